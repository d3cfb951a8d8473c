package finite

import (
	"math"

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

// fits reports whether a tail is the one that the CVaR of a mass averages.
func fits(t tail.Tail, mass float64) bool {
	return t.Above <= mass*(1+tailSlack) && t.AtLeast >= mass*(1-tailSlack)
}

// tailFromQuantile returns the tail of a mass, from its VaR. That overlooks a probability of up to 1e-12, so the cut
// may have to rise past a few outcomes.
func tailFromQuantile(quantile *risk.Evaluator, outcomes, probability []float64, mass float64) tail.Tail {
	const mostSteps = 16
	found := tail.From(quantile.Of(outcomes, probability), outcomes, probability)
	for step := 0; step < mostSteps && found.Above > mass*(1+tailSlack); step++ {
		next := math.Inf(1)
		for _, outcome := range outcomes {
			if outcome > found.Cut {
				next = min(next, outcome)
			}
		}
		found = tail.From(next, outcomes, probability)
	}
	return found
}

// find returns the tail of the outcomes of a state's pair, and reports whether it fits.
func (c *tails) find(w *worker, state int, outcomes, probability []float64) (tail.Tail, bool) {
	found := tail.From(outcomes[min(int(c.cuts[state]), len(outcomes)-1)], outcomes, probability)
	if fits(found, c.mass) {
		return found, true
	}
	found = tailFromQuantile(w.quantile, outcomes, probability, c.mass)
	place := 0
	for o, outcome := range outcomes { // a search that stopped would have a branch that cannot be foreseen
		place = max(place, o*count(outcome == found.Cut))
	}
	c.cuts[state] = int32(place)
	return found, fits(found, c.mass)
}

// value returns the risk of the outcomes of a state's pair. The tails may be nil.
func (c *tails) value(w *worker, state int, outcomes, probability []float64) float64 {
	if c != nil {
		if found, ok := c.find(w, state, outcomes, probability); ok {
			return found.CVaR(c.mass)
		}
	}
	return w.measure.Of(outcomes, probability)
}

// worstWeights writes the worst-case weights of a state's pair, and reports whether the measure has them. The
// tails may be nil.
func (c *tails) worstWeights(w *worker, state int, outcomes, probability, out []float64) bool {
	if c != nil {
		if found, ok := c.find(w, state, outcomes, probability); ok && found.AtLeast > found.Above {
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
