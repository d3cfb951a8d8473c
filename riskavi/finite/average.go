package finite

import (
	"context"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi"
)

// A gain is one reading of the average cost per period: Th - h, at relative values h.
type gain struct {
	costs []float64
	// accuracy is how finely each cost is asked for and can be told.
	accuracy []float64
	// proven holds every state's optimal average, and the policy's.
	proven interval
}

// solveAverage lets the horizon grow, in implicit steps, until the change in each period settles.
func solveAverage(ctx context.Context, p problem) (*Solution, error) {
	e := newEquation(p)
	solution := p.newSolution()
	err := e.tryRelativeIteration(ctx)
	if err != nil {
		return nil, err
	}
	var now, before gain
	for advances := 0; ; advances++ {
		now, err = e.readGain(ctx)
		if err != nil {
			return nil, err
		}
		done := now.proven.width()/2 <= p.options.tolerance()
		if !done && now.same(before) {
			done, err = e.lasts(ctx, now, timeOf(advances))
			if err != nil {
				return nil, err
			}
		}
		if done {
			solution.Stop = riskavi.Converged
			break
		}
		if advances == maxAdvances {
			break
		}
		// Taking off the smallest state's average, and then its value, keeps the numbers small.
		anchor := smallestInSize(now.costs)
		err = e.advance(ctx, timeOf(advances), now.costs[anchor])
		if gaveUp(err) {
			break
		}
		if err != nil {
			return nil, err
		}
		origin := e.base[anchor]
		for state := range e.base {
			e.base[state] -= origin
		}
		before = now
	}

	solution.Iterations = e.improvements
	solution.stages = []stage{now.stage(p, e.policy, solution.Stop == riskavi.Converged), {costs: e.base}}
	if solution.Stop != riskavi.Converged {
		solution.stopAtCap(solution.stages[0].bound)
		return solution, nil
	}
	solution.warnOfTolerance()
	solution.warnOfUnresolved()
	return solution, nil
}

// tryRelativeIteration repeats quick Bellman steps for as long as they converge fast, as they do in a
// model that mixes well. If they reach the tolerance, the base is their result.
func (e *equation) tryRelativeIteration(ctx context.Context) error {
	const (
		patience = 40    // steps, in which the span of the changes must halve
		damping  = 0.125 // the share of the old values that is kept, to calm cycles
	)
	it := newIterate(e.problem)
	earlier := math.Inf(1)
	for it.sweeps < e.iterations() {
		it.recentre()
		changes, err := it.improve(ctx)
		if err != nil {
			return err
		}
		for state, before := range it.spare {
			it.values[state] += float64(damping * (before - it.values[state]))
		}
		if changes.width() <= e.options.tolerance() {
			e.base, e.policy, e.improvements = it.values, it.policy, it.sweeps
			break
		}
		if it.sweeps%patience == 1 {
			if changes.width() > earlier/2 {
				break
			}
			earlier = changes.width()
		}
	}
	return nil
}

func smallestInSize(x []float64) (at int) {
	for i := range x {
		if math.Abs(x[i]) < math.Abs(x[at]) {
			at = i
		}
	}
	return at
}

// readGain improves the policy at the base, and returns the change that one period makes there.
func (e *equation) readGain(ctx context.Context) (gain, error) {
	_, err := e.improve(ctx)
	if err != nil {
		return gain{}, err
	}
	size := len(e.base)
	now := gain{costs: make([]float64, size), accuracy: make([]float64, size)}
	lows, highs := make([]float64, size), make([]float64, size)
	err = e.forOpen(ctx, func(g *gauge, state int) {
		taken := e.residual(g, state, e.policy[state])
		now.costs[state] = taken.value
		now.accuracy[state] = max(min(e.options.tolerance(), 1e-9), e.resolution(state, taken))
		lows[state], highs[state] = math.Inf(1), taken.value+taken.rounding
		e.choices(state, func(pair int32) {
			r := e.residual(g, state, pair)
			lows[state] = min(lows[state], r.value-r.rounding)
		})
	})
	now.proven = interval{low: slices.Min(lows), high: slices.Max(highs)}
	return now, err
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
	err := e.forOpen(ctx, func(g *gauge, state int) {
		for ahead := time; ahead < 0x1p64*time && !fails[state]; ahead *= 0x1p6 {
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
func (e *equation) overshoot(g *gauge, now gain, state int, pair int32, ahead, direction float64) bool {
	g.load(pair)
	g.add(1, e.base, e.base[state])
	for o, next := range g.next {
		gap := now.costs[next] - now.costs[state]
		doubt := now.accuracy[next] + now.accuracy[state]
		if math.Abs(gap) > doubt {
			drift := min(max(ahead*(gap-direction*doubt), -1e300), 1e300)
			g.outcomes[o] += drift
			g.sizes[o] += math.Abs(drift)
		}
	}
	r := g.read()
	return direction*(r.value-now.costs[state]) > 2*now.accuracy[state]+r.rounding
}

// stage returns one average for all states, with a proven bound, if they share one. Otherwise each
// has its own, whose bound is an estimate if it has settled, and else the proven range.
func (now gain) stage(p problem, policy []int32, settled bool) stage {
	spread := now.proven.width() / 2
	if spread <= max(p.options.tolerance(), 2*slices.Min(now.accuracy)) {
		common := slices.Repeat([]float64{now.proven.middle()}, len(policy))
		return stage{costs: common, policy: policy, bound: spread + 0x1p-52*now.proven.size()}
	}
	if !settled {
		return stage{costs: now.costs, policy: policy, bound: 2 * spread}
	}
	bounds := make([]float64, len(policy))
	for state, accuracy := range now.accuracy {
		bounds[state] = max(accuracy, min(4*accuracy, p.options.tolerance()))
	}
	return stage{costs: now.costs, policy: policy}.withBounds(bounds)
}
