package riskavi

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/internal/vec"
)

// RolloutOptions adjust [Rollouts].
type RolloutOptions struct {
	// Exploration is the probability of a random action in place of the current
	// policy's. Zero is 0.5; a negative number is none.
	Exploration float64
	// Length is the number of states in a rollout. Zero is the horizon, or
	// 4 / (1 - Discount), at most 200.
	Length int
	// From gives the first states. The zero value is Model.Start.
	From Sampler
}

// Rollouts samples the states that the system visits under the current policy
// with exploration. It is the default from four dimensions, where nearly all of
// a box is never reached. A step into an absorbing state is tried again with a
// random action, so that rollouts go on. Before there is a policy, and with a
// finite horizon, every action is random.
func Rollouts(options RolloutOptions) Sampler {
	name := fmt.Sprintf("rollouts(exploration=%v,length=%d,from=%v)", options.Exploration, options.Length, options.From)
	return Sampler{name: name, follows: true, unnamed: options.From.unnamed, draw: options.draw}
}

func (o RolloutOptions) draw(job sampling, n int) ([][]float64, error) {
	m := job.model
	switch {
	case !(o.Exploration <= 1) || o.Length < 0:
		return nil, fmt.Errorf("rollouts need Exploration up to 1 and a Length that is not negative, got %v and %d", o.Exploration, o.Length)
	case o.From.draw == nil && m.Start == nil:
		return nil, errors.New("rollouts need Model.Start, or RolloutOptions.From; they are the default for an unbounded box and from four dimensions")
	case o.From.draw == nil:
		o.From = Point(m.Start...)
	}
	length := min(n, cmp.Or(o.Length, m.Horizon, int(math.Ceil(min(200, 4/(1-m.Discount))))))
	starts, err := o.From.sample(job, (n+length-1)/length)
	if err != nil || len(starts) == 0 {
		return nil, err
	}
	states, steppers := newStates(n, len(m.Low)), newCrew(m, StepOptions{Draws: 1, Independent: true}, job.workers)
	err = parallel.For(job.ctx, job.workers, (n+length-1)/length, func(worker, run int) error {
		s, path := steppers.get(worker), states[run*length:min(n, (run+1)*length)]
		s.noise.independent(vec.Mix(job.seed, uint64(run)))
		copy(path[0], starts[run%len(starts)])
		for t := 1; t < len(path); t++ {
			copy(path[t], path[0]) // stays if every try is absorbed
			policy, exploration := job.policy, cmp.Or(o.Exploration, 0.5)
			for range 16 {
				move, err := s.advance(policy, exploration, t-1, path[t-1])
				if err != nil {
					return err
				}
				if policy = nil; !move.absorbed {
					copy(path[t], s.next)
					break
				}
			}
		}
		return nil
	})
	return states, err
}

// A move is one simulated period. Its next state is in the stepper's next.
type move struct {
	action    int
	cost, end float64
	absorbed  bool
}

// advance simulates one period from a living state. With the given probability,
// or if policy is nil, the action is random.
func (s *Stepper) advance(policy Policy, exploration float64, period int, state []float64) (mv move, err error) {
	m := s.model
	mv.action = -1
	defer func() { err = m.blame(recover(), err, state, mv.action) }()
	copy(s.state, state)
	if policy == nil || exploration > 0 && s.noise.Uniform() < exploration {
		for action, seen := 0, 0.0; action < len(m.Actions); action++ {
			if m.allows(s.state, action) {
				if seen++; s.noise.Uniform()*seen < 1 {
					mv.action = action
				}
			}
		}
		if mv.action < 0 {
			return mv, errNoAction
		}
	} else if mv.action, err = m.ask(policy, period, s.state); err != nil {
		return mv, err
	}
	s.noise.lead = never // one draw gains nothing from it
	s.fill(mv.action, 0, 1)
	mv.cost, mv.end, mv.absorbed = s.costs[0], s.ends[0], s.live == 0
	if !slices.Equal(s.state, state) {
		return mv, s.changed()
	}
	return mv, s.check(1)
}

// A crew has a stepper for each worker, made on first use.
type crew struct {
	model    *Model
	options  StepOptions
	steppers []*Stepper
}

func newCrew(model *Model, options StepOptions, workers int) crew {
	return crew{model, options, make([]*Stepper, workers)}
}

func (c crew) get(worker int) *Stepper {
	if c.steppers[worker] == nil {
		c.steppers[worker] = newStepper(c.model, c.options)
	}
	return c.steppers[worker]
}
