package finite

import (
	"context"
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/riskavi"
)

// solveDiscounted solves a problem with a discount below 1 and no horizon.
func solveDiscounted(ctx context.Context, p problem) (*Solution, error) {
	it := newIterate(p)
	solution := p.newSolution()
	converger, err := it.converge(ctx, p, solution)
	if err == nil && converger.stalled() && !converger.reached() && p.measure.Monotone() {
		// A penalty on an action that is surely not taken need not count in the rounding.
		largest := p.largestUsefulCost()
		if largest < p.model.largestCost/1024 {
			it = newIterate(p)
			it.bellman.largestCost = largest
			solution.Iterations = 0
			converger, err = it.converge(ctx, p, solution)
		}
	}
	if err != nil {
		return nil, err
	}

	stalled := converger.stalled() && !converger.reached()
	converged := stalled || converger.reached()
	if stalled && !p.measure.Monotone() {
		converged, err = it.settleEach(ctx, p, solution)
		if err != nil {
			return nil, err
		}
	}
	for state := range it.values {
		it.values[state] += converger.shift
		if p.model.absorbing(state) {
			it.values[state] = 0
		}
	}
	solution.stages = []stage{{costs: it.values, policy: it.policy, bound: converger.bound()}}
	if !converged {
		solution.stopAtCap(converger.bound())
		return solution, nil
	}
	solution.Stop = riskavi.Converged
	if stalled && p.measure.Monotone() {
		err = refine(ctx, p, solution)
		if err != nil {
			return nil, err
		}
		solution.warnOfTolerance()
		solution.warnOfUnresolved()
	}
	return solution, nil
}

// converge is modified policy iteration, stopped on the span of the changes.
func (it *iterate) converge(ctx context.Context, p problem, solution *Solution) (*spanConverger, error) {
	converger := newSpanConverger(p)
	it.bellman.rememberTails()
	if p.options.Method == Automatic {
		it.bellman.frozen = newFrozen(it.bellman)
	}
	for {
		it.recentre()
		rounding := it.rounding()
		changes, err := it.improve(ctx)
		if err != nil {
			return nil, err
		}
		solution.Iterations++
		converger.impatient = it.exhausted
		err = converger.record(changes, rounding, it.sweeps)
		if err != nil || converger.reached() || converger.stalled() || solution.Iterations == p.iterations() {
			return converger, err
		}
		if p.options.Method != ValueIteration && p.measure.Monotone() {
			err = it.evaluate(ctx, p.options.Method, changes.width(), converger.enough())
			if err != nil {
				return nil, err
			}
		}
	}
}

// largestUsefulCost returns the size of the largest cost among the pairs that can be best.
func (p problem) largestUsefulCost() float64 {
	// Some policy never pays more than costs.high in a period, and none pays less than costs.low.
	costs := emptyInterval()
	for state := range p.model.size() {
		safest := math.Inf(1)
		first, end := p.choicesOf(state)
		for pair := first; pair < end; pair++ {
			own := p.model.costsOf(pair)
			costs.low, safest = min(costs.low, own.low), min(safest, own.high)
		}
		costs.high = max(costs.high, safest)
	}
	// A pair that surely costs more than this cannot make up for it later, by a wide margin.
	hopeless := 8 * costs.size() / (1 - p.discount)
	largest := 0.0
	for state := range p.model.size() {
		first, end := p.choicesOf(state)
		for pair := first; pair < end; pair++ {
			own := p.model.costsOf(pair)
			if own.low <= hopeless {
				largest = max(largest, own.size())
			}
		}
	}
	return largest
}

// A spanConverger turns the changes of a Bellman step into a bound on the error,
// and decides when that is as small as it will get.
type spanConverger struct {
	problem   problem
	tolerance float64
	ahead     float64 // the sum of the discount's positive powers

	// The optimum is within spread of the iterate plus shift, but for rounding.
	spread, shift, rounding float64

	leastSpread       float64
	leastAt, latestAt int // in sweeps
	// impatient says that there is no use in waiting for the iterate to leave a cycle.
	impatient bool
}

func newSpanConverger(p problem) *spanConverger {
	return &spanConverger{
		problem:     p,
		tolerance:   p.options.tolerance(),
		ahead:       p.discount / (1 - p.discount),
		leastSpread: math.Inf(1),
	}
}

// record takes the changes of a step, its rounding error, and the sweeps made so far.
func (c *spanConverger) record(changes interval, rounding float64, sweeps int) error {
	p := c.problem
	c.rounding = rounding / (1 - p.discount)
	if p.measure.Monotone() {
		c.spread = changes.width() / 2 * c.ahead
		c.shift = changes.middle() * c.ahead
	} else {
		c.spread = changes.size() * c.ahead
		if c.spread > 1e6*c.leastSpread && c.spread > p.model.largestCost {
			return fmt.Errorf("finite: %w under %v, which is not monotone", riskavi.ErrDiverged, p.measure)
		}
	}
	c.latestAt = sweeps
	if c.spread < c.leastSpread {
		c.leastSpread, c.leastAt = c.spread, sweeps
	}
	return nil
}

func (c *spanConverger) bound() float64 {
	return c.spread + c.rounding + 0x1p-51*math.Abs(c.shift)
}

// reached reports whether the bound is within the tolerance.
func (c *spanConverger) reached() bool { return c.bound() <= c.tolerance }

// stalled reports whether rounding keeps the bound from the tolerance.
func (c *spanConverger) stalled() bool {
	if c.spread <= c.rounding && c.bound()-c.spread > c.tolerance/2 {
		return true
	}
	// Rounding can trap the iterate in a cycle, as far as this above its own size.
	discount := c.problem.discount
	patience := 50 + int(min(1e6, 2/(1-discount)))
	return c.spread < c.rounding/(1-discount) && (c.impatient || c.latestAt-c.leastAt > patience)
}

// enough returns the span of changes at which the solve would stop.
func (c *spanConverger) enough() float64 {
	return max(c.tolerance-c.rounding, c.rounding) / c.ahead
}
