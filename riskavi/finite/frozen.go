package finite

import (
	"context"
	"math"
	"sync/atomic"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// frozen holds a policy's worst-case weights at one iterate, without those that are 0. A step under them is a
// short sum, many times cheaper than the measure. Such steps change the policy and its worst case together, which
// need not converge, so they are given up once they stop helping. The bound rests on true Bellman steps alone.
type frozen struct {
	rows    []frozenRow
	next    []int32
	weights []float64 // times the discount

	leastSpan float64 // of the improvements so far
	setbacks  int
}

type frozenRow struct {
	pair, first, end int32
	cost             float64
}

// newFrozen returns nil unless the model is large, and the measure is costly and has worst-case weights.
func newFrozen(t *operator) *frozen {
	if t.packed == nil || t.neutral || !t.measure.Coherent() {
		return nil
	}
	f := &frozen{
		rows:      make([]frozenRow, t.model.size()),
		next:      vec.Large[int32](len(t.packed.next)),
		weights:   vec.Large[float64](len(t.packed.next)),
		leastSpan: math.Inf(1),
	}
	for state, slot := range t.packed.slots {
		f.rows[state] = frozenRow{pair: none, first: slot.first, end: slot.first}
	}
	return f
}

// helps takes the span of an improvement's changes, and reports whether frozen steps are still worth taking.
func (f *frozen) helps(span float64) bool {
	const patience = 3
	if span > 0.9*f.leastSpan {
		f.setbacks++
	}
	f.leastSpan = min(f.leastSpan, span)
	return f.setbacks < patience
}

// update makes each row agree with the last improvement, which took the iterate from its spare values to its
// present ones. A row that is off by little has that added to its cost. Only the others get new weights, which cost
// several backups. It reports whether the measure has such weights.
func (f *frozen) update(ctx context.Context, it *iterate, little float64) (bool, error) {
	t := it.bellman
	var unknown atomic.Bool
	err := t.model.inChunks(ctx, len(t.workers), func(worker, from, to int) error {
		weights := make([]float64, t.model.widest)
		for state := from; state < to; state++ {
			row := &f.rows[state]
			cost := it.values[state] - f.later(row, it.spare)
			if row.pair != it.policy[state] || math.Abs(cost-row.cost) > little {
				row.pair = it.policy[state]
				next, outcomes, probability := t.outcomesTaken(t.workers[worker], state, row.pair, it.spare)
				if !t.workers[worker].measure.WorstWeights(outcomes, probability, weights[:len(next)]) {
					unknown.Store(true)
					return nil
				}
				f.store(row, next, weights, t.discount)
				cost = it.values[state] - f.later(row, it.spare)
			}
			row.cost = cost
		}
		return nil
	})
	return !unknown.Load(), err
}

func (f *frozen) store(row *frozenRow, next []int32, weights []float64, discount float64) {
	row.end = row.first
	for o, state := range next {
		if weights[o] > 0 {
			f.next[row.end], f.weights[row.end] = state, discount*weights[o]
			row.end++
		}
	}
}

// later returns the discounted value that follows a row.
func (f *frozen) later(row *frozenRow, values []float64) float64 {
	return vec.GatherDot(f.weights[row.first:row.end], f.next[row.first:row.end], values)
}

// follow takes steps under the frozen weights, until the span of the changes is down to the goal.
func (f *frozen) follow(ctx context.Context, it *iterate, goal float64) error {
	const mostSteps = 24
	t := it.bellman
	for range mostSteps {
		it.recentre()
		values, updated := it.values, it.spare
		err := t.model.inChunks(ctx, len(t.workers), func(_, from, to int) error {
			for state := from; state < to; state++ {
				updated[state] = f.rows[state].cost + f.later(&f.rows[state], values)
			}
			return nil
		})
		if err != nil {
			return err
		}
		it.values, it.spare = updated, values
		addScaled(it.spare, updated, -1)
		if rangeOf(it.spare).width() <= goal {
			break
		}
	}
	return nil
}

// followFrozen moves the iterate towards the value of its policy by frozen steps, and reports whether it could.
func (it *iterate) followFrozen(ctx context.Context, span, enough float64) (bool, error) {
	if it.frozen == nil {
		it.frozen = newFrozen(it.bellman)
	}
	if it.frozen == nil || it.sweeps > 1 && !it.frozen.helps(span) {
		return false, nil
	}
	if it.sweeps == 1 { // the first iterate may be flat, and then has no worst case
		return true, nil
	}
	ok, err := it.frozen.update(ctx, it, span/64)
	if !ok || err != nil {
		return false, err
	}
	return true, it.frozen.follow(ctx, it, max(enough/2, span/16))
}
