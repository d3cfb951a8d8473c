package finite

import (
	"context"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/markov"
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
// down to the goal; if not, and if the measure has no worst-case weights, the iterate
// is as it was.
func (it *iterate) evaluateExactly(ctx context.Context, goal float64) (solved bool, err error) {
	const rounds = 50
	if !it.bellman.measure.Coherent() {
		return false, nil
	}
	start := slices.Clone(it.values)
	for range rounds {
		it.recentre()
		residual := it.spare
		changes, err := it.bellman.sweep(ctx, residual, it.values, it.policy, false)
		if err != nil {
			return false, err
		}
		if changes.width() <= max(goal, it.rounding()) {
			return true, nil
		}
		chain := it.worstChain()
		if chain == nil {
			break
		}
		// Leaving out the constant part of the changes only adds a constant to the answer.
		for state, value := range it.values {
			residual[state] -= value + changes.middle()
		}
		correction, ok := chain.Solve(ctx, residual, 1e-10)
		if !ok {
			break
		}
		addScaled(it.values, correction, 1)
	}
	copy(it.values, start)
	return false, nil
}

// worstChain returns the policy's transitions under the worst-case weights at the
// iterate, times the discount. It is nil if the measure has no such weights.
func (it *iterate) worstChain() *markov.Chain {
	t := it.bellman
	w := t.workers[0]
	buffer := make([]float64, t.model.widest)
	chain := new(markov.Chain)
	for _, pair := range it.policy {
		outcomes, probability := t.outcomesOf(w, pair, it.values)
		weights := buffer[:len(outcomes)]
		if !w.measure.WorstWeights(outcomes, probability, weights) {
			return nil
		}
		next := t.model.next[t.model.firstOutcome[pair]:]
		for o, weight := range weights {
			chain.Add(next[o], float64(t.discount*weight))
		}
		chain.EndRow()
	}
	return chain
}
