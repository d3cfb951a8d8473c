package finite

import (
	"context"
	"math"

	"github.com/riskavi/go-riskavi/internal/formula"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// An operator is the Bellman operator of a problem, and the policy that it last chose. It is an [mdp.Model] and an
// [mdp.Predictor], with one allowance for rounding in all states.
type operator struct {
	problem
	*crew
	policy       []int32
	improvements int

	// relative makes each sweep begin by centring the values (relative value iteration).
	relative bool
	// largestCost is the size of the largest cost that can matter.
	largestCost float64

	linear bool // the measure is the mean
	sure   bool // the risk of a sure cost is that cost
	large  bool // the model outgrows the cache, and a policy takes only a part of it
	flat   bool // in this sweep, every pair's value is its mean cost

	workers   []*worker
	screen    screen
	hints     []float32  // for the measure's search, from when each pair was last valued
	tails     *tails     // nil unless rememberTails found them of use
	predictor *predictor // if not nil, each improvement updates it
}

// A worker is one goroutine's buffers.
type worker struct {
	measure  formula.Evaluator
	quantile formula.Evaluator // nil without tails
	minorant formula.Evaluator // a cheaper measure that is never above it, or nil

	outcomes, slopes, scratch []float64
	listed                    pairList
	_                         [mdp.CacheLine]float64
}

func newOperator(p problem) *operator {
	const cached = 1 << 18 // outcomes, which fill 3 MB
	m := p.model
	t := &operator{
		problem:     p,
		crew:        newCrew(m, p.options.Workers),
		policy:      p.firstPolicy(),
		largestCost: m.largestCost,
		linear:      mdp.Linear(p.measure),
		hints:       make([]float32, len(m.action)),
		sure:        mdp.Equivariant(p.measure) && formula.NewEvaluator(p.measure).Of([]float64{0}, []float64{1}) == 0,
		large:       len(m.next) > cached && len(m.action) >= 2*m.size(),
	}
	for range t.goroutines {
		t.workers = append(t.workers, &worker{
			measure:  formula.NewEvaluator(p.measure),
			minorant: minorantOf(p.measure),
			outcomes: make([]float64, m.widest+mdp.CacheLine),
			slopes:   make([]float64, m.widest+mdp.CacheLine),
		})
	}
	return t
}

// minorantOf returns a measure that is nowhere above another, and far quicker to find, or else nil. EVaR is at least the
// CVaR of its level, and any convex measure at least the mean (Jensen's inequality).
func minorantOf(measure risk.Measure) formula.Evaluator {
	switch terms := formula.Terms(measure); {
	case len(terms) == 1 && terms[0].Radius > 0:
		const margin = 1e-6 // keeps the level below 1, and the rounding of a thin tail on the safe side
		return formula.NewEvaluator(risk.CVaR(-math.Expm1(-terms[0].Radius) * (1 - margin)))
	case mdp.Convex(measure):
		return formula.NewEvaluator(risk.Mean())
	}
	return nil
}

func (t *operator) inChunks(ctx context.Context, do func(w *worker, from, to int) error) error {
	return t.share(ctx, func(worker, from, to int) error { return do(t.workers[worker], from, to) })
}

// writeOutcomes writes the cost plus the discounted next value of each outcome of a pair.
func (m *Model) writeOutcomes(out []float64, pair int32, discount float64, values []float64) {
	next := m.nextOf(pair)
	if m.cost == nil {
		vec.Gather(out, next, values, discount, m.meanCost[pair])
		return
	}
	cost := m.costsBy(pair)[:len(next)]
	for o, state := range next {
		out[o] = cost[o] + float64(discount*values[state])
	}
}

// outcomesOf returns those outcomes, in a worker's buffer, and their probabilities.
func (t *operator) outcomesOf(w *worker, pair int32, values []float64) (outcomes, probability []float64) {
	probability = t.model.probabilityOf(pair)
	outcomes = w.outcomes[:len(probability)]
	t.model.writeOutcomes(outcomes, pair, t.discount, values)
	return outcomes, probability
}

// outcomesAt is outcomesOf for a loop over some pairs. It starts to load what the next turns will need.
func (t *operator) outcomesAt(w *worker, pairs []int32, k int, values []float64) (outcomes, probability []float64) {
	if t.large && k+1 < len(pairs) {
		t.loadAhead(pairs, k)
		vec.PrefetchAt(t.model.nextOf(pairs[k+1]), values)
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
	rounding := mdp.Rounding(t.model.widest) * (t.largestCost + mdp.RangeOf(values).Size())
	if t.tails != nil {
		return mdp.TailRounding * rounding
	}
	return rounding
}

func addScaled(dst, x []float64, factor float64) {
	vec.AddClipped(dst, x, factor, math.Inf(-1), math.Inf(1))
}
