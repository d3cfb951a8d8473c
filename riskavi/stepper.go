package riskavi

import (
	"cmp"
	"errors"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/transition"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A Stepper draws transitions from a model and checks them. It is the inner loop of the solver, for teaching
// and for building on. It takes a model without Controls, and is not safe for concurrent use.
type Stepper struct {
	operator *backup.Operator
	options  StepOptions
	calls    uint64
	open     problem.Range
	query    backup.Query
}

// StepOptions say how a [Stepper] draws.
type StepOptions struct {
	// Draws is the number of transitions from each state and action. Zero is 1024.
	Draws int
	// Independent makes every draw of every call independent. Otherwise all calls share one set of
	// stratified draws.
	Independent bool
	Seed        uint64
}

// NewStepper returns a Stepper for the model.
func NewStepper(model Model, options StepOptions) (*Stepper, error) {
	if err := cmp.Or(model.Check(), within("StepOptions.Draws", options.Draws, draws.MaxCount)); err != nil {
		return nil, err
	}
	if len(model.Controls) > 0 {
		return nil, errors.New("riskavi: this takes a model with Actions alone, and the model has Controls")
	}
	if options.Draws == 0 {
		options.Draws = 1024
	}
	return &Stepper{operator: backup.NewOperator(model.problem(), risk.Mean()), options: options}, nil
}

// Backup is one Bellman step for one action: the risk of the cost plus the discounted value of the next state.
// Value is asked only about states that are not absorbing.
func (s *Stepper) Backup(
	measure risk.Measure, value func(state []float64) float64, state []float64, action int,
) (float64, error) {
	if value == nil {
		return 0, errors.New("riskavi: the value function is nil")
	}
	if err := cmp.Or(measure.Err(), s.admit(state, action)); err != nil {
		return 0, err
	}
	s.operator.Use(measure)
	s.query.Value = backup.Direct{Func: value}
	return s.operator.Risk(&s.query, problem.Decision{Action: action})
}

// outcomes returns the numbers whose risk is the value of an action under a solution: each draw's cost plus the
// discounted value of its next state. Weights are nil when they are equal, as for independent draws. The next
// call overwrites both slices.
func (s *Stepper) outcomes(solution *Solution, state []float64, action int) (outcomes, weights []float64, err error) {
	p := s.operator.Problem
	if solution.empty() || !solution.problem.Resembles(p) {
		return nil, nil, errors.New("riskavi: the solution is not of the stepper's model")
	}
	if err := s.admit(state, action); err != nil {
		return nil, nil, err
	}
	s.query.Period = solution.answer.First
	s.query.Value = solution.answer.Following(solution.problem, s.query.Period)
	if solution.problem.Last(s.query.Period) { // the horizon ends as the stepper's model says
		s.query.Value = backup.Direct{Func: p.Terminal}
	}
	return s.operator.Outcomes(&s.query, problem.Decision{Action: action})
}

// admit checks the arguments of a public call, and sets up its draws.
func (s *Stepper) admit(state []float64, action int) (err error) {
	p, d := s.operator.Problem, problem.Decision{Action: action}
	defer func() { err = p.Blame(recover(), err, state, &d) }()
	_, absorbing, err := p.Classify(state)
	if err != nil || absorbing {
		return cmp.Or(err, problem.ErrAbsorbing)
	}
	if s.options.Independent {
		s.calls++
	}
	s.query.Request = transition.Request{
		State: state, Period: -1, Key: vec.Mix(s.options.Seed, s.calls),
		Scheme: draws.Scheme{Count: s.options.Draws, Independent: s.options.Independent},
	}
	return p.CheckDecision(state, d, &s.open)
}
