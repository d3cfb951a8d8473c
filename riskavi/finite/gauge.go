package finite

import (
	"math"

	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A reading is a computed risk, and a bound on its rounding error.
type reading struct{ value, rounding float64 }

// A gauge takes the risk of one pair with care: its rounding is judged from that pair's
// own outcomes, and an outcome may be huge or infinite. It is one goroutine's.
type gauge struct {
	model   *Model
	measure *risk.Evaluator
	neutral bool
	terms   []gaugeTerm
	// reach is how far below the others an outcome must be to have no entropic weight.
	reach float64

	// The pair in hand. Sizes has, for each outcome, the sum of the sizes of its parts.
	outcomes, sizes, probability []float64
	next                         []int32

	weights, part, spare []float64
}

type gaugeTerm struct {
	risk.Term
	evaluator *risk.Evaluator
	quantile  *risk.Evaluator // nil unless the term is a CVaR
}

func newGauge(m *Model, measure risk.Measure) *gauge {
	g := &gauge{model: m, measure: measure.Evaluator(), neutral: isMean(measure)}
	for _, buffer := range []*[]float64{&g.outcomes, &g.sizes, &g.weights, &g.part, &g.spare} {
		*buffer = make([]float64, m.widest+16)
	}
	for _, term := range measure.Terms() {
		t := gaugeTerm{Term: term, evaluator: term.Measure.Evaluator()}
		if term.Name == "cvar" && term.Parameters[0] > 0 {
			t.quantile = risk.VaR(term.Parameters[0]).Evaluator()
		}
		g.terms = append(g.terms, t)
		if term.Name == "entropic" && term.Parameters[0] > 0 {
			g.reach = max(g.reach, min(800/term.Parameters[0], 1e100))
		}
	}
	return g
}

// load takes a pair in hand, with its costs as the outcomes.
func (g *gauge) load(pair int32) {
	first, end := g.model.outcomesOf(pair)
	count := int(end - first)
	g.next, g.probability = g.model.next[first:end], g.model.probability[first:end]
	g.outcomes, g.sizes, g.weights = g.outcomes[:count], g.sizes[:count], g.weights[:count]
	for o := range g.outcomes {
		g.outcomes[o] = g.model.costOf(pair, first+int32(o))
		g.sizes[o] = math.Abs(g.outcomes[o])
	}
}

// add adds factor * (values[next] - origin) to each outcome.
func (g *gauge) add(factor float64, values []float64, origin float64) {
	for o, next := range g.next {
		change := float64(factor * (values[next] - origin))
		g.outcomes[o] += change
		g.sizes[o] += math.Abs(change)
	}
}

// read returns the risk of the outcomes. It may move those that the measure ignores.
func (g *gauge) read() reading {
	sizes := sizesOf(g.sizes)
	if math.IsInf(sizes.high, 1) {
		value := g.replaceInfinite()
		if value != 0 {
			return reading{value: value}
		}
		sizes = sizesOf(g.sizes)
	}
	switch {
	case g.neutral:
		return g.readAtSize(g.meanSize())
	case sizes.high <= 0x1p12*max(sizes.low, g.model.smallestCost):
		return g.readAtSize(sizes.high)
	}
	byTails, ok := g.readByTails()
	pulled := g.readAtSize(g.pullInIgnored())
	if ok && byTails.rounding < pulled.rounding {
		return byTails
	}
	return pulled
}

func (g *gauge) readAtSize(size float64) reading {
	return reading{value: g.measure.Of(g.outcomes, g.probability), rounding: relativeRounding(len(g.outcomes)) * size}
}

func (g *gauge) meanSize() (size float64) {
	for o, p := range g.probability {
		size += float64(p * g.sizes[o])
	}
	return size
}

// readByTails reads a mixture of means and CVaRs so that a huge outcome costs digits only in proportion to its
// probability. It reports whether it could. By Markov's inequality, neither the cut of a CVaR at level alpha nor
// the mean beyond it is larger than the mean size over the lesser of alpha and 1 - alpha.
func (g *gauge) readByTails() (r reading, ok bool) {
	unit := relativeRounding(len(g.outcomes)) * g.meanSize()
	for _, term := range g.terms {
		value, rounding := 0.0, unit
		switch {
		case term.Name == "mean" || term.Name == "cvar" && term.Parameters[0] == 0:
			value = term.evaluator.Of(g.outcomes, g.probability)
		case term.quantile != nil:
			alpha := term.Parameters[0]
			found := tailFromQuantile(term.quantile, g.outcomes, g.probability, 1-alpha)
			if !fits(found, 1-alpha) {
				return reading{}, false
			}
			value, rounding = found.CVaR(1-alpha), 2*tailRounding*unit/min(alpha, 1-alpha)
		default:
			return reading{}, false
		}
		r.value += float64(term.Weight * value)
		r.rounding += float64(term.Weight * rounding)
	}
	return r, true
}

func sizesOf(sizes []float64) interval {
	all := interval{low: sizes[0], high: sizes[0]}
	for _, size := range sizes[1:] {
		if size < all.low {
			all.low = size
		} else if size > all.high {
			all.high = size
		}
	}
	return all
}

// heeds reports whether the risk would follow the chosen outcomes to infinity: upwards
// for direction 1, and downwards for -1. CVaR, say, ignores the lowest alpha of them.
func (g *gauge) heeds(direction float64, chosen func(o int) bool) bool {
	const far = 0x1p200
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
func (g *gauge) replaceInfinite() float64 {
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
	far = min(0x1p20*max(far, g.model.smallestCost)+g.reach, 1e305)
	for o, outcome := range g.outcomes {
		if math.IsInf(outcome, 0) {
			g.outcomes[o], g.sizes[o] = math.Copysign(far, outcome), far
		}
	}
	return 0
}

// pullInIgnored moves outcomes that are far out, and have no weight, near to the rest, so
// that they cost no digits. It returns the largest size that is left.
func (g *gauge) pullInIgnored() float64 {
	largest := sizesOf(g.sizes).high
	if !g.weigh(g.outcomes) {
		return largest
	}
	limit := g.model.smallestCost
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

// weigh sets the weights to the slopes of the risk in each outcome, and reports whether
// they are known. For a coherent measure they are its worst-case probabilities.
func (g *gauge) weigh(outcomes []float64) bool {
	clear(g.weights)
	part := g.part[:len(outcomes)]
	for _, term := range g.terms {
		if !term.slopes(outcomes, g.probability, part) {
			return false
		}
		total := 0.0
		for _, slope := range part {
			total += slope
		}
		for o, slope := range part {
			g.weights[o] += float64(term.Weight * (slope / total))
		}
	}
	return true
}

// slopes writes numbers in proportion to the slopes of one term of a measure.
func (t gaugeTerm) slopes(outcomes, probability, out []float64) bool {
	if t.Measure.Coherent() {
		return t.evaluator.WorstWeights(outcomes, probability, out)
	}
	value := t.evaluator.Of(outcomes, probability)
	top := rangeOf(outcomes).high
	for o, outcome := range outcomes {
		slope := 0.0
		switch t.Name {
		case "entropic":
			slope = math.Exp(t.Parameters[0] * (outcome - top))
		case "var":
			if outcome == value {
				slope = 1
			}
		case "expectile":
			slope = 1 - t.Parameters[0]
			if outcome > value {
				slope = t.Parameters[0]
			}
		default:
			return false
		}
		out[o] = probability[o] * slope
	}
	return true
}
