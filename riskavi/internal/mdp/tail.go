package mdp

import (
	"math"

	"github.com/riskavi/go-riskavi/internal/formula"
	"github.com/riskavi/go-riskavi/riskavi/internal/tail"
)

const (
	// tailSlack is the share by which a tail's probability may miss the mass, as when five tenths make a half.
	tailSlack = 0x1p-50
	// TailRounding is the factor by which that slack and the error in the probability widen the [Rounding].
	TailRounding = 4
)

// Fits reports whether a tail is the one that the CVaR of a mass averages.
func Fits(t tail.Tail, mass float64) bool {
	return t.Above <= mass*(1+tailSlack) && t.AtLeast >= mass*(1-tailSlack)
}

// FindTail returns the tail of a mass, given its VaR, and reports whether it fits. VaR overlooks a probability of up
// to 1e-12, so the cut may have to rise past a few outcomes.
func FindTail(quantile formula.Evaluator, outcomes, probability []float64, mass float64) (found tail.Tail, fits bool) {
	const mostSteps = 16
	found = tail.From(quantile.Of(outcomes, probability), outcomes, probability)
	for step := 0; step < mostSteps && found.Above > mass*(1+tailSlack); step++ {
		next := math.Inf(1)
		for _, outcome := range outcomes {
			if outcome > found.Cut {
				next = min(next, outcome)
			}
		}
		found = tail.From(next, outcomes, probability)
	}
	return found, Fits(found, mass)
}
