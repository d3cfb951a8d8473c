package mdp

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/formula"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// Rounding bounds the error in the risk of some outcomes, as a share of the largest. A sum in several lanes loses up
// to half a unit for each outcome, and 16 covers the few operations around it.
func Rounding(outcomes int) float64 { return (16 + float64(outcomes)/2) * 0x1p-53 }

// A Reading is a computed risk, and a bound on its rounding error.
type Reading struct{ Value, Rounding float64 }

// A Gauge takes the risk of one decision with care: a running error bound (Wilkinson) judges its rounding from that
// decision's own outcomes, and an outcome may be huge or infinite. It is not safe for concurrent use.
type Gauge struct {
	measure  formula.Evaluator
	quantile []formula.Evaluator // for each term, if all mix the mean and a CVaR
	terms    []formula.Term
	linear   bool
	// smallest is a size below which no cost needs more digits.
	smallest float64
	// reach is how far below the others an outcome must be to have no entropic weight.
	reach float64

	// The decision in hand. Sizes has, for each outcome, the sum of the sizes of its parts.
	outcomes, sizes, probability []float64
	next                         []int32

	weights, spare []float64
}

// NewGauge returns a gauge for up to some outcomes, given the size of the smallest cost that is not 0.
func NewGauge(measure risk.Measure, widest int, smallest float64) *Gauge {
	const underflow = 800 // exp(-underflow) is 0
	g := &Gauge{measure: formula.NewEvaluator(measure), terms: formula.Terms(measure), linear: Linear(measure), smallest: smallest}
	for _, buffer := range []*[]float64{&g.outcomes, &g.sizes, &g.weights, &g.spare} {
		*buffer = make([]float64, widest+CacheLine)
	}

	tails := !slices.ContainsFunc(g.terms, func(term formula.Term) bool { return term.Tail == 0 })
	for _, term := range g.terms {
		if tails {
			g.quantile = append(g.quantile, formula.NewEvaluator(risk.VaR(1-term.Tail)))
		}
		if term.Aversion > 0 {
			g.reach = max(g.reach, min(underflow/term.Aversion, 1e100))
		}
	}
	return g
}

// CacheLine is the number of spare elements that keep two goroutines' buffers off each other's cache lines.
const CacheLine = 16

// Load takes a decision in hand, with its costs as the outcomes. It has a cost for each outcome, or one for all.
func (g *Gauge) Load(next []int32, probability, costs []float64) {
	count := len(next)
	g.next, g.probability = next, probability
	g.outcomes, g.sizes, g.weights = g.outcomes[:count], g.sizes[:count], g.weights[:count]
	for o := range g.outcomes {
		g.outcomes[o] = costs[min(o, len(costs)-1)]
		g.sizes[o] = math.Abs(g.outcomes[o])
	}
}

// Next returns the next state of each outcome.
func (g *Gauge) Next() []int32 { return g.next }

// Add adds factor * (values[next] - origin) to each outcome.
func (g *Gauge) Add(factor float64, values []float64, origin float64) {
	for o, next := range g.next {
		g.AddTo(o, float64(factor*(values[next]-origin)))
	}
}

// AddTo adds to one outcome.
func (g *Gauge) AddTo(outcome int, change float64) {
	g.outcomes[outcome] += change
	g.sizes[outcome] += math.Abs(change)
}

// Read returns the risk of the outcomes. It may move those that the measure ignores.
func (g *Gauge) Read() Reading {
	const alike = 0x1p12 // sizes within this factor cost each other too few digits to be worth any care
	sizes := sizesOf(g.sizes)
	if math.IsInf(sizes.High, 1) {
		value := g.replaceInfinite()
		if value != 0 {
			return Reading{Value: value}
		}
		sizes = sizesOf(g.sizes)
	}
	switch {
	case g.linear:
		return g.readAtSize(g.meanSize())
	case sizes.High <= alike*max(sizes.Low, g.smallest):
		return g.readAtSize(sizes.High)
	}
	byTails, ok := g.readByTails()
	pulled := g.readAtSize(g.pullInIgnored())
	if ok && byTails.Rounding < pulled.Rounding {
		return byTails
	}
	return pulled
}

func (g *Gauge) readAtSize(size float64) Reading {
	value, _ := g.measure.Linearise(g.outcomes, g.probability, nil)
	return Reading{Value: value, Rounding: Rounding(len(g.outcomes)) * size}
}

func (g *Gauge) meanSize() (size float64) {
	for o, p := range g.probability {
		size += float64(p * g.sizes[o])
	}
	return size
}

// readByTails reads a mixture of means and CVaRs so that a huge outcome costs digits only in proportion to its
// probability. It reports whether it could. By Markov's inequality, neither the cut of a CVaR at level alpha nor
// the mean beyond it is larger than the mean size over the lesser of alpha and 1 - alpha.
func (g *Gauge) readByTails() (r Reading, ok bool) {
	if g.quantile == nil {
		return Reading{}, false
	}
	unit, mean := Rounding(len(g.outcomes))*g.meanSize(), vec.Dot(g.probability, g.outcomes)
	for i, term := range g.terms {
		value, rounding := mean, unit
		if term.Tail < 1 {
			found, fits := FindTail(g.quantile[i], g.outcomes, g.probability, term.Tail)
			if !fits {
				return Reading{}, false
			}
			value = float64(term.MeanShare*mean) + float64((1-term.MeanShare)*found.CVaR(term.Tail))
			rounding = 2 * TailRounding * unit / min(term.Tail, 1-term.Tail)
		}
		r.Value += float64(term.Weight * value)
		r.Rounding += float64(term.Weight * rounding)
	}
	return r, true
}

func sizesOf(sizes []float64) Interval {
	all := Interval{Low: sizes[0], High: sizes[0]}
	for _, size := range sizes[1:] {
		if size < all.Low {
			all.Low = size
		} else if size > all.High {
			all.High = size
		}
	}
	return all
}

// Heeds reports whether the risk would follow the marked next states to infinity: upwards
// for direction 1, and downwards for -1. CVaR, say, ignores the lowest alpha of them.
func (g *Gauge) Heeds(direction float64, marks []bool) bool {
	return g.heeds(direction, func(o int) bool { return marks[g.next[o]] })
}

func (g *Gauge) heeds(direction float64, chosen func(o int) bool) bool {
	const far = 0x1p200 // beyond any entropic scale, and its square is still finite
	moved, mass := g.spare[:len(g.outcomes)], 0.0
	for o, p := range g.probability {
		moved[o] = 0
		if chosen(o) {
			moved[o] = direction * far
			mass += p
		}
	}
	return mass > 0 && direction*g.measure.Of(moved, g.probability)/far > 1e-12*mass
}

// replaceInfinite returns the infinity that the risk is, if any, with +Inf before -Inf.
// Otherwise it returns 0, and puts finite outcomes far out in place of the infinite ones.
func (g *Gauge) replaceInfinite() float64 {
	for _, direction := range [2]int{1, -1} {
		if g.heeds(float64(direction), func(o int) bool { return math.IsInf(g.outcomes[o], direction) }) {
			return math.Inf(direction)
		}
	}
	far := 0.0
	for _, size := range g.sizes {
		if !math.IsInf(size, 1) {
			far = max(far, size)
		}
	}
	// A million times the others is past any quantile or tail that ignores it, and leaves them 32 bits.
	far = min(0x1p20*max(far, g.smallest)+g.reach, 1e305)
	for o, outcome := range g.outcomes {
		if math.IsInf(outcome, 0) {
			g.outcomes[o], g.sizes[o] = math.Copysign(far, outcome), far
		}
	}
	return 0
}

// pullInIgnored moves outcomes that are far out, and have no weight, near to the rest, so
// that they cost no digits. It returns the largest size that is left.
func (g *Gauge) pullInIgnored() float64 {
	largest := sizesOf(g.sizes).High
	if !g.weigh(g.outcomes) {
		return largest
	}
	limit := g.smallest
	for o, weight := range g.weights {
		if weight > 0 {
			limit = max(limit, g.sizes[o])
		}
	}
	limit = 4*limit + g.reach
	pulled, size := g.spare[:len(g.outcomes)], limit
	for o, outcome := range g.outcomes {
		pulled[o] = min(max(outcome, -limit), limit)
		if math.Abs(outcome) < limit+0x1p-40*g.sizes[o] {
			size = max(size, g.sizes[o])
		}
	}
	// If the moved outcomes still have no weight, the risk is what it was.
	if size >= largest || !g.weigh(pulled) {
		return largest
	}
	for o, weight := range g.weights {
		if weight > 0 && pulled[o] != g.outcomes[o] {
			return largest
		}
	}
	copy(g.outcomes, pulled)
	return size
}

// Slopes returns the derivative of the risk in each outcome, after a Read, or nil if that is not known. For a coherent
// measure they are its worst-case probabilities. They last until the next call of any method.
func (g *Gauge) Slopes() []float64 {
	if !g.weigh(g.outcomes) {
		return nil
	}
	return g.weights
}

// weigh sets the weights to the slopes at some outcomes, and reports whether they are known.
func (g *Gauge) weigh(outcomes []float64) bool {
	_, known := g.measure.Linearise(outcomes, g.probability, g.weights)
	return known
}
