package finite

import (
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/riskavi"
)

func (s *Solution) warn(format string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
}

// stopAtCap notes that the iterations ran out.
func (s *Solution) stopAtCap(bound float64) {
	s.Stop = riskavi.IterationCap
	s.warn("stopped at the cap of %d iterations, with an error of up to %.3g", s.Iterations, bound)
}

// warnOfTolerance says which states rounding kept from the tolerance, if any.
func (s *Solution) warnOfTolerance() {
	now, tolerance := s.stages[0], s.options.tolerance()
	var worst, coarse, fine int
	for state, cost := range now.costs {
		bound, enough := now.boundAt(state), tolerance
		if s.discount == 1 && s.options.Tolerance == 0 {
			enough *= max(1, math.Abs(cost))
		}
		switch {
		case bound > enough:
			if coarse == 0 || bound > now.boundAt(worst) {
				worst = state
			}
			coarse++
		case bound > 0:
			fine++
		}
	}
	if coarse == 0 {
		return
	}
	text := fmt.Sprintf("rounding does not allow the tolerance %.3g, which was raised to %.3g",
		tolerance, now.boundAt(worst))
	if now.bounds != nil {
		text += fmt.Sprintf(" for state %s, whose value is %.6g%s",
			s.model.states.name(int32(worst)), s.model.sign(now.costs[worst]), others(coarse))
	}
	if fine > 0 {
		text += "; the other states meet it"
	}
	s.warn("%s", text)
}

// warnOfUnresolved says which values are lost in their rounding, if any. Such a solve has not converged.
func (s *Solution) warnOfUnresolved() {
	now := s.stages[0]
	var lost []int
	for state, cost := range now.costs {
		bound := now.boundAt(state)
		small := bound <= s.options.tolerance() || bound <= 1e-3*max(math.Abs(cost), s.model.smallestCost)
		if !small && !s.model.absorbing(state) {
			lost = append(lost, state)
		}
	}
	if lost == nil {
		return
	}
	s.Stop = riskavi.NoiseFloor
	s.warn("the value of state %s%s cannot be resolved: beside costs as large as %.3g, rounding may move it by %.3g",
		s.model.states.name(int32(lost[0])), others(len(lost)), s.model.largestCost, now.boundAt(lost[0]))
}
