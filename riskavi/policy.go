package riskavi

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"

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
	var c Controller = func(period int, state []float64) (Decision, error) {
		action, err := policy(period, state)
		return Decision{Action: action}, err
	}
	if sameCode(policy, new(Solution).act) {
		c = c.renumbered(m.problem().Actions)
	}
	return c, nil
}

// A solution's policy is a plain function, which gives indices of its own model's actions. It is known by
// its code, and when asked about the period askNames it returns their names as an error.
const askNames = math.MinInt

type actionNames []string

func (actionNames) Error() string { return "riskavi: there is no such period" }

func sameCode(f, g any) bool { return reflect.ValueOf(f).Pointer() == reflect.ValueOf(g).Pointer() }

// renumbered returns a solution's controller with its actions matched by name to those of a model.
func (c Controller) renumbered(actions []string) Controller {
	var own actionNames
	if _, err := c(askNames, nil); !errors.As(err, &own) || slices.Equal(own, actions) {
		return c
	}
	return func(period int, state []float64) (Decision, error) {
		d, err := c(period, state)
		if err != nil {
			return d, err
		}
		name := own[d.Action]
		if d.Action = slices.Index(actions, name); d.Action < 0 {
			err = fmt.Errorf("the policy takes the action %q, and the model has only %q", name, actions)
		}
		return d, err
	}
}

// forProblem returns the controller in the solver's form.
func (c Controller) forProblem(p *problem.Problem) problem.Policy {
	if sameCode(c, new(Solution).control) {
		c = c.renumbered(p.Actions)
	}
	return runs.Policy(p, c)
}
