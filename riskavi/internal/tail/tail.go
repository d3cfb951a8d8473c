// Package tail finds a CVaR from a guess at where its tail begins. Solvers back up much the same outcomes again
// and again, and one pass both confirms the guess and gives the value.
package tail

import "github.com/riskavi/go-riskavi/internal/vec"

// A Tail is the part of some weighted outcomes from a cut upwards.
type Tail struct {
	Cut float64
	// Excess is the expected excess over the cut.
	Excess float64
	// Above and AtLeast are the probabilities of passing the cut, and of reaching it.
	Above, AtLeast float64
}

// From returns the tail from a cut.
func From(cut float64, outcomes, probability []float64) Tail {
	excess, above, atLeast := vec.Tail(outcomes, probability, cut)
	return Tail{Cut: cut, Excess: excess, Above: above, AtLeast: atLeast}
}

// CVaR is the mean of the worst mass of the outcomes, if that mass lies between Above and AtLeast.
func (t Tail) CVaR(mass float64) float64 { return t.Cut + t.Excess/mass }

// Weights writes the worst-case probabilities of that CVaR. Some outcome must lie at the cut.
func (t Tail) Weights(out, outcomes, probability []float64, mass float64) {
	vec.TailWeights(out, outcomes, probability, t.Cut, max(0, 1-t.Above/mass)/(t.AtLeast-t.Above), 1/mass)
}
