package finite

import (
	"context"
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// An operator applies Bellman steps to a model.
type operator struct {
	*Model
	discount float64
	neutral  bool // the measure is the mean
	desks    []*desk
	packed   *packed // nil for a model small enough for the cache
	screen
}

// lookAhead is the number of states by which loading runs ahead of a sweep.
const lookAhead = 4

// A desk is one goroutine's buffers.
type desk struct {
	measure   *risk.Evaluator
	outcomes  []float64
	low, high float64 // of the changes in this sweep
	_         [64]byte
}

func newOperator(m *Model, measure risk.Measure, discount float64, workers int) *operator {
	t := &operator{Model: m, discount: discount, neutral: measure.String() == "mean" && measure.Terms()[0].Name == "mean"}
	t.monotone, t.coherent = measure.Monotone(), measure.Coherent()
	for range min(parallel.Workers(workers), 1+len(m.next)/20000) {
		t.desks = append(t.desks, &desk{measure: measure.Evaluator(), outcomes: make([]float64, m.widest+16)})
	}
	return t
}

// outcomesOf returns the cost plus the discounted next value of each outcome of
// a pair, and their probabilities.
func (t *operator) outcomesOf(d *desk, pair int32, v []float64) (outcomes, probability []float64) {
	first, end := t.firstOutcome[pair], t.firstOutcome[pair+1]
	return t.outcomes(d, pair, t.meanCost[pair], t.next[first:end], v), t.probability[first:end]
}

func (t *operator) outcomes(d *desk, pair int32, meanCost float64, next []int32, v []float64) []float64 {
	outcomes := d.outcomes[:len(next)]
	if t.cost == nil {
		vec.Gather(outcomes, next, v, t.discount, meanCost)
		return outcomes
	}
	cost := t.cost[t.firstOutcome[pair]:][:len(next)]
	for o, s := range next {
		outcomes[o] = cost[o] + float64(t.discount*v[s])
	}
	return outcomes
}

// backup returns the risk of a pair.
func (t *operator) backup(d *desk, pair int32, v []float64) float64 {
	if !t.neutral {
		return d.measure.Of(t.outcomesOf(d, pair, v))
	}
	first, end := t.firstOutcome[pair], t.firstOutcome[pair+1]
	return t.meanCost[pair] + float64(t.discount*vec.GatherDot(t.probability[first:end], t.next[first:end], v))
}

// sweep writes one Bellman step from v to w, and returns the range of w - v.
// Policy has a pair for each state: if improve is set it is replaced by the best
// ones, and otherwise it is followed.
func (t *operator) sweep(ctx context.Context, w, v []float64, policy []int32, improve bool) (low, high float64, err error) {
	for _, d := range t.desks {
		d.low, d.high = math.Inf(1), math.Inf(-1)
	}
	if improve {
		t.advance(v)
	}
	if t.packed == nil && len(t.next) > 1<<18 && len(t.action) >= 2*len(v) {
		t.packed = newPacked(t.Model)
	}
	chunk := max(1, int(32768*float64(len(v))/float64(len(t.next))))
	err = parallel.For(ctx, len(t.desks), (len(v)+chunk-1)/chunk, func(worker, part int) error {
		d := t.desks[worker]
		low, high := d.low, d.high
		for s := part * chunk; s < min(len(v), (part+1)*chunk); s++ {
			if soon := s + lookAhead; t.packed != nil && soon < min(len(v), (part+1)*chunk) && (!improve || !t.flat) && t.packed.slots[soon].pair != policy[soon] {
				first, end := t.firstOutcome[policy[soon]], t.firstOutcome[policy[soon]+1]
				vec.Prefetch(t.next[first:end])
				vec.Prefetch(t.probability[first:end])
			}
			if improve {
				w[s], policy[s] = t.best(d, s, policy[s], v)
			} else {
				w[s] = t.followed(d, s, policy[s], v)
			}
			if !vec.Finite(w[s]) {
				return fmt.Errorf("state %s, action %s has the value %v", t.states.name(int32(s)), t.actions.name(t.action[policy[s]]), w[s])
			}
			low, high = min(low, w[s]-v[s]), max(high, w[s]-v[s])
		}
		d.low, d.high = low, high
		return nil
	})
	if err != nil {
		return 0, 0, fmt.Errorf("finite: %w", err)
	}
	low, high = math.Inf(1), math.Inf(-1)
	for _, d := range t.desks {
		low, high = min(low, d.low), max(high, d.high)
	}
	return low, high, nil
}

// rounding bounds the floating-point error of one Bellman step from v.
func (t *operator) rounding(v []float64) float64 {
	low, high, _ := vec.Range(v)
	return (16 + float64(t.widest)/2) * 0x1p-53 * (t.largestCost + max(-low, high))
}
