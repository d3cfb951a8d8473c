package riskavi

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A Solution is an approximate value function and its policy. With a finite
// horizon its methods speak of the first period; [Solution.Period] gives the
// others. It is safe for concurrent use.
type Solution struct {
	// Stop says why the solve ended.
	Stop Stop
	// History has the diagnostics of each iteration.
	History []Iteration
	// Warnings are reasons to distrust the answer.
	Warnings []string

	model    *Model
	measure  risk.Measure
	settings settings
	stages   []*valuer // one for each remaining period, or one for all time
	period   int
	given    Policy // the policy, if it was evaluated rather than found
	shown    [][]float64
	pool     *sync.Pool
}

// settings is what a solution remembers of its options.
type settings struct {
	Seed      uint64 `json:"seed"`
	Options   string `json:"options"`
	Draws     int    `json:"draws"` // of the policy's look ahead
	PerAction bool   `json:"per_action"`
}

// A desk is what one goroutine needs to answer questions about a solution.
type desk struct {
	*Stepper
	measure *risk.Evaluator
	q       []float64
}

func newSolution(model Model, measure risk.Measure, settings settings) *Solution {
	model = model.clone()
	return &Solution{model: &model, measure: measure, settings: settings, pool: &sync.Pool{New: func() any {
		return &desk{newStepper(&model, StepOptions{Draws: settings.Draws}), measure.Evaluator(), make([]float64, len(model.Actions))}
	}}}
}

func (s *Solution) valuer(fitted []*approx.Function, perAction bool) *valuer {
	v := &valuer{fitted: fitted, perAction: perAction, low: -math.MaxFloat64, high: math.MaxFloat64}
	if s.measure.Monotone() { // other measures can exceed the worst cost
		v.low, v.high = s.model.valueLimits()
	}
	return v
}

// last returns the value after the last period, which is also the first iterate.
func (s *Solution) last() *valuer {
	v := s.valuer(nil, false)
	v.direct = s.model.Terminal
	return v
}

// following returns the value one period on.
func (s *Solution) following() *valuer {
	switch {
	case s.model.Horizon == 0:
		return s.stages[0]
	case len(s.stages) > 1:
		return s.stages[1]
	}
	return s.last()
}

func (s *Solution) with(stages ...*valuer) *Solution {
	view := *s
	view.stages = stages
	return &view
}

func (s *Solution) sharedKey(set int) uint64 { return vec.Mix(s.settings.Seed, seedDraws, uint64(set)) }

// Model returns the model that was solved.
func (s *Solution) Model() Model { return s.model.clone() }

// Measure returns the risk measure that was used.
func (s *Solution) Measure() risk.Measure { return s.measure }

// Period returns the solution as seen from a later period, counted from 0. Over
// an endless horizon every period is alike.
func (s *Solution) Period(period int) (*Solution, error) {
	switch {
	case period < 0 || s.model.Horizon > 0 && period >= len(s.stages):
		return nil, fmt.Errorf("riskavi: there is no period %d in a horizon of %d", period, len(s.stages))
	case s.model.Horizon == 0 || period == 0:
		return s, nil
	}
	view := s.with(s.stages[period:]...)
	view.period += period
	return view, nil
}

// at answers a question about a state that is not absorbing. For one that is,
// it returns that state's value and errAbsorbing.
func (s *Solution) at(state []float64, answer func(d *desk) error) (end float64, err error) {
	if s == nil || len(s.stages) == 0 {
		return 0, errors.New("riskavi: the solution is empty; it must come from Solve, Evaluate or Load")
	}
	defer func() { err = s.model.blame(recover(), err, state, -1) }()
	end, absorbing, err := s.model.classify(state)
	if err != nil || absorbing {
		return end, cmp.Or(err, errAbsorbing)
	}
	d := s.pool.Get().(*desk)
	defer s.pool.Put(d)
	return 0, answer(d)
}

// Value returns the nested risk from a state.
func (s *Solution) Value(state []float64) (float64, error) {
	var value [1]float64
	end, err := s.at(state, func(d *desk) error { return s.stages[0].at(d.Stepper, [][]float64{state}, value[:]) })
	if errors.Is(err, errAbsorbing) {
		return end, nil
	}
	return value[0], err
}

// ActionValues returns the nested risk of taking each action in a state and
// following the policy afterwards. It is +Inf for an action that is not allowed.
func (s *Solution) ActionValues(state []float64) (values []float64, err error) {
	_, err = s.at(state, func(d *desk) error {
		values = make([]float64, len(d.q))
		return s.actionValues(d, state, values)
	})
	if err != nil {
		return nil, err
	}
	return values, nil
}

func (s *Solution) actionValues(d *desk, state, out []float64) error {
	v := s.stages[0]
	if !v.perAction {
		return d.actionValues(d.measure, s.following(), state, -1, s.sharedKey(0), out)
	}
	for action, f := range v.fitted {
		if out[action] = math.Inf(1); f != nil && s.model.allows(state, action) {
			f.Eval(out[action:][:1], state, 1, &d.work)
		}
	}
	if least := slices.Min(out); math.IsInf(least, 1) {
		return errors.New("it allows no action that a sampled state allows")
	} else if !vec.Finite(least) {
		return fmt.Errorf("the fitted value is %v", least)
	}
	return nil
}

// Action returns the index of the action of least risk in a state, the first of
// any that tie. It is an error to ask about an absorbing state.
func (s *Solution) Action(state []float64) (action int, err error) {
	_, err = s.at(state, func(d *desk) (err error) {
		if s.given != nil {
			action, err = s.model.ask(s.given, s.period, state)
		} else if err = s.actionValues(d, state, d.q); err == nil {
			action = slices.Index(d.q, slices.Min(d.q))
		}
		return err
	})
	return action, err
}

// Policy returns [Solution.Action] as a Policy, for every period.
func (s *Solution) Policy() Policy {
	return func(period int, state []float64) (int, error) {
		view, err := s.Period(period)
		if err != nil {
			return 0, err
		}
		return view.Action(state)
	}
}

// Variation bounds how much the value differs between two states that are not
// absorbing, and whose coordinates differ by at most radius. It is +Inf when no
// bound is known.
func (s *Solution) Variation(radius float64) float64 {
	v, most := s.stages[0], 0.0
	if v.perAction && s.model.Allowed != nil {
		return math.Inf(1)
	}
	for _, f := range v.fitted {
		most = max(most, f.Variation(s.model.Low, s.model.High, radius))
	}
	return most
}
