package memory

import (
	"math"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/transition"
)

// starts are the first states of a model, and their probabilities.
type starts struct {
	states  [][]float64
	weights []float64
	// ends has the value of each state that is absorbing, and NaN for the others.
	ends []float64
}

func startsOf(p *problem.Problem, seed uint64) (s starts, err error) {
	s.states, s.weights, err = transition.Starts(p, draws.ForDraws.Seed(seed))
	for _, state := range s.states {
		end, ended := p.Absorbs(state)
		if !ended {
			end = math.NaN()
		}
		s.ends = append(s.ends, end)
	}
	return s, err
}

// with returns the starts that are not absorbing, each with its memory, and their places among all.
func (s starts) with(memory func(start int) float64) (states [][]float64, places []int) {
	width := len(s.states[0]) + 1
	numbers := make([]float64, 0, width*len(s.states))
	for j, state := range s.states {
		if math.IsNaN(s.ends[j]) {
			numbers = append(append(numbers, state...), memory(j))
			states, places = append(states, numbers[len(numbers)-width:len(numbers):len(numbers)]), append(places, j)
		}
	}
	return states, places
}

// values returns the value of each start with its memory. That of an absorbing one is NaN.
func (s starts) values(o *backup.Operator, value backup.Value, memory func(start int) float64) ([]float64, error) {
	states, places := s.with(memory)
	living, all := make([]float64, len(states)), make([]float64, len(s.states))
	err := o.Values(value, states, living)
	for j := range all {
		all[j] = math.NaN()
	}
	for k, j := range places {
		all[j] = living[k]
	}
	return all, err
}

// weighted returns the starts that are not absorbing, each with its memory and its one of some weights.
func (s starts) weighted(memory func(start int) float64, weights []float64) (found check.Weighted) {
	states, places := s.with(memory)
	for _, j := range places {
		found.Weights = append(found.Weights, weights[j])
	}
	found.States = states
	return found
}
