package finite

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/tail"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// tails remembers at which outcome the tail of each pair began, under a CVaR. That seldom changes once the iterate
// has settled, and one pass both confirms it and gives the value, and a sweep takes a third less time.
type tails struct {
	mass float64
	cuts []int32 // the place of that outcome among the pair's; none until it has been found
}

const (
	// tailSlack is the share by which a tail's probability may miss the mass, as when five tenths make a half.
	tailSlack = 0x1p-50
	// tailRounding is the factor by which that slack and the error in the probability widen the rounding.
	tailRounding = 4
)

// rememberTails gives the operator tails if the model is large and the measure is a CVaR.
func (t *operator) rememberTails() {
	terms := t.measure.Terms()
	if !t.model.large() || len(terms) != 1 || terms[0].Name != "cvar" || terms[0].Parameters[0] == 0 {
		return
	}
	alpha := terms[0].Parameters[0]
	t.tails = &tails{mass: 1 - alpha, cuts: slices.Repeat([]int32{none}, len(t.model.action))}
	for _, w := range t.workers {
		w.quantile = risk.VaR(alpha).Evaluator()
	}
}

// fits reports whether a tail is the one that the CVaR averages.
func (c *tails) fits(t tail.Tail) bool {
	return t.Above <= c.mass*(1+tailSlack) && t.AtLeast >= c.mass*(1-tailSlack)
}

// tailValue returns the CVaR of a pair's outcomes. If that is above rival, it may return any number between the
// two. A state's first call has an infinite rival, so no result depends on what else the worker has done.
func (t *operator) tailValue(w *worker, pair int32, outcomes, probability []float64, rival float64) float64 {
	c, meanCost := t.tails, t.model.meanCost[pair]
	var found tail.Tail
	switch {
	case c.cuts[pair] != none:
		found = tail.From(outcomes[c.cuts[pair]], outcomes, probability)
	case !math.IsInf(rival, 1):
		found = tail.From(meanCost+w.lastCut, outcomes, probability)
	}
	if !c.fits(found) {
		// The mean of a wider tail is not above the CVaR.
		if found.AtLeast >= c.mass && found.Mean() > rival {
			return found.Mean()
		}
		found = tail.From(w.quantile.Of(outcomes, probability), outcomes, probability)
		c.cuts[pair] = int32(slices.Index(outcomes, found.Cut))
	}
	w.lastCut = found.Cut - meanCost
	if !c.fits(found) {
		return w.measure.Of(outcomes, probability)
	}
	return found.CVaR(c.mass)
}

// worstWeights writes the worst-case weights of a pair, if its tail still begins where it did.
func (c *tails) worstWeights(pair int32, outcomes, probability, out []float64) bool {
	if c == nil || c.cuts[pair] == none {
		return false
	}
	t := tail.From(outcomes[c.cuts[pair]], outcomes, probability)
	if !c.fits(t) || t.AtLeast == t.Above {
		return false
	}
	t.Weights(out, outcomes, probability, c.mass)
	return true
}

// count compiles to no branch, where the processor could not foresee one.
func count(b bool) int {
	if b {
		return 1
	}
	return 0
}
