package finite

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// frozen holds a policy's worst-case weights at one iterate, times the discount. A step under them passes the last
// changes on, which is many times cheaper than the measure and needs few digits. Such steps change the policy and
// its worst case together, which need not converge, so they are given up once they stop helping. The bound rests on
// true Bellman steps alone.
type frozen struct {
	chunks []sparseRows
	pairs  []int32 // of each state, when its weights were found
	// costs has what each state's row left of its value, at the last improvement. It is nil under the mean, whose
	// weights never change.
	costs   []float64
	changes []float64

	lastSpan, leastSpan float64 // of the improvements so far
	setbacks            int
}

// newFrozen returns nil unless the model is large, and the measure has worst-case weights.
func newFrozen(t *operator) *frozen {
	if !t.large || !t.measure.Coherent() {
		return nil
	}
	m := t.model
	f := &frozen{
		chunks:    make([]sparseRows, m.size()/m.chunkSize()+1),
		pairs:     slices.Repeat([]int32{none}, m.size()),
		changes:   make([]float64, m.size()),
		leastSpan: math.Inf(1),
	}
	if !t.neutral {
		f.costs = make([]float64, m.size())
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

// update makes the rows agree with the last improvement, which took the iterate from its spare values to its
// present ones. It leaves those that are off by little, and reports whether the measure has such weights.
func (f *frozen) update(ctx context.Context, it *iterate, little float64) (bool, error) {
	t := it.bellman
	var unknown atomic.Bool
	err := t.inChunks(ctx, func(w *worker, from, to int) error {
		rows := &f.chunks[from/t.model.chunkSize()]
		if rows.spans == nil {
			*rows = newSparseRows(to-from, t.weightsOf(it.policy[from:to]))
		}
		f.listStale(it, w, rows, from, little)
		if !f.refresh(it, w, rows, from) {
			unknown.Store(true)
		}
		return nil
	})
	return !unknown.Load(), err
}

// weightsOf is about the number of worst-case weights of some pairs that are not 0.
func (t *operator) weightsOf(pairs []int32) int {
	outcomes := 0
	for _, pair := range pairs {
		first, end := t.model.outcomesOf(pair)
		outcomes += int(end - first)
	}
	if t.tails != nil {
		return min(outcomes, int(2*t.tails.mass*float64(outcomes))+len(pairs))
	}
	return outcomes
}

// listStale lists the pairs of a chunk that need new weights, and their rows.
func (f *frozen) listStale(it *iterate, w *worker, rows *sparseRows, from int, little float64) {
	w.listed.reset(len(rows.spans))
	if f.costs != nil {
		w.scratch = resized(w.scratch, len(rows.spans))
		rows.times(w.scratch, it.spare)
	}
	for row := range rows.spans {
		state := from + row
		stale := count(f.pairs[state] != it.policy[state])
		if f.costs != nil {
			cost := it.values[state] - w.scratch[row]
			stale |= count(math.Abs(cost-f.costs[state]) > little)
			f.costs[state] = cost
		}
		f.pairs[state] = it.policy[state]
		w.listed.addIf(stale, it.policy[state], row)
	}
}

// refresh gives the listed rows new weights, and reports whether the measure has them.
func (f *frozen) refresh(it *iterate, w *worker, rows *sparseRows, from int) (known bool) {
	t, m := it.bellman, it.bellman.model
	pairs, places := w.listed.pairs, w.listed.states
	if t.neutral {
		for k, pair := range pairs {
			t.loadAhead(pairs, k)
			first, end := m.outcomesOf(pair)
			rows.set(int(places[k]), m.next[first:end], m.probability[first:end], t.discount)
		}
		return true
	}
	known = true
	t.eachOutcomes(w, pairs, it.spare, func(k int, outcomes, probability []float64) {
		row, weights := int(places[k]), w.weights[:len(outcomes)]
		known = known && t.tails.worstWeights(w, from+row, outcomes, probability, weights)
		rows.set(row, m.next[m.firstOutcome[pairs[k]]:], weights, t.discount)
		f.costs[from+row] = it.values[from+row] - rows.rowTimes(row, it.spare)
	})
	return known
}

// follow takes steps under the frozen weights until the span of the changes is down to the goal, and counts them.
func (f *frozen) follow(ctx context.Context, it *iterate, goal float64) (steps int, err error) {
	const mostSteps = 24
	t := it.bellman
	// The changes are centred, since a constant would take up the few digits of the weights.
	before, after := f.changes, it.spare
	copy(before, it.values)
	addScaled(before, it.spare, -1)
	vec.Combine(before, before, 0, []float64{1}, -rangeOf(before).middle())
	for span := math.Inf(1); span > goal && steps < mostSteps && err == nil; steps++ {
		t.forgetChanges()
		err = t.inChunks(ctx, func(w *worker, from, to int) error {
			f.chunks[from/t.model.chunkSize()].times(after[from:to], before)
			addScaled(it.values[from:to], after[from:to], 1)
			w.note(after[from:to])
			return nil
		})
		span, before, after = t.changes().width(), after, before
	}
	return steps, err
}

// followFrozen moves the iterate towards the value of its policy by frozen steps, and reports whether it could.
func (it *iterate) followFrozen(ctx context.Context, span, enough float64) (bool, error) {
	if it.frozen == nil {
		it.frozen = newFrozen(it.bellman)
	}
	f, first := it.frozen, it.sweeps == 1
	if f == nil || !first && !f.helps(span) {
		return false, nil
	}
	// The faster the improvements shrink, the less the policy still changes, and the farther it is worth following.
	share := min(1.0/16, span/f.lastSpan*span/f.lastSpan)
	f.lastSpan = span
	if first && !it.bellman.neutral { // the first iterate may be flat, and then has no worst case
		return true, nil
	}
	const digits = 0x1p-22 // a little more than single precision loses
	ok, err := f.update(ctx, it, max(span/256, digits*rangeOf(it.spare).size()))
	if !ok || err != nil {
		return false, err
	}
	steps, err := f.follow(ctx, it, max(enough/2, span*share))
	if it.bellman.neutral { // a linear solve is then as good as it is elsewhere
		it.sweeps += steps / 3
	}
	return true, err
}
