package riskavi

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/riskavi/go-riskavi/riskavi/internal/archive"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/method"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/search"
	"github.com/riskavi/go-riskavi/riskavi/internal/solve"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A Solution is an approximate value function and its policy. With a finite horizon its methods speak of the
// first period; [Solution.Period] gives the others. It is safe for concurrent use.
type Solution struct {
	// Stop says why the solve ended.
	Stop Stop
	// Estimate says how wrong the solution may be. It is nil if the check was off, and for a later period.
	Estimate *Estimate
	// Warnings are reasons to distrust the answer.
	Warnings []string
	// History has the diagnostics of each iteration. The change rises again where the solver refines.
	History []Iteration

	model     *Model
	problem   *problem.Problem
	header    archive.Header
	answer    backup.Answer
	operators *sync.Pool // of *backup.Operator
}

func newSolution(model Model, p *problem.Problem, header archive.Header, result solve.Result) *Solution {
	model = model.clone()
	s := &Solution{
		Stop: Stop(result.Stop), Warnings: result.Warnings,
		model: &model, problem: p, header: header, answer: result.Answer,
		operators: &sync.Pool{New: func() any { return backup.NewOperator(p, header.Measure) }},
	}
	if result.Estimate != nil {
		estimate := Estimate(*result.Estimate)
		s.Estimate = &estimate
	}
	for _, it := range result.History {
		s.History = append(s.History, Iteration(it))
	}
	return s
}

// result is the inverse of newSolution.
func (s *Solution) result() solve.Result {
	r := solve.Result{
		Answer: s.answer, Stop: method.Stop(s.Stop), Warnings: s.Warnings,
		Estimate: (*solve.Estimate)(s.Estimate),
	}
	for _, it := range s.History {
		r.History = append(r.History, method.Iteration(it))
	}
	return r
}

var errEmpty = errors.New("riskavi: the solution is empty; it must come from Solve, Evaluate or Load")

func (s *Solution) empty() bool { return s == nil || len(s.answer.Stages) == 0 }

// Model returns the model that was solved.
func (s *Solution) Model() Model {
	if s.empty() {
		return Model{}
	}
	return s.model.clone()
}

// Measure returns the risk measure that was used.
func (s *Solution) Measure() risk.Measure { return s.header.Measure }

// Period returns the solution as seen from a later period, counted from 0. Over an endless horizon every
// period is alike.
func (s *Solution) Period(period int) (*Solution, error) {
	if err := s.checkPeriod(period); err != nil {
		return nil, err
	}
	if s.problem.Endless() || period == 0 {
		return s, nil
	}
	view := *s
	view.answer.Stages, view.answer.First = s.answer.Stages[period:], s.answer.First+period
	view.Estimate = nil
	return &view, nil
}

func (s *Solution) checkPeriod(period int) error {
	switch {
	case s.empty():
		return errEmpty
	case period < 0 || !s.problem.Endless() && period >= len(s.answer.Stages):
		return fmt.Errorf("riskavi: there is no period %d in a horizon of %d", period, len(s.answer.Stages))
	}
	return nil
}

// ErrUnchecked is matched by the error of asking for a value where the solver has not checked it.
var ErrUnchecked = errors.New("the policy does not go there from the start, so the value is not known; " +
	"solve again with that as Model.Start, or within reach of Model.RandomStart")

func (s *Solution) checkTrusted(state []float64) error {
	if !s.answer.Trusts(s.problem, s.answer.First, state) {
		return ErrUnchecked
	}
	return nil
}

// Region returns the coordinates, with the limits within which the solution holds its values.
func (s *Solution) Region() []Variable {
	region := s.Model().coordinates()
	for i, checked := range s.answer.Checked {
		region[i].Low, region[i].High = max(region[i].Low, checked.Low), min(region[i].High, checked.High)
	}
	return region
}

// at answers a question about a state that is not absorbing. For one that is, it returns that state's value
// and an error that matches problem.ErrAbsorbing.
func (s *Solution) at(state []float64, answer func(o *backup.Operator) error) (end float64, err error) {
	if s.empty() {
		return 0, errEmpty
	}
	defer func() { err = s.problem.Blame(recover(), err, state, nil) }()
	end, absorbing, err := s.problem.Classify(state)
	if err != nil || absorbing {
		return end, cmp.Or(err, problem.ErrAbsorbing)
	}
	o := s.operators.Get().(*backup.Operator)
	err = answer(o)
	s.operators.Put(o)
	return 0, err
}

// Value returns the nested risk from a state. With [Model.Average] it is the risk per period. At discount 1 it
// is infinite in a state from which the process may never end, as it is wherever an infinite cost cannot be avoided.
//
// A grid holds the value all over a bounded box. Other solutions hold it only where their policy goes, and elsewhere
// the error matches [ErrUnchecked].
func (s *Solution) Value(state []float64) (value float64, err error) {
	end, err := s.at(state, func(o *backup.Operator) (err error) {
		if err = s.checkTrusted(state); err == nil {
			value, err = o.ValueAt(s.answer.Stages[0].Value, state)
		}
		return err
	})
	if errors.Is(err, problem.ErrAbsorbing) {
		return end, nil
	}
	if err != nil {
		return 0, err
	}
	return s.answer.Told(s.problem, value), nil
}

// StartValue returns the nested risk from the model's start. Over a random start, it is the measure of the
// values of the first states.
func (s *Solution) StartValue() (float64, error) {
	switch {
	case s.empty():
		return 0, errEmpty
	case !s.problem.HasStart():
		return 0, errors.New("riskavi: the model has no Start or RandomStart")
	}
	o := s.operators.Get().(*backup.Operator)
	defer s.operators.Put(o)
	value, _, _, err := o.FromStart(s.answer.Stages[0].Value, s.header.Seed)
	return value * s.problem.Unit(), err
}

// ActionValues returns the nested risk of taking each action in a state, with its best controls, and
// following the policy afterwards. It is +Inf for an action that is not allowed. With [Model.Average] it is the
// state's average plus what that one choice loses.
func (s *Solution) ActionValues(state []float64) (values []float64, err error) {
	_, err = s.at(state, func(o *backup.Operator) error {
		if err := s.checkTrusted(state); err != nil {
			return err
		}
		options, err := s.answer.Options(o, s.answer.First, state)
		if err != nil {
			return err
		}
		values = make([]float64, len(s.problem.Actions))
		search.ActionValues(options, values)
		least := slices.Min(values)
		for action, value := range values {
			values[action] = s.answer.Told(s.problem, value)
			if s.problem.Average && !math.IsInf(values[action], 1) {
				values[action] = s.answer.Told(s.problem, least) + (value - least)
			}
		}
		return nil
	})
	return values, err
}

// decide returns the decision in a period that is counted from the solution's first.
func (s *Solution) decide(period int, state []float64) (d problem.Decision, err error) {
	if err := s.checkPeriod(period); err != nil {
		return d, err
	}
	if s.problem.Endless() {
		period = 0
	}
	_, err = s.at(state, func(o *backup.Operator) (err error) {
		d, err = s.answer.Decide(o, s.answer.First+period, state)
		d = d.Clone()
		return err
	})
	return d, err
}

// ErrInfeasible is matched by the error of asking for a decision in a state whose value is +Inf.
var ErrInfeasible = errors.New("no decision was found that avoids an infinite cost from there")

// Decide returns the action and the controls of least risk in a state. It is an error to ask about an
// absorbing state, and the error matches [ErrInfeasible] if a forbidden outcome cannot be avoided.
func (s *Solution) Decide(state []float64) (Decision, error) {
	d, err := s.decide(0, state)
	if err == nil && s.answer.Forbids {
		_, err = s.at(state, func(o *backup.Operator) error { return s.checkFeasible(o, state, d) })
	}
	if err != nil {
		return Decision{}, err
	}
	return Decision(d), nil
}

// checkFeasible refuses a decision whose risk is infinite, unless the state is known to have a finite value. The
// penalty of a dead node may then have reached the decision's outcomes alone.
func (s *Solution) checkFeasible(o *backup.Operator, state []float64, d problem.Decision) error {
	if s.checkTrusted(state) == nil {
		if value, err := o.ValueAt(s.answer.Stages[0].Value, state); err != nil || value <= s.answer.Infinite() {
			return err
		}
	}
	q := s.answer.Query(s.problem, s.answer.First, state)
	risk, err := o.Risk(&q, d)
	if err == nil && risk > s.answer.Infinite() {
		return ErrInfeasible
	}
	return err
}

// Action returns the index of the action of [Solution.Decide], the first of any that tie.
func (s *Solution) Action(state []float64) (action int, err error) {
	d, err := s.Decide(state)
	return d.Action, err
}

// Policy returns [Solution.Action] as a Policy, for every period. Given to [Evaluate] or [Simulate] with
// another model, it takes that model's action of the same name, or fails if there is none.
func (s *Solution) Policy() Policy { return s.act }

// Controller returns [Solution.Decide] as a Controller, for every period. Its actions go by name, as a Policy's do.
// Both decide even where the value is infinite, so that a run can go on to the cost that it cannot avoid.
func (s *Solution) Controller() Controller { return s.control }

func (s *Solution) act(period int, state []float64) (int, error) {
	d, err := s.control(period, state)
	return d.Action, err
}

func (s *Solution) control(period int, state []float64) (Decision, error) {
	if period == askNames && !s.empty() {
		return Decision{}, actionNames(s.problem.Actions)
	}
	d, err := s.decide(period, state)
	if err != nil {
		return Decision{}, err
	}
	return Decision(d), nil
}

// variation bounds how much the value differs between two states that are not absorbing, and whose
// coordinates differ by at most radius. It is +Inf when no bound is known.
func (s *Solution) variation(radius float64) float64 {
	if s.empty() {
		return backup.Variation(nil, nil, radius)
	}
	return backup.Variation(s.answer.Stages[0].Value, s.problem, radius) * s.problem.Unit()
}
