package finite

import (
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// againstWorstCase evaluates the policy by policy iteration for an adversary who
// picks the probabilities. Each round is a linear system. It reports whether it
// brought the spread of the changes down to the goal; if not, and if the measure
// has no worst-case weights, the iterate is as it was.
func (s *solver) againstWorstCase(goal float64) (solved bool, err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("finite: %v panicked: %v", s.measure, r)
		}
	}()
	if !s.measure.Coherent() {
		return false, nil
	}
	start := slices.Clone(s.v)
	for range 50 {
		s.recentre()
		low, high, err := s.sweep(s.ctx, s.w, s.v, s.policy, false)
		if err != nil || high-low <= max(goal, s.rounding(s.v)) {
			return true, err
		}
		chain := s.worstChain()
		if chain == nil {
			break
		}
		// Leaving out the constant part of the changes only adds a constant to the answer.
		for i, v := range s.v {
			s.w[i] -= v + (low+high)/2
		}
		correction, ok := chain.solve(s.ctx, s.w)
		if !ok {
			break
		}
		vec.AddClipped(s.v, correction, 1, math.Inf(-1), math.Inf(1))
	}
	copy(s.v, start)
	return false, nil
}

// worstChain returns the policy's transitions under the worst-case weights at the
// iterate, times the discount.
func (s *solver) worstChain() *chain {
	d, weights := s.desks[0], make([]float64, s.widest)
	c := &chain{first: make([]int32, 1, len(s.v)+1), stay: make([]float64, len(s.v))}
	for i, pair := range s.policy {
		outcomes, probability := s.outcomesOf(d, pair, s.v)
		if !d.measure.WorstWeights(outcomes, probability, weights[:len(outcomes)]) {
			return nil
		}
		for o, w := range weights[:len(outcomes)] {
			if next := s.next[int(s.firstOutcome[pair])+o]; int(next) == i {
				c.stay[i] += float64(s.discount * w)
			} else if w > 0 {
				c.next, c.weight = append(c.next, next), append(c.weight, s.discount*w)
			}
		}
		c.first = append(c.first, int32(len(c.next)))
	}
	return c
}
