package mdp

import (
	"slices"

	"github.com/riskavi/go-riskavi/internal/formula"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// Convex reports whether a measure is known to be monotone and convex. Solving the chain that has its weights,
// again and again, is then Newton's method, and every step is progress.
func Convex(measure risk.Measure) bool {
	return !slices.ContainsFunc(formula.Terms(measure), func(term formula.Term) bool { return !term.Convex })
}

// Linear reports whether a measure is the mean, whose weights do not depend on the outcomes.
func Linear(measure risk.Measure) bool {
	return !slices.ContainsFunc(formula.Terms(measure), func(term formula.Term) bool { return term.Tail != 1 })
}

// Equivariant reports whether a constant added to all costs is known to be added to the risk.
func Equivariant(measure risk.Measure) bool {
	return !slices.ContainsFunc(formula.Terms(measure), func(term formula.Term) bool { return !term.Equivariant })
}
