package riskavi

import (
	"fmt"
	"math"
	"strings"

	"github.com/riskavi/go-riskavi/riskavi/internal/wording"
)

// Stop says why a solve ended.
type Stop string

// The reasons for a solve to end.
const (
	// Converged: the estimated error met the solver's goal. For the paper's loop, the iterates came within the
	// tolerance of their limit.
	Converged Stop = "converged"
	// WorkLimit: the solver ran out of work before it met its goal. Options.Accuracy allows more.
	WorkLimit Stop = "work limit"
	// CannotRefine: the goal was not met, and more work would not lower the largest part of the error.
	CannotRefine Stop = "cannot refine"
	// NoiseFloor: the start has been forgotten, and what still changes is the noise of sampling and fitting.
	// More draws or states lower it; more iterations do not.
	NoiseFloor Stop = "noise floor"
	// IterationCap: Options.Iterations were run, and convergence was not shown.
	IterationCap Stop = "iteration cap"
	// Horizon: as Converged, for a finite horizon, of which every period has been solved.
	Horizon Stop = "horizon"
	// Cancelled: the context was cancelled, and Options.Partial asked for the last iterate.
	Cancelled Stop = "cancelled"
)

// An Iteration holds the diagnostics of one iteration.
type Iteration struct {
	// Change is the largest change of the value at the sampled states.
	Change float64
	// Residual is the mean error of the fit at those states, in the chosen norm.
	Residual float64
	// HeldOut is the same at states that were not fitted, or NaN if there are none. Far above Residual, it
	// asks for more states or a smaller family.
	HeldOut float64
}

// An Estimate is what a solution found in checking itself on fresh draws. It is no proof: from a simulator
// alone, no method can rule out a trap that its draws never met. Package bounds proves more from more.
type Estimate struct {
	// Value is the best estimate of the value from the model's start, with the measure applied over a random one. It
	// is the solution's own value there, corrected by the residuals along its policy's paths. If the model has no
	// start, it is the mean over typical states.
	Value float64
	// Error is how far Value may be from the optimum, or for an evaluation, from the policy's risk.
	Error float64
	// PolicyRisk is the nested risk of really following the solution's policy from there, to within PolicyError.
	PolicyRisk, PolicyError float64

	// Error is the sum of these parts. They come of integrating over the draws, of searching for the best decision,
	// of representing the value by a grid or a function, and of the check's own sampling.
	NoiseError, SearchError, RepresentationError, CheckError float64
}

// String gives the solution's measure, its value, its estimated error, why it stopped, and its warnings.
func (s *Solution) String() string {
	if s.empty() {
		return "an empty solution"
	}
	from := "from the start"
	if !s.problem.HasStart() {
		from = "over typical states"
	}
	if s.problem.Average {
		from = "a period " + from
	}

	var text strings.Builder
	fmt.Fprintf(&text, "%v%s: ", s.Measure(), wording.Gloss(s.Measure()))
	if e := s.Estimate; e != nil {
		value := rounded(e.Value, e.Error)
		fmt.Fprintf(&text, "value %s %s, estimated error %.2g", value, from, e.Error)
	} else if value, err := s.StartValue(); err == nil {
		fmt.Fprintf(&text, "value %.6g %s, not checked", value, from)
	} else {
		text.WriteString("not checked")
	}
	fmt.Fprintf(&text, "; stop: %s", s.Stop)
	return text.String() + wording.Warnings(s.Warnings)
}

// rounded writes a value down to about the second digit of its error.
func rounded(value, err float64) string {
	digits := 7.0
	if err > 0 && value != 0 {
		digits = max(2, min(math.Floor(math.Log10(math.Abs(value)))-math.Floor(math.Log10(err))+2, 10))
	}
	if size := math.Abs(value); size >= 1 && size < 1e9 { // without an exponent
		digits = max(digits, math.Floor(math.Log10(size))+1)
	}
	return fmt.Sprintf("%.*g", int(digits), value)
}
