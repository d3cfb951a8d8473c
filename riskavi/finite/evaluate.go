package finite

import (
	"context"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
)

// evaluate moves the iterate towards the value of its policy. Span is that of the
// last changes, and enough is the span at which the solve would stop.
func (it *iterate) evaluate(ctx context.Context, method Method, span, enough float64) error {
	const cheapSweeps = 100 // after these, Automatic turns to linear solves
	if method == Automatic && it.sweeps <= cheapSweeps {
		followed, err := it.followFrozen(ctx, span, enough)
		if followed || err != nil {
			return err
		}
		return it.followUntil(ctx, max(enough, span/2), 12)
	}
	it.bellman.frozen = nil
	solved, err := it.evaluateExactly(ctx, enough)
	if solved || err != nil {
		return err
	}
	steps := 50
	if method == PolicyIteration {
		steps = int(min(1e9, 50/(1-it.bellman.discount)))
	}
	return it.followUntil(ctx, enough, steps)
}

// followUntil follows the policy until the span of the changes is down to the goal,
// for at most some steps.
func (it *iterate) followUntil(ctx context.Context, goal float64, steps int) error {
	for range steps {
		it.recentre()
		changes, err := it.follow(ctx)
		if err != nil || changes.width() <= goal {
			return err
		}
	}
	return nil
}

// evaluateExactly is policy iteration for an adversary who picks the probabilities.
// Each round is a linear system. It reports whether it brought the span of the changes
// down to the goal, or as far as it will go; if not, the iterate is as it was.
func (it *iterate) evaluateExactly(ctx context.Context, goal float64) (solved bool, err error) {
	const rounds, patience = 50, 3
	if !mdp.Convex(it.bellman.measure) {
		return false, nil
	}
	start := slices.Clone(it.values)
	least, leastAt := math.Inf(1), 0
	for round := range rounds {
		it.recentre()
		residual := it.spare
		changes, err := it.bellman.sweep(ctx, residual, it.values, it.policy, false)
		if err != nil {
			return false, err
		}
		if changes.width() <= max(goal, it.rounding()) {
			return true, nil
		}
		if changes.width() < least/2 {
			least, leastAt = changes.width(), round
		}
		// A linear solve magnifies the rounding, and that can turn the adversary between outcomes that nearly tie.
		if round-leastAt >= patience && changes.width() <= it.rounding()/(1-it.bellman.discount) {
			it.exhausted = true
			return true, nil
		}
		// Leaving out the constant part of the changes only adds a constant to the answer.
		for state, value := range it.values {
			residual[state] -= value + changes.middle()
		}
		rates, ok := it.worstRates()
		if !ok {
			break
		}
		exit := slices.Repeat([]float64{1 - it.bellman.discount}, len(rates))
		correction, ok := it.linear.solve(ctx, linearSystem{rates: rates, exit: exit, amounts: residual})
		if !ok {
			break
		}
		addScaled(it.values, correction, 1)
	}
	copy(it.values, start)
	return false, nil
}

// worstRates returns the policy's transitions under the measure's weights at the iterate,
// times the discount. It reports whether the measure has such weights.
func (it *iterate) worstRates() (rates [][]rate, ok bool) {
	t := it.bellman
	g := newGauge(t.model, t.measure)
	rates = make([][]rate, len(it.policy))
	all := make([]rate, 0, t.model.outcomeCount(it.policy))
	for state, pair := range it.policy {
		g.load(pair)
		g.add(t.discount, it.values, 0)
		if !g.weigh(g.outcomes) {
			return nil, false
		}
		first := len(all)
		for o, weight := range g.weights {
			if weight > 0 && int(g.next[o]) != state {
				all = append(all, rate{to: g.next[o], value: t.discount * weight})
			}
		}
		rates[state] = all[first:]
	}
	return rates, true
}
