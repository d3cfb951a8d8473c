package finite

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
)

// A predictor stands in for an operator near the values of its last improvement, and is many times cheaper. The
// improvement writes it as it goes, while each pair is in the cache.
type predictor struct {
	pairs []int32 // that it stands for, in each state

	// It has the medians of a measure that picks one outcome. For another it has the slopes, times the discount.
	medians *mdp.Medians
	slopes  []sparseRows // of each chunk

	// If the measure turns out to have no slopes, the policy itself is followed, from these values and backups.
	unknown                atomic.Bool
	values, backups, moved []float64
}

// startPredicting gives the operator a predictor.
func (t *operator) startPredicting() {
	t.predictor = &predictor{
		pairs:   slices.Repeat([]int32{none}, t.states),
		medians: mdp.NewMedians(t.measure, t.discount, t.states),
		slopes:  make([]sparseRows, len(t.parts)),
	}
}

// remember returns the risk of the pair that a state has taken, and gives the pair to the predictor.
func (t *operator) remember(w *worker, state int, outcomes, probability []float64) float64 {
	p, pair := t.predictor, t.policy[state]
	if p.medians != nil {
		same := p.pairs[state] == pair
		p.pairs[state] = pair
		return p.medians.Set(state, same, w.measure, t.model.nextOf(pair), outcomes, probability)
	}

	slopes := w.slopes[:len(outcomes)]
	value, known := t.linearise(w, state, outcomes, probability, slopes)
	if known {
		t.rememberSlopes(state, slopes)
	} else if !p.unknown.Load() {
		p.unknown.Store(true)
	}
	return value
}

func (t *operator) rememberSlopes(state int, slopes []float64) {
	pair := t.policy[state]
	rows, row := &t.predictor.slopes[state/t.chunk], state%t.chunk
	if rows.spans == nil { // the first row is a guess at the length of the others
		size, length := min(t.chunk, t.states-(state-row)), 0
		for _, slope := range slopes {
			length += count(slope > 0)
		}
		*rows = newSparseRows(size, min(size*length, chunkOutcomes))
	}
	rows.set(row, t.model.nextOf(pair), slopes, t.discount)
	t.predictor.pairs[state] = pair
}

// rememberChanged gives the predictor the pairs of a block that it does not have yet.
func (t *operator) rememberChanged(w *worker, b block, values []float64) {
	if t.predictor == nil || t.flat && !t.linear { // flat outcomes have no worst case
		return
	}
	w.listed.reset(len(b.policy))
	for place, pair := range b.policy {
		w.listed.addIf(count(pair != t.predictor.pairs[b.from+place]), pair, place)
	}

	for k, pair := range w.listed.pairs {
		state := b.from + int(w.listed.places[k])
		if t.linear {
			t.loadAhead(w.listed.pairs, k)
			t.rememberSlopes(state, t.model.probabilityOf(pair))
		} else if !t.predictor.unknown.Load() {
			outcomes, probability := t.outcomesOf(w, pair, values)
			t.remember(w, state, outcomes, probability)
		}
	}
}

// Medians returns those of the last improvement, or nil if it has none.
func (t *operator) Medians() *mdp.Medians {
	if t.flat {
		return nil
	}
	return t.predictor.medians
}

// Predict writes how far the last improvement's backups would move if its values moved.
func (t *operator) Predict(ctx context.Context, moves, out []float64) error {
	p := t.predictor
	switch {
	case t.flat && !t.linear:
		clear(out)
		return nil
	case p.unknown.Load():
		p.moved = append(p.moved[:0], p.values...)
		addScaled(p.moved, moves, 1)
		err := t.sweep(ctx, out, func(w *worker, b block) { t.follow(w, b, p.moved, false) })
		addScaled(out, p.backups, -1)
		return err
	}

	return t.inChunks(ctx, func(_ *worker, from, to int) error {
		if p.medians != nil {
			p.medians.Predict(from, moves, out[from:to])
		} else {
			p.slopes[from/t.chunk].times(out[from:to], moves)
		}
		return nil
	})
}
