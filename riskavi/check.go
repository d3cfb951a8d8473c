package riskavi

import (
	"errors"
	"fmt"
	"slices"

	"github.com/riskavi/go-riskavi/internal/panics"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/paper"
)

// Check reports the first field of the model that makes no sense.
func (m Model) Check() error {
	for _, check := range []func() error{m.checkStep, m.checkState, m.checkDecisions, m.checkCosts, m.checkStart} {
		if err := check(); err != nil {
			return fmt.Errorf("riskavi: %w", err)
		}
	}
	return nil
}

func (m Model) checkStep() error {
	switch {
	case m.Move == nil && m.Step == nil && m.StepMany == nil:
		return errors.New("Model.Move and Model.Step are nil; give one")
	case m.Step != nil && m.StepMany != nil:
		return errors.New("Model.Step and Model.StepMany are both set; give one")
	case m.Move != nil && (m.Step != nil || m.StepMany != nil):
		return errors.New("Model.Move is set, and so is Step or StepMany; give one")
	case m.Move == nil && len(m.Controls) > 0:
		return errors.New("Model.Controls needs Model.Move, since a Step cannot see them")
	case m.Move == nil && len(m.Tallies) > 0:
		return errors.New("Model.Tallies needs Model.Move, since a Step cannot count")
	case !distinct(m.Tallies):
		return fmt.Errorf("Model.Tallies needs different names that are not empty, got %q", m.Tallies)
	}
	return nil
}

func (m Model) checkState() error {
	if m.State != nil {
		return m.checkVariableState()
	}
	d := len(m.Low)
	switch {
	case d == 0 && len(m.High) == 0:
		return errors.New("Model.State is empty, and so are Model.Low and Model.High")
	case len(m.High) != d:
		return fmt.Errorf("Model.Low and Model.High need one number for each coordinate, got %v and %v", m.Low, m.High)
	case m.StateNames != nil && (len(m.StateNames) != d || !distinct(m.StateNames)):
		return fmt.Errorf("Model.StateNames needs %d different names, got %q", d, m.StateNames)
	}
	for i, low := range m.Low {
		if !(low < m.High[i]) {
			return fmt.Errorf("Model.Low must be below Model.High, but coordinate %d runs from %v to %v",
				i, low, m.High[i])
		}
	}
	return nil
}

func (m Model) checkVariableState() error {
	low, high := limitsOf(m.State)
	switch {
	case len(m.State) == 0:
		return errors.New("Model.State is empty")
	case m.Low != nil && !slices.Equal(m.Low, low), m.High != nil && !slices.Equal(m.High, high),
		m.StateNames != nil && !slices.Equal(m.StateNames, namesOf(m.State)):
		return errors.New("Model.State disagrees with Model.Low, High or StateNames; leave those nil")
	}
	return checkVariables("Model.State", m.State)
}

func (m Model) checkDecisions() error {
	switch {
	case len(m.Actions) == 0 && len(m.Controls) == 0:
		return errors.New("Model.Actions and Model.Controls are both empty, so there is nothing to decide")
	case !distinct(m.Actions):
		return fmt.Errorf("Model.Actions needs one or more different names, got %q", m.Actions)
	case m.Limits != nil && len(m.Controls) == 0:
		return errors.New("Model.Limits needs Controls; to forbid an action use Model.Allowed")
	}
	return checkVariables("Model.Controls", m.Controls)
}

func (m Model) checkCosts() error {
	switch {
	case m.Horizon < 0 || m.Horizon > paper.MaxIterations:
		return fmt.Errorf("Model.Horizon must be from 0 to %d, got %d", paper.MaxIterations, m.Horizon)
	case m.Average && (m.Discount != 1 || m.Horizon > 0):
		return fmt.Errorf("Model.Average needs Discount 1 and no Horizon, got %v and %d", m.Discount, m.Horizon)
	case !(m.Discount > 0 && m.Discount <= 1):
		return fmt.Errorf("Model.Discount must be above 0 and at most 1, got %v "+
			"(for a single decision set Horizon to 1)", m.Discount)
	case m.Terminal != nil && m.Horizon == 0:
		return errors.New("Model.Terminal needs a Horizon")
	case !(m.CostRange[0] <= m.CostRange[1] && vec.Finite(m.CostRange[1]-m.CostRange[0])):
		return fmt.Errorf("Model.CostRange must be finite and in order, got %v", m.CostRange)
	}
	r := m.Regularity
	if r != nil && !(min(r.Cost, r.Shift, r.Jump, r.Absorb) >= 0 && vec.Finite(r.Cost+r.Shift+r.Jump+r.Absorb)) {
		return fmt.Errorf("Model.Regularity must be finite and not negative, got %+v", *r)
	}
	return nil
}

func (m Model) checkStart() (err error) {
	switch {
	case m.Start == nil:
		return nil
	case m.RandomStart != nil:
		return errors.New("Model.Start and Model.RandomStart are both set; give one")
	}
	defer func() {
		if panicked := recover(); panicked != nil {
			err = fmt.Errorf("Model.Absorbing panicked at Start %v: %s", m.Start, panics.Describe(panicked))
		}
	}()
	if _, _, err := m.problem().Classify(m.Start); err != nil {
		return fmt.Errorf("Model.Start: %w", err)
	}
	return nil
}
