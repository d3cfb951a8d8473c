package riskavi

import (
	"errors"
	"fmt"
)

// A Policy chooses an action, by its index, in a period counted from 0 and a
// state that is not absorbing. Over an endless horizon [Evaluate] asks only about
// period 0. A Policy is called from several goroutines at once.
type Policy func(period int, state []float64) (action int, err error)

// Rule makes a Policy from a function of the state alone.
func Rule(choose func(state []float64) (action int)) Policy {
	if choose == nil {
		return nil
	}
	return func(_ int, state []float64) (int, error) { return choose(state), nil }
}

var errNoPolicy = errors.New("riskavi: the policy is nil")

// ask returns the policy's action, checked against the model.
func (m *Model) ask(policy Policy, period int, state []float64) (action int, err error) {
	action = -1
	defer func() { err = m.blame(recover(), err, state, action) }()
	if action, err = policy(period, state); err != nil {
		return -1, err
	}
	if err := m.checkAction(state, action); err != nil {
		return action, fmt.Errorf("the policy chose badly: %w", err)
	}
	return action, nil
}
