package risk

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// sample is checked input in the form that an evaluator wants.
type sample struct {
	costs, weights []float64
	index          []int   // where each outcome stood in the input; nil without weights
	unit           float64 // what one unit of costs is worth
}

func (m Measure) prepare(costs, weights []float64) (sample, error) {
	s := sample{costs: costs, unit: 1}
	if err := m.Err(); err != nil {
		return s, err
	}
	if len(costs) == 0 {
		return s, errors.New("risk: there are no costs")
	}
	const huge = 0x1p960 // sums of larger costs can overflow
	overflows := false
	suspect := !finite(excess(costs, costs, 0)) // the sum of squares, which is quicker than the search
	for i := 0; suspect && i < len(costs); i++ {
		if c := costs[i]; !(math.Abs(c) < huge) {
			if !finite(c) {
				return s, fmt.Errorf("risk: the cost at index %d is %v", i, c)
			}
			overflows = true
		}
	}
	if weights != nil {
		if err := s.weigh(weights); err != nil {
			return s, err
		}
	}
	unscalable := func(t term) bool { return t.name == "entropic" || t.name == "custom" }
	if overflows && !slices.ContainsFunc(m.terms, unscalable) {
		s.unit, s.costs = 0x1p64, slices.Clone(s.costs)
		for i := range s.costs {
			s.costs[i] /= s.unit
		}
	}
	return s, nil
}

// weigh normalises the weights and drops the outcomes that have none.
func (s *sample) weigh(weights []float64) error {
	if len(weights) != len(s.costs) {
		return fmt.Errorf("risk: %d weights for %d costs", len(weights), len(s.costs))
	}
	for i, w := range weights {
		if !finite(w) || w < 0 {
			return fmt.Errorf("risk: the weight at index %d is %v; weights must be finite and not negative", i, w)
		}
	}
	largest := slices.Max(weights)
	if largest == 0 {
		return errors.New("risk: all weights are zero")
	}
	total := 0.0
	for _, w := range weights {
		total += w / largest
	}
	costs := s.costs
	s.costs = make([]float64, 0, len(costs))
	s.weights = make([]float64, 0, len(costs))
	s.index = make([]int, 0, len(costs))
	for i, w := range weights {
		if w > 0 {
			s.costs = append(s.costs, costs[i])
			s.weights = append(s.weights, max(w/largest/total, math.SmallestNonzeroFloat64))
			s.index = append(s.index, i)
		}
	}
	return nil
}

// weight returns the probability of outcome i of n.
func weight(weights []float64, i, n int) float64 {
	if weights == nil {
		return 1 / float64(n)
	}
	return weights[i]
}

func normalise(x []float64) {
	total := excess(x, nil, 0)
	for i := range x {
		x[i] /= total
	}
}
