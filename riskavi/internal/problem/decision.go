package problem

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/riskavi/go-riskavi/internal/panics"
)

// A Decision is an action, and a value for each control.
type Decision struct {
	Action  int       `json:"action"`
	Control []float64 `json:"control,omitempty"`
}

// Equal reports whether two decisions are the same.
func (d Decision) Equal(other Decision) bool {
	return d.Action == other.Action && slices.Equal(d.Control, other.Control)
}

// Clone returns a decision that shares no memory with this one.
func (d Decision) Clone() Decision { return Decision{d.Action, slices.Clone(d.Control)} }

// Set makes the decision equal to another, in its own memory.
func (d *Decision) Set(other Decision) {
	d.Action, d.Control = other.Action, append(d.Control[:0], other.Control...)
}

// A Policy chooses the decision in a period and a state that is not absorbing.
type Policy func(period int, state []float64) (Decision, error)

// A Range holds the controls that are open with one action in one state.
type Range struct{ Low, High []float64 }

// ErrNoDecision is the error of a state in which nothing can be done.
var ErrNoDecision = errors.New("Model.Allowed and Model.Limits leave no action")

// ErrBadChoice is matched by the error of a decision that cannot be taken.
var ErrBadChoice = errors.New("the policy chose badly")

// Allows reports whether Allowed lets an action be taken in a state.
func (p *Problem) Allows(state []float64, action int) bool {
	return p.Allowed == nil || p.Allowed(state, action)
}

// Open writes the range of the controls with an action in a state, and reports whether
// the action can be taken there with any of them.
func (p *Problem) Open(state []float64, action int, r *Range) bool {
	if !p.Allows(state, action) {
		return false
	}
	r.Low, r.High = r.Low[:0], r.High[:0]
	for i := range p.Controls {
		r.Low, r.High = append(r.Low, p.Controls[i].Low), append(r.High, p.Controls[i].High)
	}
	if p.Limits == nil {
		return true
	}
	count := len(p.Controls)
	p.Limits(state, action, r.Low[:count:count], r.High[:count:count])
	for i, control := range p.Controls {
		low, high := max(r.Low[i], control.Low), min(r.High[i], control.High)
		if control.Whole {
			low, high = math.Ceil(low), math.Floor(high)
		}
		if math.IsNaN(low) || math.IsNaN(high) {
			panic(fmt.Sprintf("Model.Limits gave %q the limits %v and %v", control.Name, r.Low[i], r.High[i]))
		}
		if low > high || math.IsInf(low, 1) || math.IsInf(high, -1) {
			return false
		}
		r.Low[i], r.High[i] = low, high
	}
	return true
}

// Clamp moves some controls to the nearest that a range holds.
func (p *Problem) Clamp(control []float64, r *Range) {
	for i, x := range control {
		control[i] = max(r.Low[i], min(p.Controls[i].Nearest(x), r.High[i]))
	}
}

// MoveInside moves each real control that is at a limit of a range just inside it, and reports whether there was one.
// A model may fail at a limit that is meant to be open, as 0 is for the cost x log x.
func (p *Problem) MoveInside(control []float64, r *Range) (moved bool) {
	const margin = 1e-9 // far above rounding, and far below any accuracy
	for i, x := range control {
		if step := margin * min(r.High[i]-r.Low[i], max(1, math.Abs(x))); !p.Controls[i].Whole {
			control[i] = max(r.Low[i]+step, min(x, r.High[i]-step))
			moved = moved || control[i] != x
		}
	}
	return moved
}

// CheckDecision reports why a decision cannot be taken in a state. It uses r as scratch.
func (p *Problem) CheckDecision(state []float64, d Decision, r *Range) error {
	if d.Action < 0 || d.Action >= len(p.Actions) {
		return fmt.Errorf("there is no action %d among %q", d.Action, p.Actions)
	}
	if !p.Open(state, d.Action, r) {
		return errors.New("the action is not allowed there")
	}
	for i, control := range p.Controls {
		x := d.Control[i]
		if !control.Holds(x) || x < r.Low[i] || x > r.High[i] {
			kind := "number"
			if control.Whole {
				kind = "whole number"
			}
			return fmt.Errorf("%q must be a %s from %v to %v there", control.Name, kind, r.Low[i], r.High[i])
		}
	}
	return nil
}

// Ask returns a policy's decision, checked against the model. It uses r as scratch.
func (p *Problem) Ask(policy Policy, period int, state []float64, r *Range) (d Decision, err error) {
	defer func() { err = p.Blame(recover(), err, state, nil) }()
	d, err = policy(period, state)
	if err != nil {
		return d, err
	}
	if err := p.CheckDecision(state, d, r); err != nil {
		chosen := d
		return d, p.Blame(nil, fmt.Errorf("%w: %w", ErrBadChoice, err), state, &chosen)
	}
	return d, nil
}

// Blame turns an error or a panic in the model into an error that names the state, and
// the decision unless that is nil.
func (p *Problem) Blame(panicked any, err error, state []float64, d *Decision) error {
	switch {
	case panicked != nil:
		err = fmt.Errorf("panic: %s", panics.Describe(panicked))
	case err == nil || Located(err):
		return err
	}
	place := []string{"state " + p.Spell(state)}
	if d != nil && d.Action >= 0 && d.Action < len(p.Actions) {
		if name := p.Actions[d.Action]; name != "" {
			place = append(place, fmt.Sprintf("action %q", name))
		}
		for i, control := range p.Controls {
			place = append(place, fmt.Sprintf("%s = %v", control.Name, d.Control[i]))
		}
	}
	return Locate("at "+strings.Join(place, ", "), err)
}

// Locate puts before an error the place in the user's model from which it comes.
func Locate(place string, err error) error { return located{fmt.Errorf("riskavi: %s: %w", place, err)} }

// Located reports whether an error already names its place.
func Located(err error) bool { return errors.As(err, new(located)) }

type located struct{ error }

func (l located) Unwrap() error { return l.error }
