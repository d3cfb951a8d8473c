package riskavi

import (
	"fmt"

	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A Turn is one period of a model, as Model.Move sees it. It has the methods of [Noise], such as
// Normal and Chance. Like its slices, it is valid only during that call.
type Turn struct {
	*Noise
	// State has a number for each coordinate. Do not change it.
	State []float64
	// Action is the index of the action, and Control has a number for each control.
	Action  int
	Control []float64
	// Next is the next state, to write to. It starts as a copy of State.
	Next []float64

	call    *problem.Call
	horizon int
	tallies []string
	// ownsTallies says that the amounts in the call are kept only for [Model.Priced].
	ownsTallies bool
}

// Period returns the period, counted from 0. It is for a model with a Horizon. Without one the
// periods are all alike, so make a season part of the state.
func (t *Turn) Period() int {
	switch {
	case t.horizon == 0:
		panic("Turn.Period needs a Model.Horizon; without one, make the season part of the state")
	case t.call.Period < 0:
		panic("the model asks for Turn.Period, and these transitions are of no one period")
	}
	t.call.ReadPeriod = true
	return t.call.Period
}

// End ends the process after this period. The value is that of all that follows, such as 0 or
// a price of failure, and is discounted once as a next state's value would be. Next is ignored.
func (t *Turn) End(value float64) { t.call.Ended, t.call.End = true, value }

// bindMove makes Model.Move simulate a call.
func (m Model) bindMove(source *draws.Source, call *problem.Call) func() float64 {
	t := &Turn{Noise: (*Noise)(source), State: call.State, Next: call.Next, call: call, horizon: m.Horizon, tallies: m.Tallies}
	controls := make([]float64, len(m.Controls), len(m.Controls)+16)[:len(m.Controls):len(m.Controls)] // off other cache lines
	move := m.Move
	return func() float64 {
		t.Action, t.Control = call.Decision.Action, controls
		for i, x := range call.Decision.Control { //nolint:staticcheck // for so few numbers, a call of copy is slower
			controls[i] = x
		}
		cost := move(t)
		if len(t.Next) != len(call.Next) || &t.Next[0] != &call.Next[0] {
			t.takeNext()
		}
		return cost
	}
}

// takeNext accepts a slice that the model has put in the place of Next.
func (t *Turn) takeNext() {
	next := t.Next
	t.Next = t.call.Next
	if len(next) != len(t.Next) {
		panic(fmt.Sprintf("Turn.Next was set to %v, and the model has %d coordinates", next, len(t.Next)))
	}
	copy(t.Next, next)
}

// bindStep makes Model.Step simulate a call.
func (m Model) bindStep(source *draws.Source, call *problem.Call) func() float64 {
	step := m.Step
	return func() float64 { return step(call.State, call.Decision.Action, (*Noise)(source), call.Next) }
}
