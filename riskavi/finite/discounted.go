package finite

import (
	"context"
	"math"

	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
)

// solveDiscounted solves a problem with a discount below 1 and no horizon, under a monotone measure.
func solveDiscounted(ctx context.Context, p problem) (*Solution, error) {
	solution := p.newSolution()
	span, converged, err := solution.iterate(ctx, newOperator(p))
	if err == nil && converged && !span.Reached() {
		// A penalty on an action that is surely not taken need not count in the rounding. Leaving it out is worth a
		// second solve if that gains ten bits.
		bellman := newOperator(p)
		bellman.largestCost = p.largestUsefulCost()
		if bellman.largestCost < p.model.largestCost/1024 {
			span, converged, err = solution.iterate(ctx, bellman)
		}
	}

	switch {
	case err != nil:
		return nil, err
	case !converged:
		solution.stopAtCap(span.Bound())
	case !span.Reached():
		if err := refine(ctx, p, solution); err != nil {
			return nil, err
		}
		solution.warnOfTolerance()
		solution.warnOfUnresolved()
	}
	return solution, nil
}

// methods has the counterpart of each Method.
var methods = [...]mdp.Method{
	Automatic: mdp.Optimistic, ValueIteration: mdp.ValueIteration, PolicyIteration: mdp.PolicyIteration,
}

// iterate fills the solution by policy iteration, stopped on the span of the changes. It reports whether that
// became as small as was asked, or as rounding allows.
func (s *Solution) iterate(ctx context.Context, bellman *operator) (span *mdp.Span, converged bool, err error) {
	p := bellman.problem
	span = &mdp.Span{Discount: p.discount, Tolerance: p.options.tolerance(), Rounding: bellman.rounding}
	settings := p.settings(span)
	settings.Method = methods[p.options.Method]
	settings.Tolerance = span.Tolerance * (1 - p.discount)

	bellman.relative = true
	bellman.rememberTails()
	if settings.Method == mdp.Optimistic {
		bellman.startPredicting()
	}
	converged, err = mdp.Iterate(ctx, bellman, p.firstValues(), settings)
	s.conclude(bellman, span.Values(), span.Bound())
	return span, converged, err
}

// conclude takes some values, and the policy that an operator has reached, as the solution.
func (s *Solution) conclude(bellman *operator, costs []float64, bound float64) {
	for state := range costs {
		if s.model.absorbing(state) {
			costs[state] = 0
		}
	}
	s.stages = []stage{{costs: costs, policy: bellman.policy, bound: bound}}
	s.Stop, s.Iterations = riskavi.Converged, bellman.improvements
}

// largestUsefulCost returns the size of the largest cost among the pairs that can be best.
func (p problem) largestUsefulCost() float64 {
	// Some policy never pays more than costs.High in a period, and none pays less than costs.Low.
	costs := mdp.EmptyInterval()
	for state := range p.model.size() {
		safest := math.Inf(1)
		first, end := p.choicesOf(state)
		for pair := first; pair < end; pair++ {
			own := p.model.costsOf(pair)
			costs.Low, safest = min(costs.Low, own.Low), min(safest, own.High)
		}
		costs.High = max(costs.High, safest)
	}

	// A pair that surely costs more than this cannot make up for it later, by a wide margin.
	hopeless := 8 * costs.Size() / (1 - p.discount)
	largest := 0.0
	for state := range p.model.size() {
		first, end := p.choicesOf(state)
		for pair := first; pair < end; pair++ {
			if own := p.model.costsOf(pair); own.Low <= hopeless {
				largest = max(largest, own.Size())
			}
		}
	}
	return largest
}
