package mdp

import (
	"math"
	"slices"
)

// A Span is the [Converger] of a discounted model, by the bounds of MacQueen (1966) and Porteus (1971). Under a
// monotone measure, if Tv - v lies between a and b in every state, then the optimum lies between
//
//	Tv + a g / (1 - g)  and  Tv + b g / (1 - g),
//
// where g is the discount. That holds for any v, however it was found, and a constant added to v changes nothing.
// Set the exported fields, which then stay as they are.
type Span struct {
	// Discount is below 1.
	Discount float64
	// Tolerance is the bound to reach.
	Tolerance float64
	// Rounding bounds the floating-point error of one backup of some values.
	Rounding func(values []float64) float64

	// The optimum is within spread of the last improvement plus shift, but for rounding.
	improved                []float64
	spread, shift, rounding float64

	changes    []float64
	sweeps     int
	bySweep    record // of the spread
	bySolve    record // of the span, while a policy is evaluated
	atTheFloor bool   // rounding has kept linear solves from evaluating a policy
}

// A record is the least of some numbers, and the turn on which it came.
type record struct {
	least float64
	at    int
}

// Values returns the middle of the bounds, in a new slice.
func (s *Span) Values() []float64 {
	values := make([]float64, len(s.improved))
	shift(values, s.improved, s.shift)
	return values
}

// Bound is a proven limit on the error of the Values. The policy that was last chosen loses at most twice that.
func (s *Span) Bound() float64 { return s.spread + s.rounding + 0x1p-51*math.Abs(s.shift) }

// Reached reports whether the bound is within the tolerance.
func (s *Span) Reached() bool { return s.Bound() <= s.Tolerance }

// Converged reports whether the bound is within the tolerance, or as small as rounding allows.
func (s *Span) Converged(values, backups []float64) (bool, error) {
	changes := s.changesOf(values, backups)
	s.improved = append(s.improved[:0], backups...)
	s.spread, s.shift = changes.Width()/2*s.ahead(), changes.Middle()*s.ahead()
	s.rounding = s.Rounding(values) / (1 - s.Discount)
	if s.sweeps == 1 || s.spread < s.bySweep.least {
		s.bySweep = record{least: s.spread, at: s.sweeps}
	}
	return s.Reached() || s.stalled(), nil
}

// stalled reports whether rounding keeps the bound from the tolerance.
func (s *Span) stalled() bool {
	if s.spread <= s.rounding && s.Bound()-s.spread > s.Tolerance/2 {
		return true
	}

	// Rounding can trap the values in a cycle, as far as 1 / (1 - g) times above its own size. Without one, the
	// spread would have fallen by a factor of exp(2) in this many sweeps.
	patience := 50 + int(min(1e6, 2/(1-s.Discount)))
	trapped := s.atTheFloor || s.sweeps-s.bySweep.at > patience
	return trapped && s.spread < s.rounding/(1-s.Discount)
}

// Evaluated reports whether the policy's changes would meet the tolerance, or are as small as they will get. It
// takes their constant part out of the backups, since a linear solve would magnify it by 1 / (1 - g).
func (s *Span) Evaluated(values, backups []float64, solves int) bool {
	const patience = 3 // solves, in which the span must halve
	changes, rounding := s.changesOf(values, backups), s.Rounding(values)
	span := changes.Width()
	if span <= max(rounding, max(s.Tolerance-s.rounding, s.rounding)/s.ahead()) {
		return true
	}

	// A linear solve magnifies the rounding too, and that can turn the worst case between outcomes that nearly tie.
	if solves == 0 || span < s.bySolve.least/2 {
		s.bySolve = record{least: span, at: solves}
	}
	if solves-s.bySolve.at >= patience && span <= rounding/(1-s.Discount) {
		s.atTheFloor = true
		return true
	}

	shift(backups, backups, -changes.Middle())
	return false
}

// changesOf counts a sweep, and returns the range of its changes.
func (s *Span) changesOf(values, backups []float64) Interval {
	s.sweeps++
	s.changes = slices.Grow(s.changes[:0], len(values))[:len(values)]
	return subtract(s.changes, backups, values)
}

// ahead is the sum of the discount's positive powers.
func (s *Span) ahead() float64 { return s.Discount / (1 - s.Discount) }
