package riskavi

import (
	"fmt"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// each draws the transitions from a state and action a block at a time. Equal
// keys give equal draws.
func (s *Stepper) each(state []float64, action int, key uint64, use func(from, count int) error) (err error) {
	defer func() { err = s.model.blame(recover(), err, state, action) }()
	var recording *tape
	if s.tapes != nil {
		if recording = &s.tapes[action]; recording.blocks != nil {
			return recording.play(s, use)
		}
	}
	if s.options.Independent {
		s.noise.independent(key)
	} else {
		if s.sets[key] == nil {
			s.sets[key] = &strata{seed: key, size: s.options.Draws}
		}
		s.noise.stratified(s.sets[key])
	}
	copy(s.state, state)
	// The first few draws show whether the step is random at all, and its first Chance.
	first := pick(s.model.StepMany == nil, 4, block)
	for from, count := 0, min(first, s.options.Draws); count > 0; from, count = from+count, min(block, s.options.Draws-from-count) {
		s.fill(action, from, count)
		if !slices.Equal(s.state, state) {
			return s.changed()
		}
		if err := s.check(count); err != nil {
			return err
		}
		if recording != nil {
			recording.record(s, count)
		}
		if err := use(from, count); err != nil {
			return err
		}
		if from == 0 && !s.noise.used && s.alike(count) {
			break
		}
	}
	return nil
}

// fill runs the model for one block.
func (s *Stepper) fill(action, from, count int) {
	switch {
	case s.model.StepMany != nil:
		s.fillMany(action, from, count)
	case s.options.Independent && count > 1 && len(s.state) == 1 && s.model.Absorbing == nil:
		s.fillPlain(action, count)
	default:
		s.fillEach(action, from, count)
	}
}

func (s *Stepper) fillEach(action, from, count int) {
	step, absorbing, noise, state, next := s.model.Step, s.model.Absorbing, &s.noise, s.state, s.next
	live, back, lead, hits := 0, count, noise.lead, from+noise.hits(count)
	for j := from; j < from+count; j++ {
		noise.draw, noise.call, noise.weight, noise.due, noise.hit = j, 0, 1, lead, j < hits
		if len(next) == 1 {
			next[0] = state[0]
		} else {
			copy(next, state)
		}
		cost := step(state, action, noise, next)
		if absorbing != nil {
			if value, ok := absorbing(next); ok {
				back--
				s.costs[uint8(back)], s.ends[uint8(back)], s.blockWeights[uint8(back)] = cost, value, noise.weight
				continue
			}
		}
		s.costs[uint8(live)], s.blockWeights[uint8(live)] = cost, noise.weight
		if len(next) == 1 {
			s.columns[live] = next[0]
		} else {
			for i, x := range next {
				s.columns[i*block+live] = x
			}
		}
		live++
	}
	s.live = live
}

// fillPlain is fill for unweighted draws in one dimension, none of them absorbed.
// The model writes straight into the block.
func (s *Stepper) fillPlain(action, count int) {
	lead, hits := s.noise.lead, s.noise.hits(count)
	vec.Fill(s.columns[:count], s.state[0])
	s.live, s.noise.hit = count, true
	s.run(action, 0, hits, lead)
	s.noise.hit = false
	s.run(action, hits, count, lead)
}

func (s *Stepper) run(action, from, to int, lead float64) {
	for j := from; j < to; j++ {
		s.noise.due = lead
		s.costs[uint8(j)] = s.model.Step(s.state, action, &s.noise, (*[block]float64)(s.columns)[uint8(j):][:1:1])
	}
}

func (s *Stepper) alike(count int) bool {
	same := func(x []float64) bool {
		low, high, _ := vec.Range(x)
		return len(x) == 0 || low == high
	}
	for i := range s.state {
		if !same(s.columns[i*block:][:s.live]) {
			return false
		}
	}
	return (s.live == 0 || s.live == count) && same(s.costs[:count]) && same(s.ends[s.live:count])
}

// check holds a block to what the model declares.
func (s *Stepper) check(count int) error {
	m := s.model
	low, high := m.costLimits()
	size, stray := outside(s.costs[:count], low, high)
	if s.seen.cost = max(s.seen.cost, size); stray >= 0 {
		return rangeError("the cost", s.costs[stray], "Model.CostRange is", low, high)
	}
	if s.live < count {
		low, high = m.valueLimits()
		size, stray = outside(s.ends[s.live:count], low, high)
		if s.seen.end, s.seen.absorbed = max(s.seen.end, size), true; stray >= 0 {
			return rangeError("the value of the absorbing next state", s.ends[s.live+stray],
				"Model.CostRange must be wide enough to hold it as a cost for ever, and over 1 - Discount it is", low, high)
		}
	}
	for i := range m.Low {
		if _, stray = outside(s.columns[i*block:][:s.live], m.Low[i], m.High[i]); stray >= 0 {
			return fmt.Errorf("the next state %v is outside the box from %v to %v, and is not absorbing", s.column(stray, s.next), m.Low, m.High)
		}
	}
	return nil
}

// outside returns the largest size in x, and the index of the first element
// that is not a finite number from low to high, or -1.
func outside(x []float64, low, high float64) (size float64, index int) {
	if least, most, finite := vec.Range(x); finite && least >= low && most <= high {
		return max(-least, most), -1
	}
	return 0, slices.IndexFunc(x, func(v float64) bool { return !(v >= low && v <= high && vec.Finite(v)) })
}

func rangeError(what string, value float64, limit string, low, high float64) error {
	if !vec.Finite(value) {
		return fmt.Errorf("%s is %v", what, value)
	}
	return fmt.Errorf("%s is %v, but %s %.10g to %.10g", what, value, limit, low, high)
}

func (s *Stepper) changed() error {
	return fmt.Errorf("the state argument was changed to %v; a step writes to next", s.state)
}
