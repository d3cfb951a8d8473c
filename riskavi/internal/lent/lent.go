// Package lent gives the packages that are built on riskavi some of its unexported methods. Package riskavi sets
// them. Their arguments are of its types, which this package cannot import.
package lent

import "github.com/riskavi/go-riskavi/riskavi/internal/archive"

var (
	// Describe is Options.describe.
	Describe func(options, model any) (archive.Options, error)
	// Variation is Solution.variation.
	Variation func(solution any, radius float64) float64
	// Outcomes is Stepper.outcomes.
	Outcomes func(stepper, solution any, state []float64, action int) (outcomes, weights []float64, err error)
)
