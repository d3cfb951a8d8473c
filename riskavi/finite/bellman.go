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
	team        *parallel.Team
	screen      screen
	large       bool    // the model is
	tails       *tails  // nil unless rememberTails found them of use
	frozen      *frozen // if not nil, each sweep updates it
	flat        bool    // in this sweep, every pair's value is its mean cost
}

// A worker is one goroutine's buffers.
type worker struct {
	measure  *risk.Evaluator
	outcomes []float64

	quantile *risk.Evaluator // nil without tails

	listed           pairList
	weights, scratch []float64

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

// outcomeCount returns the number of outcomes that some pairs have together.
func (m *Model) outcomeCount(pairs []int32) (total int) {
	for _, pair := range pairs {
		first, end := m.outcomesOf(pair)
		total += int(end - first)
	}
	return total
}

// chunkSize returns the number of states that have about 32,768 outcomes.
func (m *Model) chunkSize() int { return max(1, int(32768*float64(m.size())/float64(len(m.next)))) }

// inChunks shares the states among workers, in runs of chunkSize.
func (m *Model) inChunks(
	ctx context.Context, team *parallel.Team, workers int, do func(worker, from, to int) error,
) error {
	size, chunk := m.size(), m.chunkSize()
	err := team.For(ctx, workers, (size+chunk-1)/chunk, func(worker, part int) error {
		return do(worker, part*chunk, min(size, (part+1)*chunk))
	})
	if err != nil {
		return fmt.Errorf("finite: %w", err)
	}
	return nil
}

func newOperator(m *Model, measure risk.Measure, discount float64, workers int) *operator {
	t := &operator{model: m, measure: measure, discount: discount, neutral: isMean(measure), largestCost: m.largestCost}
	t.large = m.large()
	for range m.workersFor(workers) {
		t.workers = append(t.workers, &worker{
			measure:  measure.Evaluator(),
			outcomes: make([]float64, m.widest+16),
			weights:  make([]float64, m.widest+16),
		})
	}
	t.team = parallel.NewTeam(len(t.workers))
	return t
}

func (t *operator) inChunks(ctx context.Context, do func(w *worker, from, to int) error) error {
	return t.model.inChunks(ctx, t.team, len(t.workers), func(worker, from, to int) error {
		return do(t.workers[worker], from, to)
	})
}

// outcomesOf returns the cost plus the discounted next value of each outcome of
// a pair, and their probabilities.
func (t *operator) outcomesOf(w *worker, pair int32, values []float64) (outcomes, probability []float64) {
	m := t.model
	first, end := m.outcomesOf(pair)
	outcomes, next := w.outcomes[:end-first], m.next[first:end]
	if m.cost == nil {
		vec.Gather(outcomes, next, values, t.discount, m.meanCost[pair])
		return outcomes, m.probability[first:end]
	}
	cost := m.cost[first:][:len(next)]
	for o, state := range next {
		outcomes[o] = cost[o] + float64(t.discount*values[state])
	}
	return outcomes, m.probability[first:end]
}

// outcomesAt is outcomesOf for a loop over some pairs. It starts to load what the next turns will need.
func (t *operator) outcomesAt(w *worker, pairs []int32, k int, values []float64) (outcomes, probability []float64) {
	if t.large && k+1 < len(pairs) {
		t.loadAhead(pairs, k)
		first, end := t.model.outcomesOf(pairs[k+1])
		vec.PrefetchAt(t.model.next[first:end], values)
	}
	return t.outcomesOf(w, pairs[k], values)
}

// lookAhead is the number of pairs by which loading runs ahead.
const lookAhead = 6

// loadAhead starts to load the pair that comes some way after the one at k, and at first all up to that one.
func (t *operator) loadAhead(pairs []int32, k int) {
	if !t.large {
		return
	}
	for ahead := k + lookAhead*count(k > 0); ahead <= k+lookAhead && ahead < len(pairs); ahead++ {
		first, end := t.model.outcomesOf(pairs[ahead])
		vec.PrefetchRow(t.model.probability[first:end], t.model.next[first:end])
	}
}

// means writes the mean outcome of each of some pairs.
func (t *operator) means(out []float64, pairs []int32, values []float64) {
	m := t.model
	for k, pair := range pairs {
		if t.flat {
			out[k] = m.meanCost[pair]
			continue
		}
		t.loadAhead(pairs, k)
		first, end := m.outcomesOf(pair)
		out[k] = m.meanCost[pair] + float64(t.discount*vec.GatherDot(m.probability[first:end], m.next[first:end], values))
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
