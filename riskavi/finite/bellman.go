package finite

import (
	"context"
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// An operator is the Bellman operator of a model, a measure and a discount.
type operator struct {
	model    *Model
	measure  risk.Measure
	discount float64
	neutral  bool // the measure is the mean
	// largestCost is the size of the largest cost that can matter.
	largestCost float64
	workers     []*worker
	screen      screen
	packed      *packed // nil for a model small enough for the cache
	tails       *tails  // nil unless rememberTails found them of use
	flat        bool    // in this sweep, every pair's value is its mean cost
}

// A worker is one goroutine's buffers.
type worker struct {
	measure  *risk.Evaluator
	outcomes []float64

	quantile *risk.Evaluator // nil without tails
	lastCut  float64         // the last cut found, less its pair's mean cost

	// These serve the update of frozen weights.
	weights, later []float64
	moves          []frozenMove

	changes interval // in this sweep
	_       [64]byte // keeps workers off each other's cache lines
}

// An interval is the range of some numbers.
type interval struct{ low, high float64 }

func emptyInterval() interval { return interval{low: math.Inf(1), high: math.Inf(-1)} }

func (i interval) with(x float64) interval { return interval{low: min(i.low, x), high: max(i.high, x)} }

func (i interval) union(j interval) interval {
	return interval{low: min(i.low, j.low), high: max(i.high, j.high)}
}

func (i interval) width() float64 { return i.high - i.low }

func (i interval) middle() float64 { return (i.low + i.high) / 2 }

// size returns the largest absolute value in the interval.
func (i interval) size() float64 { return max(-i.low, i.high) }

func rangeOf(x []float64) interval {
	low, high, _ := vec.Range(x)
	return interval{low: low, high: high}
}

func isMean(measure risk.Measure) bool {
	terms := measure.Terms()
	return len(terms) == 1 && terms[0].Name == "mean"
}

// workersFor returns how many of the goroutines asked for the model can keep busy.
func (m *Model) workersFor(asked int) int {
	return min(parallel.Workers(asked), 1+len(m.next)/20000)
}

// large reports whether the model outgrows the cache, and a policy takes only a part of it.
func (m *Model) large() bool { return len(m.next) > 1<<18 && len(m.action) >= 2*m.size() }

// chunkSize returns the number of states that have about 32,768 outcomes.
func (m *Model) chunkSize() int { return max(1, int(32768*float64(m.size())/float64(len(m.next)))) }

// inChunks shares the states among workers, in runs of chunkSize.
func (m *Model) inChunks(ctx context.Context, workers int, do func(worker, from, to int) error) error {
	size, chunk := m.size(), m.chunkSize()
	err := parallel.For(ctx, workers, (size+chunk-1)/chunk, func(worker, part int) error {
		return do(worker, part*chunk, min(size, (part+1)*chunk))
	})
	if err != nil {
		return fmt.Errorf("finite: %w", err)
	}
	return nil
}

func newOperator(m *Model, measure risk.Measure, discount float64, workers int) *operator {
	t := &operator{model: m, measure: measure, discount: discount, neutral: isMean(measure), largestCost: m.largestCost}
	for range m.workersFor(workers) {
		t.workers = append(t.workers, &worker{
			measure:  measure.Evaluator(),
			outcomes: make([]float64, m.widest+16),
			weights:  make([]float64, m.widest+16),
		})
	}
	return t
}

// outcomesOf returns the cost plus the discounted next value of each outcome of
// a pair, and their probabilities.
func (t *operator) outcomesOf(w *worker, pair int32, values []float64) (outcomes, probability []float64) {
	m := t.model
	first, end := m.outcomesOf(pair)
	return t.gather(w, pair, m.meanCost[pair], m.next[first:end], values), m.probability[first:end]
}

// gather is outcomesOf, given the pair's mean cost and next states.
func (t *operator) gather(w *worker, pair int32, meanCost float64, next []int32, values []float64) []float64 {
	outcomes := w.outcomes[:len(next)]
	if t.model.cost == nil {
		vec.Gather(outcomes, next, values, t.discount, meanCost)
		return outcomes
	}
	cost := t.model.cost[t.model.firstOutcome[pair]:][:len(next)]
	for o, state := range next {
		outcomes[o] = cost[o] + float64(t.discount*values[state])
	}
	return outcomes
}

// backup returns the risk of a pair.
func (t *operator) backup(w *worker, pair int32, values []float64) float64 {
	if !t.neutral {
		return w.measure.Of(t.outcomesOf(w, pair, values))
	}
	m := t.model
	first, end := m.outcomesOf(pair)
	return m.meanCost[pair] + float64(t.discount*vec.GatherDot(m.probability[first:end], m.next[first:end], values))
}

// best returns the least value of a state's pairs, and the first pair that has
// it; or a value that is not finite, and its pair. It tries the guess first, so
// that the screen can rule out more of the others.
func (t *operator) best(w *worker, state int, guess int32, values []float64) (least float64, best int32) {
	if t.flat {
		least = t.model.meanCost[guess]
	} else {
		least = t.backupTaken(w, state, guess, values)
	}
	if !vec.Finite(least) {
		return least, guess
	}
	t.screen.record(guess, least)
	best = guess
	first, end := t.model.pairsOf(state)
	for pair := first; pair < end; pair++ {
		if pair == guess || t.screen.floor(pair) > least {
			continue
		}
		var value float64
		switch {
		case t.flat:
			value = t.model.meanCost[pair]
		case t.tails != nil:
			outcomes, probability := t.outcomesOf(w, pair, values)
			value = t.tailValue(w, pair, outcomes, probability, least)
		default:
			value = t.backup(w, pair, values)
		}
		if !vec.Finite(value) {
			return value, pair
		}
		t.screen.record(pair, value)
		if value < least || value == least && pair < best {
			least, best = value, pair
		}
	}
	return least, best
}

// sweep writes one Bellman step from values to next, and returns the range of the
// changes. Policy has a pair for each state: if improve is set it is replaced by
// the best ones, and otherwise it is followed.
func (t *operator) sweep(ctx context.Context, next, values []float64, policy []int32, improve bool) (interval, error) {
	t.prepare(values, improve)
	err := t.model.inChunks(ctx, len(t.workers), func(worker, from, to int) error {
		w := t.workers[worker]
		changes := w.changes
		for state := from; state < to; state++ {
			if t.packed != nil && !t.flat && state+lookAhead < to {
				t.packed.prefetch(state+lookAhead, policy[state+lookAhead])
			}
			if improve {
				next[state], policy[state] = t.best(w, state, policy[state], values)
			} else {
				next[state] = t.backupTaken(w, state, policy[state], values)
			}
			if !vec.Finite(next[state]) {
				where := t.model.describe(state, t.model.action[policy[state]])
				return fmt.Errorf("%s has the value %v", where, next[state])
			}
			changes = changes.with(next[state] - values[state])
		}
		w.changes = changes
		return nil
	})
	changes := emptyInterval()
	for _, w := range t.workers {
		changes = changes.union(w.changes)
	}
	return changes, err
}

// prepare readies the operator for a sweep from the values.
func (t *operator) prepare(values []float64, improve bool) {
	m := t.model
	for _, w := range t.workers {
		w.changes = emptyInterval()
	}
	t.flat = false
	if improve {
		t.flat = rangeOf(values) == interval{} && (t.neutral || t.measure.Coherent() && m.cost == nil)
		t.screen.advance(t, values)
	}
	if t.packed == nil && m.large() {
		t.packed = newPacked(m)
	}
}

// rounding bounds the floating-point error of one Bellman step from the values.
func (t *operator) rounding(values []float64) float64 {
	rounding := relativeRounding(t.model.widest) * (t.largestCost + rangeOf(values).size())
	if t.tails != nil {
		return tailRounding * rounding
	}
	return rounding
}

// relativeRounding bounds the error in the risk of some outcomes, as a share of the largest.
func relativeRounding(outcomes int) float64 {
	return (16 + float64(outcomes)/2) * 0x1p-53
}

func addScaled(dst, x []float64, factor float64) {
	vec.AddClipped(dst, x, factor, math.Inf(-1), math.Inf(1))
}
