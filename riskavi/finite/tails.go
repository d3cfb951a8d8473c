package finite

import (
	"github.com/riskavi/go-riskavi/riskavi/internal/tail"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// tails remembers at which outcome the tail of each state's pair began, under a CVaR. That seldom changes once the
// iterate has settled, and one pass then both confirms it and gives the value.
type tails struct {
	mass float64
	cuts []int32 // the place of that outcome among the pair's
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
	t.tails = &tails{mass: 1 - alpha, cuts: make([]int32, t.model.size())}
	for _, w := range t.workers {
		w.quantile = risk.VaR(alpha).Evaluator()
	}
}

// fits reports whether a tail is the one that the CVaR averages.
func (c *tails) fits(t tail.Tail) bool {
	return t.Above <= c.mass*(1+tailSlack) && t.AtLeast >= c.mass*(1-tailSlack)
}

// find returns the tail of the outcomes of a state's pair, and reports whether it fits.
func (c *tails) find(w *worker, state int, outcomes, probability []float64) (tail.Tail, bool) {
	found := tail.From(outcomes[min(int(c.cuts[state]), len(outcomes)-1)], outcomes, probability)
	if c.fits(found) {
		return found, true
	}
	found = tail.From(w.quantile.Of(outcomes, probability), outcomes, probability)
	place := 0
	for o, outcome := range outcomes { // a search that stopped would have a branch that cannot be foreseen
		place = max(place, o*count(outcome == found.Cut))
	}
	c.cuts[state] = int32(place)
	return found, c.fits(found)
}

// value returns the risk of the outcomes of a state's pair. The tails may be nil.
func (c *tails) value(w *worker, state int, outcomes, probability []float64) float64 {
	if c != nil {
		if found, fits := c.find(w, state, outcomes, probability); fits {
			return found.CVaR(c.mass)
		}
	}
	return w.measure.Of(outcomes, probability)
}

// worstWeights writes the worst-case weights of a state's pair, and reports whether the measure has them. The
// tails may be nil.
func (c *tails) worstWeights(w *worker, state int, outcomes, probability, out []float64) bool {
	if c != nil {
		if found, fits := c.find(w, state, outcomes, probability); fits && found.AtLeast > found.Above {
			found.Weights(out, outcomes, probability, c.mass)
			return true
		}
	}
	return w.measure.WorstWeights(outcomes, probability, out)
}

// count compiles to no branch, where the processor could not foresee one.
func count(b bool) int {
	if b {
		return 1
	}
	return 0
}
