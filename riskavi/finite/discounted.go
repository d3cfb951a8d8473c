package finite

import (
	"context"
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/riskavi"
)

// solveDiscounted is modified policy iteration, stopped on the span of the changes.
func solveDiscounted(ctx context.Context, p problem) (*Solution, error) {
	it := newIterate(p)
	converger := newSpanConverger(p)
	solution := p.newSolution()
	for {
		it.recentre()
		rounding := it.rounding()
		changes, err := it.improve(ctx)
		if err != nil {
			return nil, err
		}
		solution.Iterations++
		err = converger.record(changes, rounding, it.sweeps)
		if err != nil {
			return nil, err
		}
		if converger.reached() || converger.stalled() || solution.Iterations == p.options.iterations(p.discount) {
			break
		}
		if p.options.Method != ValueIteration && p.measure.Monotone() {
			err = it.evaluate(ctx, p.options.Method, changes.width(), converger.enough())
			if err != nil {
				return nil, err
			}
		}
	}

	for state := range it.values {
		it.values[state] += converger.shift
		if p.model.absorbing(state) {
			it.values[state] = 0
		}
	}
	bound := converger.bound()
	solution.stages = []stage{{costs: it.values, policy: it.policy, bound: bound}}
	solution.Stop = riskavi.Converged
	switch {
	case converger.reached():
	case converger.stalled():
		solution.warn("rounding does not allow the tolerance %.3g, which was raised to %.3g",
			converger.tolerance, bound)
	default:
		solution.stopAtCap(bound)
	}
	return solution, nil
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
	return c.spread < c.rounding/(1-discount) && c.latestAt-c.leastAt > patience
}

// enough returns the span of changes at which the solve would stop.
func (c *spanConverger) enough() float64 {
	return max(c.tolerance-c.rounding, c.rounding) / c.ahead
}
