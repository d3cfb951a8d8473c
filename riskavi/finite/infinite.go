package finite

import (
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
)

// traps finds the infinite values of an equation with no discount.
//
// Take a set of states, and give every other the value -Inf. If a Bellman step then raises each
// value in the set, it does so for ever by as much, and they are all +Inf. With positive costs and
// values of 0, that asks whether the measure's worst case can stay in the set. The same test with
// the signs turned proves values of -Inf. Any other infinite value leads to such a trap.
type traps struct {
	equation *equation
	graph    *graph
	// values is +Inf or -Inf for a state in a trap, and 0 for any other.
	values []float64
}

// search looks for new traps among the states whose residuals, at the present base, are not 0.
func (t *traps) search(residuals []mdp.Reading) (found bool) {
	for _, direction := range [2]float64{1, -1} {
		found = t.searchTowards(direction, residuals) || found
	}
	return found
}

func (t *traps) searchTowards(direction float64, residuals []mdp.Reading) (found bool) {
	e := t.equation
	moves := func(state int, r mdp.Reading) bool { return direction*r.Value > 2*e.resolution(state, r) }
	base := e.base
	defer func() { e.base = base }()
	outside := math.Inf(-int(direction))
	e.base = slices.Clone(base)
	for state := range base {
		if vec.Finite(base[state]) && (e.known[state] || !moves(state, residuals[state])) {
			e.base[state] = outside
		}
	}
	pairs := make([]int32, len(base))
	t.graph.propagate(func(state int) bool {
		if !e.open(state) {
			return false
		}
		var least mdp.Reading
		least, pairs[state] = e.least(e.gauges[0], state)
		if moves(state, least) {
			return false
		}
		e.base[state] = outside
		return true
	})
	for state := range base {
		if e.open(state) {
			t.values[state], e.policy[state] = -outside, pairs[state]
			found = true
		}
	}
	return found
}

// spread sets the base to start, but for the traps and the states that they make infinite. A pair
// that can lead to both infinities counts as +Inf.
func (t *traps) spread(start []float64) {
	e := t.equation
	for state, value := range t.values {
		e.base[state] = start[state]
		if value != 0 {
			e.base[state] = value
		}
	}
	for _, direction := range [2]int{1, -1} {
		t.graph.propagate(func(state int) bool {
			if !e.open(state) {
				return false
			}
			least, pair := e.least(e.gauges[0], state)
			if !math.IsInf(least.Value, direction) {
				return false
			}
			e.base[state], e.policy[state] = least.Value, pair
			return true
		})
	}
}

// warnOfInfinite names the traps, and counts the values that they make infinite.
func (s *Solution) warnOfInfinite(traps []float64) {
	for _, direction := range [2]int{1, -1} {
		infinite := func(value float64) bool { return math.IsInf(value, direction) }
		causes := statesWhere(len(traps), func(state int) bool { return infinite(traps[state]) })
		if causes == nil {
			continue
		}
		costs := s.stages[0].costs
		affected := statesWhere(len(costs), func(state int) bool { return infinite(costs[state]) })
		cause := fmt.Sprintf("the policy can stay for ever in %s, gaining as it goes", s.model.list(causes))
		if direction > 0 {
			cause = fmt.Sprintf("under %v the process can stay for ever in %s, losing as it goes",
				s.measure, s.model.list(causes))
		}
		s.warn("the value is infinite (%v) in %s: %s", s.model.sign(math.Inf(direction)), s.model.list(affected), cause)
	}
}

func statesWhere(size int, holds func(state int) bool) (states []int) {
	for state := range size {
		if holds(state) {
			states = append(states, state)
		}
	}
	return states
}
