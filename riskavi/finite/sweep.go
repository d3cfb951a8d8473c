package finite

import (
	"context"
	"fmt"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// A sweep takes the states in blocks. It lists the pairs that a block needs before it backs up any, so that they
// can be loaded ahead. One pair at a time, a large model spends most of a sweep waiting for memory.
const blockSize = 256

// sweep writes one Bellman step from values to next, and returns the range of the
// changes. Policy has a pair for each state: if improve is set it is replaced by
// the best ones, and otherwise it is followed.
func (t *operator) sweep(ctx context.Context, next, values []float64, policy []int32, improve bool) (interval, error) {
	t.prepare(values, improve)
	err := t.inChunks(ctx, func(w *worker, first, end int) error {
		for from := first; from < end; from += blockSize {
			to := min(from+blockSize, end)
			b := block{from: from, policy: policy[from:to], least: next[from:to]}
			t.follow(w, b, values)
			if improve {
				t.improve(w, b, values)
			}
			if err := t.noteChanges(w, b, values); err != nil {
				return err
			}
		}
		if t.frozen != nil {
			t.frozen.update(t, w, block{from: first, policy: policy[first:end], least: next[first:end]}, values)
		}
		return nil
	})
	return t.changes(), err
}

// changes returns the range of the changes that the workers have noted.
func (t *operator) changes() interval {
	changes := emptyInterval()
	for _, w := range t.workers {
		changes = changes.union(w.changes)
	}
	return changes
}

func (t *operator) forgetChanges() {
	for _, w := range t.workers {
		w.changes = emptyInterval()
	}
}

func (w *worker) note(changes []float64) { w.changes = w.changes.union(rangeOf(changes)) }

// prepare readies the operator for a sweep from the values.
func (t *operator) prepare(values []float64, improve bool) {
	t.forgetChanges()
	t.flat = false
	if improve {
		t.flat = rangeOf(values) == interval{} && (t.neutral || t.measure.Coherent() && t.model.cost == nil)
		t.screen.advance(t, values)
	}
	if t.frozen != nil {
		t.frozen.prepare(values)
	}
}

// A block is some consecutive states, with the best pair of each so far and its value.
type block struct {
	from   int
	policy []int32
	least  []float64
}

// follow backs up the pairs of the policy.
func (t *operator) follow(w *worker, b block, values []float64) {
	if t.flat || t.neutral {
		t.means(b.least, b.policy, values)
		return
	}
	for k := range b.policy {
		outcomes, probability := t.outcomesAt(w, b.policy, k, values)
		b.least[k] = t.tails.value(w, b.from+k, outcomes, probability)
	}
}

// improve gives each state the first of its pairs whose value is least, or one whose value is not finite.
func (t *operator) improve(w *worker, b block, values []float64) {
	t.listRivals(w, b)
	rivals, states := w.listed.pairs, w.listed.states
	offer := func(k int, value float64) {
		pair, state := rivals[k], states[k]
		t.screen.record(pair, value)
		least := b.least[state]
		better := value < least || value == least && pair < b.policy[state] || !vec.Finite(value)
		if better && vec.Finite(least) {
			b.least[state], b.policy[state] = value, pair
		}
	}
	if t.flat || t.neutral {
		w.scratch = resized(w.scratch, len(rivals))
		t.means(w.scratch, rivals, values)
		for k, value := range w.scratch {
			offer(k, value)
		}
		return
	}
	for k := range rivals {
		offer(k, w.measure.Of(t.outcomesAt(w, rivals, k, values)))
	}
}

// listRivals lists the pairs that the screen cannot rule out beside the policy's, and their states in the block.
func (t *operator) listRivals(w *worker, b block) {
	firsts, screen := t.model.firstPair[b.from:][:len(b.policy)+1], &t.screen
	w.listed.reset(int(firsts[len(b.policy)] - firsts[0]))
	for state, taken := range b.policy {
		least := b.least[state]
		screen.record(taken, least)
		if screen.alone(b.from+state, taken, least) {
			continue
		}
		for pair := firsts[state]; pair < firsts[state+1]; pair++ {
			w.listed.addIf(count(!(screen.floor(pair) > least))&count(pair != taken), pair, state)
		}
		screen.noteRivals(b.from+state, taken, firsts[state], firsts[state+1])
	}
}

// A pairList is some pairs, and the place of each one's state in a block or a chunk.
type pairList struct{ pairs, states []int32 }

// reset empties the list, and makes room for some pairs.
func (l *pairList) reset(most int) {
	l.pairs, l.states = slices.Grow(l.pairs[:0], most), slices.Grow(l.states[:0], most)
}

// addIf adds a pair if the condition is 1, and not if it is 0. That takes no branch, which could not be foreseen.
func (l *pairList) addIf(condition int, pair int32, state int) {
	n := len(l.pairs)
	l.pairs[:n+1][n], l.states[:n+1][n] = pair, int32(state)
	l.pairs, l.states = l.pairs[:n+condition], l.states[:n+condition]
}

func resized(x []float64, n int) []float64 { return slices.Grow(x[:0], n)[:n] }

// noteChanges adds a block's changes to those of the worker, and checks its values.
func (t *operator) noteChanges(w *worker, b block, values []float64) error {
	if _, _, finite := vec.Range(b.least); !finite {
		k := slices.IndexFunc(b.least, func(value float64) bool { return !vec.Finite(value) })
		return fmt.Errorf("%s has the value %v", t.model.describe(b.from+k, t.model.action[b.policy[k]]), b.least[k])
	}
	w.changes = w.changes.union(w.changesOf(b, values))
	return nil
}

// changesOf returns the range of a block's changes from some values.
func (w *worker) changesOf(b block, values []float64) interval {
	w.scratch = append(w.scratch[:0], b.least...)
	addScaled(w.scratch, values[b.from:][:len(b.least)], -1)
	return rangeOf(w.scratch)
}
