package riskavi

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// A Model is a decision problem given by a simulator. Low, High, Actions,
// Discount and Step are required.
//
// Its functions are called from several goroutines at once. They must not keep
// or change the state that they are given.
type Model struct {
	// Name, Version and Parameters identify the model in saved files. Change
	// Version whenever the model's code changes.
	Name, Version string
	Parameters    map[string]float64

	// Low and High are the corners of the box that holds every state that is not
	// absorbing. A side may be infinite.
	Low, High []float64
	// StateNames label the coordinates in tables and charts. Nil is "state", or
	// "state1", "state2" and so on.
	StateNames []string
	// Actions names the actions, which are known by their index here.
	Actions []string
	// Discount, the paper's gamma, lies between 0 and 1. With a Horizon it may be 1.
	Discount float64
	// Horizon is the number of decisions. Zero is no end.
	Horizon int
	// Start is where rollouts and simulations begin.
	Start []float64

	// Step simulates one period: it writes the next state to next, which starts as
	// a copy of state, and returns the cost. All its randomness must come from
	// noise.
	Step func(state []float64, action int, noise *Noise, next []float64) (cost float64)
	// StepMany may stand in place of Step. It simulates a batch of draws in one call,
	// which is faster when a step is cheap and draws are independent. It returns the
	// part of the cost that they all share.
	StepMany func(state []float64, action int, batch *Batch) (cost float64)
	// Absorbing reports whether the process ends in a state, and if so the value of
	// all that follows. That value is used as it is, never fitted. An absorbing
	// state may lie outside the box. Nil is none.
	Absorbing func(state []float64) (value float64, ok bool)
	// Allowed reports whether an action can be taken in a state. Nil is always.
	Allowed func(state []float64, action int) bool
	// Terminal is the cost of the state that remains at the Horizon. Nil is 0.
	Terminal func(state []float64) float64

	// CostRange holds the least and greatest cost of a period. Fitted values are
	// clipped to the range that follows from it, and an absorbing state's value
	// must lie in that range too. The zero value is unknown.
	CostRange [2]float64
	// Regularity, with CostRange, makes a certificate rigorous. Nil is unknown.
	Regularity *Regularity
}

// Regularity holds a model's Lipschitz constants. Take any action, and two
// states whose coordinates differ by at most r. There must be a way to draw the
// two transitions jointly, each with its own law, so that the following holds.
type Regularity struct {
	// Cost: the costs differ by at most Cost * r.
	Cost float64
	// Shift: the next states have coordinates within Shift * r of each other, or
	// are absorbing with the same value, apart from the two exceptions below.
	Shift float64
	// Jump: with probability at most Jump * r, the next states are instead any two
	// that are not absorbing.
	Jump float64
	// Absorb: with probability at most Absorb * r, the costs and the next states
	// are anything at all, as when only one of the two is absorbed.
	Absorb float64
}

// Check reports the first field of the model that makes no sense.
func (m Model) Check() (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("Model.Absorbing panicked at Start %v: %v", m.Start, r)
		}
		if err != nil {
			err = fmt.Errorf("riskavi: %w", err)
		}
	}()
	switch d := len(m.Low); {
	case m.Step == nil && m.StepMany == nil:
		return errors.New("Model.Step is nil")
	case m.Step != nil && m.StepMany != nil:
		return errors.New("Model.Step and Model.StepMany are both set; give one")
	case d == 0 || len(m.High) != d:
		return fmt.Errorf("Model.Low and Model.High need one number for each coordinate, got %v and %v", m.Low, m.High)
	case m.StateNames != nil && (len(m.StateNames) != d || !distinct(m.StateNames)):
		return fmt.Errorf("Model.StateNames needs %d different names, got %q", d, m.StateNames)
	case len(m.Actions) == 0 || !distinct(m.Actions):
		return fmt.Errorf("Model.Actions needs one or more different names, got %q", m.Actions)
	case m.Horizon < 0 || m.Horizon > maxIterations:
		return fmt.Errorf("Model.Horizon must be from 0 to %d, got %d", maxIterations, m.Horizon)
	case !(m.Discount > 0 && (m.Discount < 1 || m.Discount == 1 && m.Horizon > 0)):
		return fmt.Errorf("Model.Discount must be above 0 and below 1, or 1 with a Horizon, got %v (for a single decision set Horizon to 1)", m.Discount)
	case m.Terminal != nil && m.Horizon == 0:
		return errors.New("Model.Terminal needs a Horizon")
	case !(m.CostRange[0] <= m.CostRange[1] && vec.Finite(m.CostRange[1]-m.CostRange[0])):
		return fmt.Errorf("Model.CostRange must be finite and in order, got %v", m.CostRange)
	}
	for i, low := range m.Low {
		if !(low < m.High[i]) {
			return fmt.Errorf("Model.Low must be below Model.High, but coordinate %d runs from %v to %v", i, low, m.High[i])
		}
	}
	if r := m.Regularity; r != nil && !(min(r.Cost, r.Shift, r.Jump, r.Absorb) >= 0 && vec.Finite(r.Cost+r.Shift+r.Jump+r.Absorb)) {
		return fmt.Errorf("Model.Regularity must be finite and not negative, got %+v", *r)
	}
	if m.Start != nil {
		if _, _, err := m.classify(m.Start); err != nil {
			return fmt.Errorf("Model.Start: %w", err)
		}
	}
	return nil
}

func distinct(names []string) bool {
	return !slices.Contains(names, "") && len(slices.Compact(slices.Sorted(slices.Values(names)))) == len(names)
}

// clone keeps a solution safe from later changes to the user's slices.
func (m Model) clone() Model {
	m.Low, m.High, m.Start = slices.Clone(m.Low), slices.Clone(m.High), slices.Clone(m.Start)
	m.Actions, m.StateNames, m.Parameters = slices.Clone(m.Actions), slices.Clone(m.StateNames), maps.Clone(m.Parameters)
	if m.Regularity != nil {
		constants := *m.Regularity
		m.Regularity = &constants
	}
	for i := len(m.StateNames); i < len(m.Low); i++ {
		if m.StateNames = append(m.StateNames, "state"); len(m.Low) > 1 {
			m.StateNames[i] += strconv.Itoa(i + 1)
		}
	}
	return m
}

// classify reports whether a state is absorbing, and its value if so. Any other
// state must lie in the box.
func (m *Model) classify(state []float64) (value float64, absorbing bool, err error) {
	if len(state) != len(m.Low) {
		return 0, false, fmt.Errorf("state %v has %d coordinates, and the model has %d", state, len(state), len(m.Low))
	}
	if m.Absorbing != nil {
		if value, absorbing = m.Absorbing(state); absorbing {
			if !vec.Finite(value) {
				err = fmt.Errorf("absorbing state %v has value %v", state, value)
			}
			return value, true, err
		}
	}
	for i, x := range state {
		if !(x >= m.Low[i] && x <= m.High[i] && vec.Finite(x)) {
			return 0, false, fmt.Errorf("state %v is outside the box from %v to %v, and is not absorbing", state, m.Low, m.High)
		}
	}
	return 0, false, nil
}

func (m *Model) allows(state []float64, action int) bool {
	return m.Allowed == nil || m.Allowed(state, action)
}

func (m *Model) bounded() bool {
	return vec.Finite(slices.Min(m.Low)) && vec.Finite(slices.Max(m.High))
}

// costLimits returns CostRange, or everything finite if it is unknown.
func (m *Model) costLimits() (low, high float64) {
	if m.CostRange == [2]float64{} {
		return -math.MaxFloat64, math.MaxFloat64
	}
	return m.CostRange[0], m.CostRange[1]
}

// valueLimits returns the range of values that CostRange implies over an
// endless horizon, allowing for rounding in an absorbing state's value.
func (m *Model) valueLimits() (low, high float64) {
	if m.CostRange == [2]float64{} || m.Horizon > 0 {
		return -math.MaxFloat64, math.MaxFloat64
	}
	low, high = m.CostRange[0]/(1-m.Discount), m.CostRange[1]/(1-m.Discount)
	return low - 1e-12*math.Abs(low), high + 1e-12*math.Abs(high)
}

// blame turns an error or a panic in the model into an error that names the
// state, and the action unless it is negative.
func (m *Model) blame(panicked any, err error, state []float64, action int) error {
	switch {
	case panicked != nil:
		err = fmt.Errorf("panic: %v", panicked)
	case err == nil || errors.As(err, new(located)):
		return err
	}
	if action < 0 || action >= len(m.Actions) {
		return located{fmt.Errorf("riskavi: at state %v: %w", state, err)}
	}
	return located{fmt.Errorf("riskavi: at state %v, action %q: %w", state, m.Actions[action], err)}
}

// located is an error that already names its state.
type located struct{ error }

func (l located) Unwrap() error { return l.error }

var errNoAction = errors.New("Model.Allowed allows no action")
