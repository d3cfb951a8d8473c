package finite

import (
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/markov"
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
		correction, ok := chain.Solve(s.ctx, s.w, 1e-10)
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
func (s *solver) worstChain() *markov.Chain {
	d, weights := s.desks[0], make([]float64, s.widest)
	c := new(markov.Chain)
	for _, pair := range s.policy {
		outcomes, probability := s.outcomesOf(d, pair, s.v)
		if !d.measure.WorstWeights(outcomes, probability, weights[:len(outcomes)]) {
			return nil
		}
		for o, w := range weights[:len(outcomes)] {
			c.Add(s.next[int(s.firstOutcome[pair])+o], float64(s.discount*w))
		}
		c.EndRow()
	}
	return c
}
