// Package formula is what the solvers know of a risk measure, and users need not: its terms, the formulas that hold for
// each, and a way to apply it in an inner loop.
package formula

import (
	"math"

	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// An Evaluator applies a valid measure, and checks nothing. Costs must be finite and not empty, and weights must be
// positive with sum 1. It changes neither. It reuses its buffers, so it is not safe for concurrent use.
type Evaluator interface {
	// Of returns the risk of the costs. Nil weights are equal.
	Of(costs, weights []float64) float64
	// Linearise returns the risk, and writes its derivative with respect to each cost to slopes, unless that is nil.
	// It reports whether the slopes are known. The weights must not be nil.
	Linearise(costs, weights, slopes []float64) (value float64, known bool)
	// LineariseFrom is Linearise for costs that are much like those of an earlier call with the same hint, which
	// begins as 0.
	LineariseFrom(hint *float32, costs, weights, slopes []float64) (value float64, known bool)
}

// inside is what [risk.Measure.Internal] returns. Package risk imports nothing of ours, so it cannot name these types.
type inside interface {
	Evaluator
	EachTerm(tell func(name string, parameters []float64, weight, tail, meanShare float64, basic risk.Measure))
}

// NewEvaluator returns an Evaluator for a measure.
func NewEvaluator(measure risk.Measure) Evaluator { return measure.Internal().(inside) }

// A Term is one basic measure of a mixture. Its fields from Convex on say which formulas hold for it, so that a solver
// need not know it by name. Zero promises nothing.
type Term struct {
	Weight     float64
	Name       string       // as in a specification: "mean", "cvar", ...; "custom" for [risk.Custom]
	Parameters []float64    // in the order of the constructor
	Measure    risk.Measure // the basic measure alone

	// Convex is true if the measure is monotone and convex in the costs.
	Convex bool
	// Equivariant is true if a constant added to all costs is added to the risk.
	Equivariant bool
	// Tail, if positive, says that the risk is MeanShare * mean + (1 - MeanShare) * CVaR at level 1 - Tail.
	// It is 1 for the mean.
	Tail, MeanShare float64
	// Quantile, if positive, says that the risk is the VaR at level 1 - Quantile.
	Quantile float64
	// Aversion, if positive, says that the risk is the entropic one. It is +Inf for the worst case.
	Aversion float64
	// Radius, if positive, says that the risk is the largest mean within that relative entropy.
	Radius float64
}

// Terms returns the basic measures that a measure mixes. There is one unless it is a mixture.
func Terms(measure risk.Measure) (terms []Term) {
	parts := measure.Internal().(inside)
	parts.EachTerm(func(name string, parameters []float64, weight, tail, meanShare float64, basic risk.Measure) {
		t := Term{Weight: weight, Name: name, Parameters: parameters, Measure: basic, Tail: tail, MeanShare: meanShare}
		t.findFormulas()
		terms = append(terms, t)
	})
	return terms
}

func (t *Term) findFormulas() {
	t.Convex, t.Equivariant = t.Measure.Coherent(), t.Measure.Monotone()
	switch p := t.Parameters; t.Name {
	case "var":
		t.Quantile = 1 - p[0]
	case "worst":
		t.Aversion = math.Inf(1)
	case "deviation", "semideviation":
		t.Equivariant = true
	case "entropic":
		t.Convex, t.Aversion = true, p[0]
	case "evar":
		t.Radius = -math.Log1p(-p[0])
	case "kl":
		t.Radius = p[0]
	}
}
