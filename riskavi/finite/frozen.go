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

	// skipped is the number of sweeps that are still to leave the rows alone, and stale says that the last one did.
	skipped int
	stale   bool
	size    float64     // of the values that the sweep under way began with
	unknown atomic.Bool // the measure has turned out to have no such weights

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
		// The first iterate may be flat, and then has no worst case. That of the second does not last.
		f.costs, f.skipped = make([]float64, m.size()), 2
	}
	return f
}

// prepare readies the rows for a sweep from some values.
func (f *frozen) prepare(values []float64) {
	f.size, f.stale = rangeOf(values).size(), f.skipped > 0
	f.skipped = max(0, f.skipped-1)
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

// update makes the rows of a chunk agree with its improvement from some values. It leaves those that are off by
// little. It is a part of the sweep because the chunk's pairs are then in the cache.
func (f *frozen) update(t *operator, w *worker, b block, values []float64) {
	if f.stale {
		return
	}
	rows := &f.chunks[b.from/t.model.chunkSize()]
	if rows.spans == nil {
		*rows = newSparseRows(len(b.policy), t.weightsOf(b.policy))
	}
	f.listStale(w, rows, b, values)
	copy(f.pairs[b.from:], b.policy)
	if !f.refresh(t, w, rows, b, values) {
		f.unknown.Store(true)
	}
}

// weightsOf is about the number of worst-case weights of some pairs that are not 0.
func (t *operator) weightsOf(pairs []int32) int {
	outcomes := t.model.outcomeCount(pairs)
	if t.tails != nil {
		return min(outcomes, int(2*t.tails.mass*float64(outcomes))+len(pairs))
	}
	return outcomes
}

// listStale lists the pairs of a chunk that need new weights, and their rows.
func (f *frozen) listStale(w *worker, rows *sparseRows, b block, values []float64) {
	pairs := f.pairs[b.from:][:len(b.policy)]
	w.listed.reset(len(pairs))
	if f.costs == nil {
		for row, pair := range b.policy {
			w.listed.addIf(count(pairs[row] != pair), pair, row)
		}
		return
	}
	const digits = 0x1p-22 // a little more than single precision loses
	little := max(w.changesOf(b, values).width()/64, digits*f.size)
	costs := f.costs[b.from:][:len(pairs)]
	w.scratch = resized(w.scratch, len(pairs))
	rows.times(w.scratch, values)
	for row, pair := range b.policy {
		cost := b.least[row] - w.scratch[row]
		w.listed.addIf(count(pairs[row] != pair)|count(math.Abs(cost-costs[row]) > little), pair, row)
		costs[row] = cost
	}
}

// refresh gives the listed rows new weights, and reports whether the measure has them.
func (f *frozen) refresh(t *operator, w *worker, rows *sparseRows, b block, values []float64) (known bool) {
	m := t.model
	pairs, places := w.listed.pairs, w.listed.states
	if t.neutral {
		for k, pair := range pairs {
			t.loadAhead(pairs, k)
			first, end := m.outcomesOf(pair)
			rows.set(int(places[k]), m.next[first:end], m.probability[first:end], t.discount)
		}
		return true
	}
	for k, pair := range pairs {
		outcomes, probability := t.outcomesAt(w, pairs, k, values)
		row, weights := int(places[k]), w.weights[:len(outcomes)]
		if !t.tails.worstWeights(w, b.from+row, outcomes, probability, weights) {
			return false
		}
		rows.set(row, m.next[m.firstOutcome[pair]:], weights, t.discount)
		f.costs[b.from+row] = b.least[row] - rows.rowTimes(row, values)
	}
	return true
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
	t := it.bellman
	f, first := t.frozen, it.sweeps == 1
	if f == nil || f.unknown.Load() || !first && !f.helps(span) {
		t.frozen = nil
		return false, nil
	}
	// The faster the improvements shrink, the less the policy still changes, and the farther it is worth following.
	share := min(1.0/4, span/f.lastSpan*span/f.lastSpan)
	f.lastSpan = span
	if f.stale {
		return true, nil
	}
	steps, err := f.follow(ctx, it, max(enough/2, span*share))
	if t.neutral { // a linear solve is then as good as it is elsewhere
		it.sweeps += steps / 3
	}
	return true, err
}
