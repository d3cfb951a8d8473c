package riskavi

import (
	"errors"
	"fmt"

	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/runs"
)

// A Policy chooses an action, by its index, in a period counted from 0 and a state that is not
// absorbing. Over an endless horizon [Evaluate] asks only about period 0. A Policy is called from
// several goroutines at once. A model with Controls takes a [Controller] instead.
type Policy func(period int, state []float64) (action int, err error)

// Rule makes a Policy from a function of the state alone.
func Rule(choose func(state []float64) (action int)) Policy {
	if choose == nil {
		return nil
	}
	return func(_ int, state []float64) (int, error) { return choose(state), nil }
}

// A Decision is all that is chosen in one period.
type Decision struct {
	// Action is an index of Model.Actions, or 0 if the model has none.
	Action int
	// Control has a number for each of Model.Controls.
	Control []float64
}

// A Controller is a [Policy] that chooses the controls too. It serves any model.
type Controller func(period int, state []float64) (Decision, error)

var errNoPolicy = errors.New("riskavi: the policy is nil")

// controller returns the policy as a Controller of a model that has no controls.
func (policy Policy) controller(m Model, function string) (Controller, error) {
	switch {
	case policy == nil:
		return nil, errNoPolicy
	case len(m.Controls) > 0:
		return nil, fmt.Errorf("riskavi: a Policy gives only an action, and the model has Controls; "+
			"use %sController, with Solution.Controller or a Controller of your own", function)
	}
	return func(period int, state []float64) (Decision, error) {
		action, err := policy(period, state)
		return Decision{Action: action}, err
	}, nil
}

// forProblem returns the controller in the solver's form.
func (c Controller) forProblem(p *problem.Problem) problem.Policy {
	return runs.Policy(p, c)
}
