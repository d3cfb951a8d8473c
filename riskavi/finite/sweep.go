package finite

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
)

// A sweep takes the states in blocks. It lists the pairs that a block needs before it backs up any, so that they
// can be loaded ahead. One pair at a time, a large model spends most of a sweep waiting for memory.
const blockSize = 256

// A block is some consecutive states, with the best pair of each so far and its value.
type block struct {
	from   int
	policy []int32
	least  []float64
}

// sweep calls backUp for each block, in parallel, and checks the backups that it writes.
func (t *operator) sweep(ctx context.Context, backups []float64, backUp func(w *worker, b block)) error {
	return t.inChunks(ctx, func(w *worker, first, end int) error {
		for from := first; from < end; from += blockSize {
			to := min(from+blockSize, end)
			b := block{from: from, policy: t.policy[from:to], least: backups[from:to]}
			backUp(w, b)
			if !allFinite(b.least) {
				k := slices.IndexFunc(b.least, func(value float64) bool { return !vec.Finite(value) })
				return fmt.Errorf("%s has the value %v", t.model.describe(from+k, t.model.action[b.policy[k]]), b.least[k])
			}
		}
		return nil
	})
}

// Improve gives each state the first of its pairs whose value is least, or one whose value is not finite.
func (t *operator) Improve(ctx context.Context, values, backups []float64) error {
	t.improvements++
	t.begin(values)
	if t.given == nil {
		t.screen.advance(t, values)
	}
	if t.predictor != nil {
		t.predictor.values, t.predictor.backups = values, backups
	}

	rounding := t.rounding(values)
	return t.sweep(ctx, backups, func(w *worker, b block) {
		t.follow(w, b, values, t.predictor != nil)
		if t.given == nil {
			t.improve(w, b, values, rounding)
		}
		t.rememberChanged(w, b, values)
	})
}

// Follow backs up the policy. Unless the chain is nil, it gets the slopes of the backups.
func (t *operator) Follow(ctx context.Context, values, backups []float64, chain *mdp.Chain) error {
	t.begin(values)
	if chain == nil {
		return t.sweep(ctx, backups, func(w *worker, b block) { t.follow(w, b, values, false) })
	}

	t.predictor = nil // the cheap steps are over
	return t.buildChain(ctx, chain, func(worker, state int, part *mdp.Chain) bool {
		w, pair := t.workers[worker], t.policy[state]
		outcomes, probability := t.outcomesAt(w, t.policy, state, values)
		slopes := w.slopes[:len(outcomes)]
		value, known := t.linearise(w, state, outcomes, probability, slopes)
		for o, next := range t.model.nextOf(pair) {
			part.Add(next, t.discount*slopes[o])
		}
		part.EndRowAt(1 - t.discount)
		backups[state] = value
		return known
	})
}

// begin readies the operator for a sweep from the values.
func (t *operator) begin(values []float64) {
	if t.relative {
		mdp.Centre(values)
	}
	t.flat = mdp.RangeOf(values) == mdp.Interval{} && (t.linear || t.sure && t.model.cost == nil)
}

// follow backs up the pairs of the policy. If asked, it gives the predictor those that take a risk to find.
func (t *operator) follow(w *worker, b block, values []float64, remember bool) {
	if t.flat || t.linear {
		t.means(b.least, b.policy, values)
		return
	}
	for k := range b.policy {
		outcomes, probability := t.outcomesAt(w, b.policy, k, values)
		if remember {
			b.least[k] = t.remember(w, b.from+k, outcomes, probability)
		} else {
			b.least[k], _ = t.linearise(w, b.from+k, outcomes, probability, nil)
		}
	}
}

// improve compares the pairs of the policy with their rivals. A rival whose minorant is too high needs no more look.
func (t *operator) improve(w *worker, b block, values []float64, rounding float64) {
	t.listRivals(w, b)
	rivals, places := w.listed.pairs, w.listed.places
	w.scratch = slices.Grow(w.scratch[:0], len(rivals))[:len(rivals)]
	if t.flat || t.linear {
		t.means(w.scratch, rivals, values)
	} else {
		for k := range rivals {
			outcomes, probability := t.outcomesAt(w, rivals, k, values)
			floor := math.Inf(-1)
			if w.minorant != nil && t.tails == nil { // a CVaR costs little more than the mean
				floor = w.minorant.Of(outcomes, probability) - 2*rounding
			}
			w.scratch[k] = floor
			if !(floor > b.least[places[k]]) {
				w.scratch[k], _ = w.measure.LineariseFrom(&t.hints[rivals[k]], outcomes, probability, nil)
			}
		}
	}

	for k, value := range w.scratch {
		pair, place := rivals[k], places[k]
		t.screen.record(pair, value)
		least := b.least[place]
		better := value < least || value == least && pair < b.policy[place] || !vec.Finite(value)
		if better && vec.Finite(least) {
			b.least[place], b.policy[place] = value, pair
		}
	}
}

// listRivals lists the pairs that the screen cannot rule out beside the policy's.
func (t *operator) listRivals(w *worker, b block) {
	firsts, screen := t.model.firstPair[b.from:][:len(b.policy)+1], &t.screen
	w.listed.reset(int(firsts[len(b.policy)] - firsts[0]))
	for place, taken := range b.policy {
		least := b.least[place]
		screen.record(taken, least)
		if screen.alone(b.from+place, taken, least) {
			continue
		}
		for pair := firsts[place]; pair < firsts[place+1]; pair++ {
			w.listed.addIf(count(!(screen.floor(pair) > least))&count(pair != taken), pair, place)
		}
		screen.noteRivals(b.from+place, taken, firsts[place], firsts[place+1])
	}
}

// A pairList is some pairs, and the place of each one's state in a block.
type pairList struct{ pairs, places []int32 }

// reset empties the list, and makes room for some pairs.
func (l *pairList) reset(most int) {
	l.pairs, l.places = slices.Grow(l.pairs[:0], most), slices.Grow(l.places[:0], most)
}

// addIf adds a pair if the condition is 1, and not if it is 0. That takes no branch, which could not be foreseen.
func (l *pairList) addIf(condition int, pair int32, place int) {
	n := len(l.pairs)
	l.pairs[:n+1][n], l.places[:n+1][n] = pair, int32(place)
	l.pairs, l.places = l.pairs[:n+condition], l.places[:n+condition]
}

func allFinite(x []float64) bool {
	_, _, finite := vec.Range(x)
	return finite
}
