package mdp

import (
	"math"

	"github.com/riskavi/go-riskavi/internal/formula"
	"github.com/riskavi/go-riskavi/internal/vec"
)

// A Tail is the part of some weighted outcomes from a cut upwards. Solvers back up much the same outcomes again and
// again, and one pass both confirms a guess at the cut and gives the CVaR.
type Tail struct {
	Cut float64
	// Excess is the expected excess over the cut.
	Excess float64
	// Above and AtLeast are the probabilities of passing the cut, and of reaching it.
	Above, AtLeast float64
}

// TailFrom returns the tail from a cut.
func TailFrom(cut float64, outcomes, probability []float64) Tail {
	excess, above, atLeast := vec.Tail(outcomes, probability, cut)
	return Tail{Cut: cut, Excess: excess, Above: above, AtLeast: atLeast}
}

// CVaR is the mean of the worst mass of the outcomes, if that mass lies between Above and AtLeast.
func (t Tail) CVaR(mass float64) float64 { return t.Cut + t.Excess/mass }

// Weights writes the worst-case probabilities of that CVaR. Some outcome must lie at the cut.
func (t Tail) Weights(out, outcomes, probability []float64, mass float64) {
	vec.TailWeights(out, outcomes, probability, t.Cut, max(0, 1-t.Above/mass)/(t.AtLeast-t.Above), 1/mass)
}

const (
	// tailSlack is the share by which a tail's probability may miss the mass, as when five tenths make a half.
	tailSlack = 0x1p-50
	// TailRounding is the factor by which that slack and the error in the probability widen the [Rounding].
	TailRounding = 4
)

// Fits reports whether a tail is the one that the CVaR of a mass averages.
func Fits(t Tail, mass float64) bool {
	return t.Above <= mass*(1+tailSlack) && t.AtLeast >= mass*(1-tailSlack)
}

// FindTail returns the tail of a mass, given its VaR, and reports whether it fits. VaR overlooks a probability of up
// to 1e-12, so the cut may have to rise past a few outcomes.
func FindTail(quantile formula.Evaluator, outcomes, probability []float64, mass float64) (found Tail, fits bool) {
	const mostSteps = 16
	found = TailFrom(quantile.Of(outcomes, probability), outcomes, probability)
	for step := 0; step < mostSteps && found.Above > mass*(1+tailSlack); step++ {
		next := math.Inf(1)
		for _, outcome := range outcomes {
			if outcome > found.Cut {
				next = min(next, outcome)
			}
		}
		found = TailFrom(next, outcomes, probability)
	}
	return found, Fits(found, mass)
}
