package bounds

import (
	"cmp"
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A Problem holds the constants on which the theorems about a whole solve depend.
// They are about independent draws. The first four fields are always needed.
type Problem struct {
	// Measure must be monotone, and coherent for the bounds in the p-norm.
	Measure  risk.Measure
	Discount float64
	// Range is the length of an interval that holds every iterate, and every cost
	// over 1 - Discount: the paper's Jmax.
	Range   float64
	Actions int
	// FixedCosts says that the cost depends on the state and action alone, as the
	// paper assumes. It narrows the proven bounds.
	FixedCosts bool
	// Printed asks for the paper's formulas in place of the proven ones.
	Printed bool

	// Norm is the p of the p-norm. Zero is 2.
	Norm float64
	// PseudoDimension is that of the family: for a linear one, its number of terms.
	PseudoDimension int
	// Concentrability bounds the density of every worst-case transition law against
	// the distribution of the sampled states: the paper's C_mu. With Printed and
	// CVaR, zero is the paper's 1 / (1 - alpha).
	Concentrability float64
	// InherentError is the inherent Bellman error of the family, the paper's d.
	InherentError float64

	// Dimensions and Width describe the cube that an epsilon-net covers. Zero
	// Dimensions is 1.
	Dimensions int
	Width      float64
	// CostLipschitz, the paper's kappa_c, bounds how fast the cost changes with the
	// largest coordinate of the state. LawLipschitz, its kappa_mu, does so for the
	// Hausdorff distance in L1 between the sets of worst-case laws of a transition.
	CostLipschitz, LawLipschitz float64
}

// A Plan is an amount of work, and what a theorem promises for it.
type Plan struct {
	// Iterations, States and Draws are the paper's K, n and m.
	Iterations, States, Draws Bound
	// Radius is that of the epsilon-net, or 0 in the p-norm.
	Radius float64
	// Error is exceeded with probability at most Failure.
	Error, Failure Bound
}

func (p Plan) logWork() float64 { return p.Iterations.log() + p.States.log() + p.Draws.log() }

// A setting is a problem that has been checked, with its lemma for one backup.
type setting struct {
	Problem
	lemma
}

func (p Problem) settle(more ...error) (s setting, err error) {
	p.Norm, p.Dimensions = cmp.Or(p.Norm, 2), cmp.Or(p.Dimensions, 1)
	err = cmp.Or(p.Measure.Err(), fraction("the discount", p.Discount), positive("the range", p.Range),
		atLeast("the number of actions", float64(p.Actions), 1), cmp.Or(more...))
	if err != nil {
		return s, err
	}
	if !p.Measure.Monotone() && !p.Printed {
		return s, notMonotone(p.Measure)
	}
	estimate := Estimate{p.Measure, p.outcomeRange(), p.Printed}
	s.Problem = p
	s.lemma, err = estimate.lemma()
	if !p.Measure.Monotone() {
		s.source = s.flawed("the measure is not monotone, so the iteration need not contract")
	}
	return s, err
}

// outcomeRange is that of the cost plus the discounted next value, from one state and action.
func (p Problem) outcomeRange() float64 {
	if p.FixedCosts && !p.Printed {
		return p.Discount * p.Range
	}
	return p.Range
}

func notMonotone(measure risk.Measure) error {
	return fmt.Errorf("bounds: %v is not monotone, so the Bellman step need not contract "+
		"and nothing is guaranteed about a solve", measure)
}

// forget returns the iterations after which the first error, the range, has shrunk to left.
func (s setting) forget(left float64) Bound {
	return s.whole((math.Log(left) - math.Log(s.Range)) / math.Log(s.Discount))
}

// remains returns what is left of the first error after some iterations.
func (s setting) remains(iterations float64) float64 {
	return s.Range * math.Pow(s.Discount, iterations)
}

// drawsFor returns the draws that keep every backup at the states within epsilon,
// except with the probability whose logarithm is delta.
func (s setting) drawsFor(epsilon, delta float64, states Bound) Bound {
	return s.count(s.samples(epsilon, delta-states.log()-math.Log(float64(s.Actions))))
}

// forgetShares are the shares of an error that a plan tries leaving to the start.
var forgetShares = []float64{0.5, 0.2, 0.1, 0.05, 0.02, 0.01}

// cheapest returns the plan with the fewest transitions.
func cheapest(shares []float64, plan func(share float64) Plan) (best Plan) {
	for i, share := range shares {
		if p := plan(share); i == 0 || p.logWork() < best.logWork() {
			best = p
		}
	}
	return best
}
