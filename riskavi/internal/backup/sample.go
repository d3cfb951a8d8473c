package backup

import (
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/transition"
)

// A Sample is one backup in full. Its slices have an element for each transition.
type Sample struct {
	Risk            float64
	Costs, Outcomes []float64
	// Weights are the probabilities of the transitions.
	Weights []float64
	// Tilted says how much the risk rises with each outcome. For a coherent measure these are
	// the worst-case probabilities. They sum to 1.
	Tilted []float64
	Ended  []bool
	// States are the next states. Those of transitions that have ended mean nothing.
	States transition.Points

	state []float64
}

// Next returns the next state of a transition that has not ended. The next call overwrites it.
func (s *Sample) Next(j int) []float64 { return s.States.At(j, s.state) }

func (s *Sample) add(b *transition.Block) {
	from := len(s.Costs)
	s.Costs = append(s.Costs, b.Costs...)
	s.Ended = slices.Grow(s.Ended, len(b.Costs))[:len(s.Costs)]
	clear(s.Ended[from:])
	for j := from + b.Next.Count; j < len(s.Ended); j++ {
		s.Ended[j] = true
	}
	s.States.Extend(len(b.Costs), len(s.state))
	for i := range s.state {
		column := s.States.Coordinate(i)
		live := copy(column[from:], b.Next.Coordinate(i))
		vec.Fill(column[from+live:], column[0]) // so that a coordinate that is not random still looks so
	}
}

// Linearise returns a backup on shared draws in full. The next call overwrites it.
func (o *Operator) Linearise(q *Query, d problem.Decision) (s *Sample, err error) {
	s = &o.sample
	s.Costs, s.Ended, s.States.Count = s.Costs[:0], s.Ended[:0], 0
	s.state = resize(s.state, o.Problem.Dimensions())
	if err := o.draw(q, d, s.add); err != nil {
		return nil, err
	}
	s.Outcomes, s.Weights = o.outcomes, o.weights
	raiseAndNormalise(s.Weights)
	s.Risk, err = o.riskOf(s.Outcomes, s.Weights, q, d)
	if err != nil {
		return nil, err
	}
	s.Tilted = resize(s.Tilted, len(s.Costs))
	if o.forbidden { // an infinite risk has no slope
		copy(s.Tilted, s.Weights)
	} else {
		o.measure.gradient(s.Outcomes, s.Weights, s.Tilted)
	}
	return s, nil
}

// leastWeight stands for a weight that has underflowed.
const leastWeight = 1e-300

func raiseAndNormalise(weights []float64) {
	if least, _, _ := vec.Range(weights); least < leastWeight {
		for j, w := range weights {
			weights[j] = max(w, leastWeight)
		}
	}
	normalise(weights)
}

func resize(x []float64, n int) []float64 { return slices.Grow(x[:0], n)[:n] }
