package finite

import (
	"context"
	"math"
	"slices"
	"sync/atomic"
)

// frozen holds a policy's worst-case weights at one iterate, without those that are 0. A step under them is a
// short sum, many times cheaper than the measure. Such steps change the policy and its worst case together, which
// need not converge, so they are given up once they stop helping. The bound rests on true Bellman steps alone.
type frozen struct {
	pairs []int32   // of each state, when its weights were found
	costs []float64 // of each state
	// moves has the moves of each chunk, by state, in the place of the chunk's number. In one flat list
	// they stream from memory, and a step has no branch that depends on the length of a row.
	moves [][]frozenMove

	leastSpan float64 // of the improvements so far
	setbacks  int
}

type frozenMove struct {
	state, next int32
	weight      float64 // times the discount
}

// newFrozen returns nil unless the model is large, and the measure is costly and has worst-case weights.
func newFrozen(t *operator) *frozen {
	if t.packed == nil || t.neutral || !t.measure.Coherent() {
		return nil
	}
	m := t.model
	return &frozen{
		pairs:     slices.Repeat([]int32{none}, m.size()),
		costs:     make([]float64, m.size()),
		moves:     make([][]frozenMove, m.size()/m.chunkSize()+1),
		leastSpan: math.Inf(1),
	}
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
		if !f.updateChunk(it, t.workers[worker], from, to, little) {
			unknown.Store(true)
		}
		return nil
	})
	return !unknown.Load(), err
}

func (f *frozen) updateChunk(it *iterate, w *worker, from, to int, little float64) bool {
	t := it.bellman
	chunk := &f.moves[from/t.model.chunkSize()]
	old, moves := *chunk, w.moves[:0]
	later := slices.Grow(w.later[:0], to-from)[:to-from]
	clear(later)
	addMoves(later, from, old, it.spare)
	for state := from; state < to; state++ {
		length := 0
		for length < len(old) && int(old[length].state) == state {
			length++
		}
		cost := it.values[state] - later[state-from]
		if f.pairs[state] == it.policy[state] && math.Abs(cost-f.costs[state]) <= little {
			moves = append(moves, old[:length]...)
		} else {
			f.pairs[state] = it.policy[state]
			next, outcomes, probability := t.outcomesTaken(w, state, f.pairs[state], it.spare)
			weights := w.weights[:len(next)]
			known := t.tails.worstWeights(f.pairs[state], outcomes, probability, weights)
			if !known && !w.measure.WorstWeights(outcomes, probability, weights) {
				return false
			}
			first := len(moves)
			moves = appendMoves(moves, state, next, weights, t.discount)
			cost = it.values[state]
			for _, move := range moves[first:] {
				cost -= float64(move.weight * it.spare[move.next])
			}
		}
		f.costs[state], old = cost, old[length:]
	}
	*chunk = append((*chunk)[:0], moves...)
	w.moves, w.later = moves, later
	return true
}

// appendMoves appends the moves that have weight. It writes them all, since a branch could not be foreseen.
func appendMoves(moves []frozenMove, state int, next []int32, weights []float64, discount float64) []frozenMove {
	end := len(moves)
	moves = slices.Grow(moves, len(next))[:end+len(next)]
	for o, weight := range weights {
		moves[end] = frozenMove{state: int32(state), next: next[o], weight: discount * weight}
		end += count(weight > 0)
	}
	return moves[:end]
}

// addMoves adds the discounted value that follows each state to sums, which begin at the state from.
func addMoves(sums []float64, from int, moves []frozenMove, values []float64) {
	for _, move := range moves {
		sums[int(move.state)-from] += float64(move.weight * values[move.next])
	}
}

// follow takes steps under the frozen weights, until the span of the changes is down to the goal.
func (f *frozen) follow(ctx context.Context, it *iterate, goal float64) error {
	const mostSteps = 24
	t := it.bellman
	for range mostSteps {
		it.recentre()
		values, updated := it.values, it.spare
		err := t.model.inChunks(ctx, len(t.workers), func(_, from, to int) error {
			copy(updated[from:to], f.costs[from:to])
			addMoves(updated[from:to], from, f.moves[from/t.model.chunkSize()], values)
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
	ok, err := it.frozen.update(ctx, it, span/256)
	if !ok || err != nil {
		return false, err
	}
	return true, it.frozen.follow(ctx, it, max(enough/2, span/32))
}
