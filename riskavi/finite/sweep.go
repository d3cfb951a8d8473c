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
}

// A desk is one goroutine's buffers.
type desk struct {
	measure   *risk.Evaluator
	outcomes  []float64
	low, high float64 // of the changes in this sweep
	_         [64]byte
}

func newOperator(m *Model, measure risk.Measure, discount float64, workers int) *operator {
	t := &operator{Model: m, discount: discount, neutral: measure.String() == "mean" && measure.Terms()[0].Name == "mean"}
	for range min(parallel.Workers(workers), 1+len(m.next)/20000) {
		t.desks = append(t.desks, &desk{measure: measure.Evaluator(), outcomes: make([]float64, m.widest+16)})
	}
	return t
}

// outcomesOf returns the cost plus the discounted next value of each outcome of
// a pair, and their probabilities.
func (t *operator) outcomesOf(d *desk, pair int32, v []float64) (outcomes, probability []float64) {
	first, end := t.firstOutcome[pair], t.firstOutcome[pair+1]
	next, discount := t.next[first:end], t.discount
	outcomes = d.outcomes[:len(next)]
	if t.cost == nil {
		cost := t.meanCost[pair]
		for o, s := range next {
			outcomes[o] = cost + float64(discount*v[s])
		}
	} else {
		cost := t.cost[first:][:len(next)]
		for o, s := range next {
			outcomes[o] = cost[o] + float64(discount*v[s])
		}
	}
	return outcomes, t.probability[first:end]
}

// backup returns the risk of a pair.
func (t *operator) backup(d *desk, pair int32, v []float64) float64 {
	if !t.neutral {
		return d.measure.Of(t.outcomesOf(d, pair, v))
	}
	first, end := t.firstOutcome[pair], t.firstOutcome[pair+1]
	return t.meanCost[pair] + float64(t.discount*gather(t.probability[first:end], t.next[first:end], v))
}

// gather returns the sum of weights[o] * v[index[o]].
func gather(weights []float64, index []int32, v []float64) float64 {
	var a, b, c, d float64
	for ; len(index) >= 4 && len(weights) >= 4; index, weights = index[4:], weights[4:] {
		a, b = a+float64(weights[0]*v[index[0]]), b+float64(weights[1]*v[index[1]])
		c, d = c+float64(weights[2]*v[index[2]]), d+float64(weights[3]*v[index[3]])
	}
	for o, s := range index {
		a += float64(weights[o] * v[s])
	}
	return (a + b) + (c + d)
}

// sweep writes one Bellman step from v to w, and returns the range of w - v.
// Policy has a pair for each state: if improve is set it receives the best ones,
// and otherwise it is followed.
func (t *operator) sweep(ctx context.Context, w, v []float64, policy []int32, improve bool) (low, high float64, err error) {
	for _, d := range t.desks {
		d.low, d.high = math.Inf(1), math.Inf(-1)
	}
	chunk := max(1, int(8192*float64(len(v))/float64(len(t.next))))
	err = parallel.For(ctx, len(t.desks), (len(v)+chunk-1)/chunk, func(worker, part int) error {
		d := t.desks[worker]
		for s := part * chunk; s < min(len(v), (part+1)*chunk); s++ {
			first, end := policy[s], policy[s]+1
			if improve {
				first, end = t.firstPair[s], t.firstPair[s+1]
			}
			best, least := first, math.Inf(1)
			for p := first; p < end; p++ {
				value := t.backup(d, p, v)
				if !vec.Finite(value) {
					return fmt.Errorf("state %s, action %s has the value %v", t.states.name(int32(s)), t.actions.name(t.action[p]), value)
				}
				if value < least {
					best, least = p, value
				}
			}
			w[s], policy[s] = least, best
			d.low, d.high = min(d.low, least-v[s]), max(d.high, least-v[s])
		}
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
