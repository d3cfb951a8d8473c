package grid

import (
	"fmt"
	"math"

)

// warnings returns what the last pass shows that a user should know.
func (s *solver) warnings(r *result) (warnings []string) {
	e, found := r.estimate, r.report
	if r.layout.choice.Varies {
		warnings = append(warnings, "the step gave different results on the same draws; take all randomness from "+
			"its Noise, or rare outcomes are missed and the seed does not fix the answer")
	}
	if found.stray > 1e-9*found.periods {
		const format = "the model fails in remote draws, of probability %.1g a period; they were moved into its " +
			"limits or left out, so mend it if they matter (%v)"
		warnings = append(warnings, fmt.Sprintf(format, found.stray/found.periods, found.fault))
	}
	switch {
	case s.unsettled(r):
		warnings = append(warnings, "the risk may be infinite: much of it comes from outcomes rarer than 1e-10, and "+
			"the value grows the farther the draws reach; bound the cost, or use a milder measure")
	case s.Tolerance > 0 && e.Error > s.Tolerance:
		const format = "the value %.6g may be off by %.2g, and Options.Tolerance is %.2g; a finer grid would take " +
			"too long or not fit in memory"
		warnings = append(warnings, fmt.Sprintf(format, e.Value, e.Error, s.Tolerance))
	case s.Tolerance == 0 && s.worrying(e):
		const format = "the value %.6g may be off by %.2g, and its policy risks about %.6g; set Options.Tolerance " +
			"to allow a finer grid, declare any coordinate that is Whole, or use fewer coordinates"
		warnings = append(warnings, fmt.Sprintf(format, e.Value, e.Error, e.PolicyRisk))
	}
	return warnings
}

// worrying reports whether an error is much of the scale; or much of a value that is far below the scale, and
// yet is not 0.
func (s *solver) worrying(e solve.Estimate) bool {
	const share = 0.015
	err, size := e.Error-s.rounding(), math.Abs(e.Value)
	return err > share*s.scale || size < s.scale/50 && err > share*size && size > 2*err
}

// unsettled reports whether the most remote outcomes carry a worrying part of the risk.
func (s *solver) unsettled(r *result) bool { return r.unit*r.report.remote > 0.01*s.scale }
