package finite

import (
	"context"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
)

// A gain is one reading of the average cost per period: Th - h, at relative values h.
type gain struct {
	costs []float64
	// accuracy is how finely each cost is asked for and can be told.
	accuracy []float64
	// changes holds each state's Th - h, for the best pair and for the policy's.
	changes []mdp.Interval
	// proven holds every state's optimal average, and the policy's.
	proven mdp.Interval
}

// readGain improves the policy at the base, and returns the change that one period makes there.
func (e *equation) readGain(ctx context.Context) (gain, error) {
	_, err := e.improve(ctx)
	if err != nil {
		return gain{}, err
	}
	size := len(e.base)
	now := gain{costs: make([]float64, size), accuracy: make([]float64, size), changes: make([]mdp.Interval, size)}
	err = e.forOpen(ctx, func(g *mdp.Gauge, state int) {
		taken := e.residual(g, state, e.policy[state])
		now.costs[state] = taken.Value
		now.accuracy[state] = max(min(e.options.tolerance(), 1e-9), e.resolution(state, taken))
		change := mdp.Interval{Low: math.Inf(1), High: taken.Value + taken.Rounding}
		e.choices(state, func(pair int32) {
			r := e.residual(g, state, pair)
			change.Low = min(change.Low, r.Value-r.Rounding)
		})
		now.changes[state] = change
	})
	now.prove(make([]bool, size))
	return now, err
}

// prove sets the range that holds every average. States that are transient have no say in it.
func (now *gain) prove(transient []bool) {
	now.proven = mdp.EmptyInterval()
	for state, change := range now.changes {
		if !transient[state] {
			now.proven = now.proven.Union(change)
		}
	}
}

// transient marks states that are left for good, whatever the policy and the measure's weights. A model may
// take so long to leave them that their relative values have no digits to spare.
func (e *equation) transient() []bool {
	links, g := newGraph(e.model), e.gauges[0]
	closed := links.closedClasses(slices.Repeat([]bool{true}, len(e.base)))
	drawn := slices.Clone(closed) // towards a closed class
	transient := make([]bool, len(closed))
	links.propagate(func(state int) bool {
		if drawn[state] {
			return false
		}
		always := true
		e.choices(state, func(pair int32) {
			e.model.load(g, pair)
			always = always && g.Heeds(1, drawn) && g.Heeds(-1, drawn)
		})
		drawn[state], transient[state] = always, always
		return always
	})
	return transient
}

// same reports whether no state's average has changed since an earlier reading.
func (now gain) same(before gain) bool {
	if before.costs == nil {
		return false
	}
	for state, cost := range now.costs {
		if math.Abs(cost-before.costs[state]) > now.accuracy[state] {
			return false
		}
	}
	return true
}

// lasts reports whether the change would be the same at far longer horizons, were the values to go on
// growing as they do now. It would not if a rare move, or an action with a high price, leads to states
// of another average.
func (e *equation) lasts(ctx context.Context, now gain, time float64) (bool, error) {
	fails := make([]bool, len(e.base))
	err := e.forOpen(ctx, func(g *mdp.Gauge, state int) {
		for ahead := time; ahead < 1e200 && !fails[state]; ahead *= max(64, ahead/0x1p64) {
			fails[state] = e.overshoot(g, now, state, e.policy[state], ahead, 1)
			e.choices(state, func(pair int32) {
				fails[state] = fails[state] || e.overshoot(g, now, state, pair, ahead, -1)
			})
		}
	})
	return !slices.Contains(fails, true), err
}

// overshoot reports whether, some periods ahead, a pair's change would surely be above its state's
// average, for direction 1, or below it, for -1.
func (e *equation) overshoot(g *mdp.Gauge, now gain, state int, pair int32, ahead, direction float64) bool {
	e.model.load(g, pair)
	g.Add(1, e.base, e.base[state])
	for o, next := range g.Next() {
		gap := now.costs[next] - now.costs[state]
		doubt := now.accuracy[next] + now.accuracy[state]
		// A gap gets the benefit of the doubt. One within the doubt may be none, but must not hide a rare move.
		if math.Abs(gap) > doubt {
			gap -= direction * doubt
		} else if direction*gap > 0 {
			gap = 0
		}
		g.AddTo(o, min(max(ahead*gap, -1e300), 1e300))
	}
	r := g.Read()
	return direction*(r.Value-now.costs[state]) > 2*now.accuracy[state]+r.Rounding
}

// stage returns one average for all states, with a proven bound, if they share one. Otherwise each
// has its own, whose bound is an estimate if it has settled, and else the proven range.
func (now gain) stage(p problem, policy []int32, settled bool) stage {
	spread := now.proven.Width() / 2
	if spread <= max(p.options.tolerance(), 2*slices.Min(now.accuracy)) {
		common := slices.Repeat([]float64{now.proven.Middle()}, len(policy))
		return stage{costs: common, policy: policy, bound: spread + 0x1p-52*now.proven.Size()}
	}
	if !settled {
		for state, cost := range now.costs {
			now.costs[state] = min(max(cost, now.proven.Low), now.proven.High)
		}
		return stage{costs: now.costs, policy: policy, bound: 2 * spread}
	}
	bounds := make([]float64, len(policy))
	for state, accuracy := range now.accuracy {
		bounds[state] = max(accuracy, min(4*accuracy, p.options.tolerance()))
	}
	return stage{costs: now.costs, policy: policy}.withBounds(bounds)
}
