package finite

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
)

// A passage is a problem with no discount and no horizon: the cost until the end.
type passage struct {
	problem
	graph *graph
	ends  []bool
}

// A limit is where values go as the horizon grows.
type limit struct {
	stage
	traps     []float64 // as in [traps]
	equation  *equation // has the values as its base
	converged bool
	moving    []int // if not converged, the states whose values have not
}

var errNeverEnds = errors.New("finite: the model never ends: it cannot reach a state that it stays in for ever at no cost; " +
	"give a discount below 1 or a horizon, or ask for the average cost per period")

// solveUntilEnd finds the least risk among policies that end.
func solveUntilEnd(ctx context.Context, p problem) (*Solution, error) {
	g := newGraph(p.model)
	q := passage{problem: p, graph: g, ends: g.ends()}
	if !q.canEnd() {
		return nil, errNeverEnds
	}
	free, err := q.limitOf(ctx, q.newEquation(p.given))
	if err != nil {
		return nil, err
	}
	solution := p.newSolution()
	solution.Iterations = free.equation.improvements
	best := free
	if p.given == nil && free.converged {
		best, err = q.makeEnd(ctx, free)
		if err != nil {
			return nil, err
		}
	}
	solution.stages = []stage{best.stage}
	solution.Stop = riskavi.Converged
	solution.warnOfInfinite(best.traps)
	if !best.converged {
		solution.stopAtCap(best.bound)
		solution.warn("the value was still changing in %s, and may be too large to resolve", p.model.list(best.moving))
		return solution, nil
	}
	q.warnOfLoops(solution, free)
	q.warnOfSwings(solution, best.equation)
	solution.warnOfTolerance()
	solution.warnOfUnresolved()
	return solution, nil
}

// canEnd reports whether the model has an end, and, unless all states are ends, a way into one.
func (q passage) canEnd() bool {
	for state, end := range q.ends {
		if !end && slices.ContainsFunc(q.model.successors(state), func(next int32) bool { return q.ends[next] }) {
			return true
		}
	}
	return !slices.Contains(q.ends, false)
}

// newEquation returns the equation of the best policy, or of a given one.
func (q passage) newEquation(given []int32) *equation {
	p := q.problem
	p.given = given
	e := newEquation(p)
	for state, end := range q.ends {
		if end {
			_, e.policy[state] = e.least(e.gauges[0], state)
			// A given policy may pay for ever where it could have rested.
			e.known[state] = q.model.costsOf(e.policy[state]) == mdp.Interval{}
		}
	}
	return e
}

// limitOf lets the horizon grow, from the equation's base as the terminal value. Each time that it
// proves some values infinite, it begins again without them.
func (q passage) limitOf(ctx context.Context, e *equation) (limit, error) {
	start := slices.Clone(e.base)
	found := &traps{equation: e, graph: q.graph, values: make([]float64, len(start))}
	found.spread(start)
	result := limit{equation: e, traps: found.values}
	residuals := make([]mdp.Reading, len(start))
	advances := 0
	for ; advances <= maxAdvances; advances++ {
		err := e.forOpen(ctx, func(g *mdp.Gauge, state int) { residuals[state], _ = e.least(g, state) })
		if err != nil {
			return limit{}, err
		}
		result.moving = statesWhere(len(start), func(state int) bool {
			return e.open(state) && math.Abs(residuals[state].Value) > e.resolution(state, residuals[state])
		})
		if result.moving == nil {
			result.converged = true
			break
		}
		if found.search(residuals) {
			found.spread(start)
			advances = -1
			continue
		}
		err = e.advance(ctx, timeOf(advances), 0)
		if errors.Is(err, errUnsettled) {
			break
		}
		if err != nil {
			return limit{}, err
		}
	}
	_, err := e.improve(ctx)
	result.stage = stage{costs: e.base, policy: e.policy, bound: math.Inf(1)}
	if result.converged {
		result.stage = result.withBounds(e.estimateErrors(ctx, residuals, timeOf(advances+1)))
	}
	return result, err
}

// estimateErrors sums each state's residual, and its rounding, over the periods until the end, or
// over about the given time.
func (e *equation) estimateErrors(ctx context.Context, residuals []mdp.Reading, time float64) []float64 {
	values, roundings := make([]float64, len(e.base)), make([]float64, len(e.base))
	for state, r := range residuals {
		if e.open(state) {
			values[state], roundings[state] = r.Value, r.Rounding
		}
	}
	e.leak = 1 / time
	defer func() { e.leak = 0 }()
	known := e.followPolicy(ctx, &e.chain, func(int, mdp.Reading) {}) == nil

	const share = 1e-9 // of the amounts that the sums may leave out
	estimates := make([]float64, len(e.base))
	for _, amounts := range [][]float64{values, roundings} {
		var sums []float64
		ok := false
		if known {
			sums, ok = e.chain.Sum(ctx, amounts, nil, share)
		}
		for state, amount := range amounts {
			if ok {
				estimates[state] += math.Abs(sums[state]) / (1 + e.leak)
			} else {
				estimates[state] += math.Abs(amount) * time
			}
		}
	}
	return estimates
}

// below reports whether a state's cost is clearly less here than in another stage.
func (s stage) below(other stage, state int) bool {
	margin := 1e-9*math.Abs(s.costs[state]) + 4*(s.boundAt(state)+other.boundAt(state))
	return s.costs[state]+margin < other.costs[state]
}
