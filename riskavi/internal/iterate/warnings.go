package iterate

import (
	"fmt"
	"math"
)

// worrying is the error, as a share of the scale of the costs, that earns a warning. The scale is at most
// the size of a value whose costs have one sign, so an error of 2% of that value is above it.
const worrying = 0.015

// warnings returns what the iteration itself shows that a user should know.
func (l *loop) warnings(last step, stop Stop) (warnings []string) {
	if stop == Running {
		return nil
	}
	if measure := l.workers.Measure; !measure.Monotone() {
		warnings = append(warnings,
			fmt.Sprintf("%v is not monotone, so the iteration need not contract and no error bound holds", measure))
	}
	if stop == IterationCap && !l.exact {
		warnings = append(warnings, fmt.Sprintf(
			"stopped at the cap of %d iterations, with the value still changing by %.3g", l.iterations, last.Change))
	}
	if l.plan.checked() { // the check knows better what the error of a fit does
		return warnings
	}
	residual := last.Residual
	if !math.IsNaN(last.HeldOut) {
		residual = max(residual, last.HeldOut)
	}
	if residual > 1e-6*last.targets.Size() && residual > 0.1*last.targets.Width() {
		warnings = append(warnings,
			fmt.Sprintf("the fit is poor: its error is %.3g, and the values span %.3g", residual, last.targets.Width()))
	}
	return warnings
}

// worrying reports whether the error earns a warning. Its margin for the check's own noise is left out, as far
// as an error of 2% would still be warned of.
func (a *assessment) worrying() bool {
	noise := a.report.Noise
	margin := max(noise, min(2.5*noise, (0.02-worrying)*a.scale))
	if a.limit.harmless {
		margin += a.limit.error
	}
	// Where one decision is best everywhere and always pays the same, the scale is only the error of the fit.
	// An error that is small beside both that decision's lead and the value does no harm.
	scale := max(a.scale, min(a.lead/10, math.Abs(a.estimate.Value)))
	return a.estimate.Error-margin > worrying*scale
}

// unsettled reports whether the most remote outcomes carry a worrying part of the risk.
func (a *assessment) unsettled() bool { return a.choice.Tail*a.report.Periods > worrying*a.scale }

// doubts returns what the check shows that a user should know.
func (s *Solver) doubts(a *assessment) (warnings []string) {
	unit, r := s.problem().Unit(), a.report
	e, accuracy := a.estimate.Times(unit), s.Plan.Accuracy*unit
	warnings = a.limit.warnings
	if a.choice.Varies {
		warnings = append(warnings, "the step gave different results on the same draws; take all randomness from "+
			"its Noise, or rare outcomes are missed and the seed does not fix the answer")
	}
	if r.Stray > 1e-9*r.Periods {
		warnings = append(warnings, fmt.Sprintf("the model fails in remote draws, of probability %.1g a period; "+
			"they were moved into its limits or left out, so mend it if they matter (%v)", r.Stray/r.Periods, r.Fault))
	}
	switch {
	case a.unsettled():
		warnings = append(warnings, "the risk may be infinite: much of it comes from outcomes rarer than 1e-10, and "+
			"the value grows the farther the draws reach; bound the cost, or use a milder measure")
	case accuracy > 0 && e.Error > accuracy:
		warnings = append(warnings, fmt.Sprintf("the value %.6g may be off by %.2g, and Options.Accuracy is %.2g; %s",
			e.Value, e.Error, accuracy, s.advice(a)))
	case accuracy == 0 && a.worrying():
		warnings = append(warnings, fmt.Sprintf(
			"the value %.6g may be off by %.2g, and its policy risks about %.6g; %s",
			e.Value, e.Error, e.PolicyRisk, s.advice(a)))
	}
	return warnings
}

// advice says what to change to lower the error.
func (s *Solver) advice(a *assessment) string {
	switch plan := s.Plan; {
	case a.limit.error > a.estimate.Error/2:
		return "the process takes too many periods to end, or to forget its start; use a discount"
	case plan.Automatic && plan.Draws > 0:
		return "raise Options.Draws, or leave it 0 for the solver to choose"
	case !plan.Automatic:
		return "use a larger Family, or more States, Draws or Iterations; or leave those 0 for the solver to choose"
	case a.noisy() || a.choice.Error*a.report.Periods > a.estimate.Error/2:
		return "the draws are too few for its rare outcomes: set Options.Accuracy to allow more, " +
			"and write rare events with Chance"
	case a.refinement != nil && plan.Accuracy == 0:
		return "set Options.Accuracy to allow a finer grid, and declare any coordinate that is Whole"
	case a.refinement != nil:
		return "the grid cannot be made finer: ask for less, or use fewer coordinates"
	}
	return "give Options.Family what you know of the value, with approx.Mapped, or use fewer coordinates; " +
		"if it grows with every change, the risk may be infinite"
}
