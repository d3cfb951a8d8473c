package riskavi

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// sample draws new states if they are due. Rollouts follow the policy for the
// first iterations and then stay, so that the iteration can settle.
func (s *solver) sample(ctx context.Context, k int, previous *valuer) (err error) {
	follows := s.Sampler.follows && s.model.Horizon == 0 && s.given == nil
	due := s.Independent || follows && slices.Contains(resampling, k)
	if s.states != nil && (s.nodes != nil || !due) {
		return nil
	}
	job := sampling{ctx, s.model, vec.Mix(s.Seed, seedStates, uint64(k)), s.Independent, s.Workers, s.given}
	if follows && previous.fitted != nil {
		job.policy = s.with(previous).Policy()
	}
	var states, extra [][]float64
	if s.nodes != nil {
		states, err = s.model.living(s.nodes)
	} else {
		states, err = s.Sampler.sample(job, s.States)
	}
	if job.seed = vec.Mix(s.Seed, seedHeldOut, uint64(k)); err == nil && s.HeldOut > 0 {
		extra, err = s.Sampler.sample(job, s.HeldOut)
	}
	if err != nil {
		return err
	}
	if len(states) == 0 {
		return errors.New("riskavi: every sampled state is absorbing")
	}
	s.states, s.fitted, s.actions, s.fitters = append(states, extra...), len(states), nil, nil
	if !s.Independent {
		s.tapes = newTapes(s.model, len(s.states), s.Draws)
	}
	return nil
}

// resampling lists the iterations before which rollouts are drawn again.
var resampling = []int{3, 7}

// sweep returns the value of each action at each state, +Inf where it is not taken.
func (s *solver) sweep(ctx context.Context, k, period int, v *valuer) ([]float64, error) {
	m, count := s.model, len(s.model.Actions)
	ask := s.given != nil && (s.actions == nil || m.Horizon > 0)
	if ask {
		s.actions = make([]int, len(s.states))
	}
	q := make([]float64, len(s.states)*count)
	err := parallel.For(ctx, s.Workers, len(s.states), func(worker, i int) (err error) {
		stepper, state := s.crew.get(worker), s.states[i]
		key := s.sharedKey(i % s.NoiseSets)
		if s.Independent {
			key = vec.Mix(s.Seed, seedDraws, uint64(k), uint64(i))
		}
		if ask {
			copy(stepper.state, state)
			if s.actions[i], err = m.ask(s.given, period, stepper.state); err != nil {
				return err
			}
		}
		only := -1
		if s.given != nil {
			only = s.actions[i]
		}
		if i < len(s.tapes) {
			stepper.tapes = s.tapes[i]
			defer func() { stepper.tapes = nil }()
		}
		return stepper.actionValues(s.measures[worker], v, state, only, key, q[i*count:][:count])
	})
	return q, err
}

// actionValues backs up one action, or every allowed one if only is negative.
func (s *Stepper) actionValues(measure *risk.Evaluator, v *valuer, state []float64, only int, key uint64, out []float64) (err error) {
	action := -1
	defer func() { err = s.model.blame(recover(), err, state, action) }()
	for action = range out {
		if out[action] = math.Inf(1); action == only || only < 0 && s.model.allows(state, action) {
			if out[action], err = s.backup(measure, v, state, action, key+uint64(pick(s.options.Independent, action, 0))); err != nil {
				return err
			}
		}
	}
	if action = -1; math.IsInf(slices.Min(out), 1) {
		return errNoAction
	}
	return nil
}
