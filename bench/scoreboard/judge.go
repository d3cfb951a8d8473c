package main

import (
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/internal/known"
)

type verdict string

const (
	right         verdict = "right"
	silentlyWrong verdict = "silently wrong"
	falseWarning  verdict = "false warning"
	inaccurate    verdict = "inaccurate"
	failed        verdict = "error"
)

// The standards that an answer is held to. Shares are of the case's size.
const (
	accurateShare  = 0.01  // a right answer is within this
	noWarningShare = 0.003 // an answer within this deserves no warning
	wrongEstimates = 3     // an error of more estimates than this was not foreseen
	tightFactor    = 10    // a tight estimate is at most this many errors,
	tightShare     = 0.001 // or at most this

	// roundingShare is the error that any truth may have, from its tolerance and from rounding.
	roundingShare = 1e-8
	// leastProbeShare stands in for the value of a state where that is near 0.
	leastProbeShare = 0.1
)

// A score is an answer, judged.
type score struct {
	known.Case
	answer
	verdict        verdict
	relativeError  float64
	covered, tight bool

	// Of the probes of the box, Value answered some and declined the others. boxError is the worst
	// relative error among those answered.
	answered, declined int
	boxError           float64
}

func judge(c known.Case, a answer) score {
	s := score{Case: c, answer: a, verdict: failed}
	if a.err != nil {
		return s
	}

	// The solver has the benefit of any doubt about the truth. A NaN is as wrong as can be.
	s.relativeError = distance(a.value, c.Truth()) / c.Size()
	doubt, estimate := c.Doubt+roundingShare, a.estimate/c.Size()
	least, most := s.relativeError-doubt, s.relativeError+doubt
	s.covered = least <= estimate
	s.tight = estimate <= max(tightFactor*most, tightShare)

	warned, foreseen := len(a.warnings) > 0, least <= wrongEstimates*estimate
	switch {
	case least > accurateShare && !warned && !foreseen:
		s.verdict = silentlyWrong
	case least > accurateShare:
		s.verdict = inaccurate
	case warned && most <= noWarningShare:
		s.verdict = falseWarning
	default:
		s.verdict = right
	}

	if a.valueAt != nil {
		s.probe()
	}
	return s
}

// distance is 0 between equal infinities, and infinite from a NaN.
func distance(value, truth float64) float64 {
	switch {
	case value == truth:
		return 0
	case math.IsNaN(value):
		return math.Inf(1)
	}
	return math.Abs(value - truth)
}

// probe compares the solution's values with the true ones, all over the box.
func (s *score) probe() {
	for _, state := range s.Probes() {
		value, err := s.valueAt(state)
		if err != nil {
			s.declined++
			continue
		}
		truth := s.Value(state)
		off := distance(value, truth)
		if !math.IsInf(truth, 0) {
			off /= max(math.Abs(truth-s.Offset), leastProbeShare*s.Size())
		}
		s.answered, s.boxError = s.answered+1, max(s.boxError, off)
	}
}

var scoreColumns = []string{
	"name", "family", "half", "truth", "value", "relative_error", "estimate", "covered", "tight",
	"warnings", "stop", "cpu_seconds", "box_error", "box_declined", "verdict",
}

// row leaves empty what was not measured.
func (s score) row() []string {
	cell := func(measured bool, format string, value any) string {
		if !measured {
			return ""
		}
		return fmt.Sprintf(format, value)
	}
	solved := s.err == nil
	return []string{
		s.Name, s.Family, string(s.Half), fmt.Sprintf("%.9g", s.Truth()),
		cell(solved, "%.9g", s.value), cell(solved, "%.2g", s.relativeError), cell(solved, "%.2g", s.estimate),
		cell(solved, "%t", s.covered), cell(solved, "%t", s.tight), cell(solved, "%d", len(s.warnings)),
		s.stop, fmt.Sprintf("%.2f", s.took.Seconds()),
		cell(s.answered > 0, "%.2g", s.boxError), cell(s.answered+s.declined > 0, "%d", s.declined), string(s.verdict),
	}
}
