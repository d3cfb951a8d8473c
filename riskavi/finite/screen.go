package finite

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
)

// A screen spares a sweep the actions that cannot be best (action elimination; Hastings and van Nunen, 1977).
// Under a monotone measure, a pair's value falls by no more than the discount times the largest
// fall of the iterate, so its last value gives a floor under its present one.
type screen struct {
	floors []float64 // of each pair, less the drift at the time
	drift  float64   // the sum of the least changes so far
	rivals []rivals  // of each state
	before []float64 // the iterate of the last improvement
}

// rivals sums up the floors of a state's pairs but one, as they once were. That spares most states a look at each.
type rivals struct {
	of    int32
	floor float64 // the least of them
}

// advance moves the floors to a new iterate.
func (s *screen) advance(t *operator, values []float64) {
	if s.floors == nil || !t.measure.Monotone() {
		s.floors = slices.Repeat([]float64{math.Inf(-1)}, len(t.model.action))
		s.rivals = slices.Repeat([]rivals{{of: none}}, len(values))
		s.before = slices.Clone(values)
		return
	}
	allowance := 4 * (t.rounding(values) + t.rounding(s.before))
	addScaled(s.before, values, -1)
	fall := mdp.RangeOf(s.before).High
	s.drift -= float64(t.discount*fall) + allowance + float64(0x1p-50*math.Abs(s.drift))
	copy(s.before, values)
}

// record notes a pair's value at the present iterate.
func (s *screen) record(pair int32, value float64) { s.floors[pair] = value - s.drift }

// floor returns a number that a pair's value at the present iterate is not below.
func (s *screen) floor(pair int32) float64 { return s.floors[pair] + s.drift }

// alone reports whether a pair of some value is known to be better than every other of its state.
func (s *screen) alone(state int, pair int32, value float64) bool {
	return s.rivals[state].of == pair && s.rivals[state].floor+s.drift > value
}

// noteRivals sums up the floors of the pairs of a state, from first up to end, but for the one taken.
func (s *screen) noteRivals(state int, taken, first, end int32) {
	own, least := s.floors[taken], math.Inf(1)
	s.floors[taken] = least
	for _, floor := range s.floors[first:end] {
		least = min(least, floor)
	}
	s.floors[taken], s.rivals[state] = own, rivals{taken, least}
}
