package riskavi

import (
	"maps"
	"slices"
	"strconv"

	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A Model is a decision problem given by a simulator. It needs a State, Actions or Controls or
// both, a Discount, and a Move. Costs are minimised.
//
// Its functions are called from several goroutines at once. They must not keep or change the
// state that they are given.
type Model struct {
	// Name, Version and Parameters identify the model in saved files. Files notice a change of
	// the model's code by running it, which can miss an edit to a few states among very many. A
	// change of Version is never missed.
	Name, Version string
	Parameters    map[string]float64
	// Revisions, given this model, returns earlier forms of it whose saved solutions [Load] is
	// still to open. Nil is none.
	Revisions func(today Model) []Revision

	// State lists the coordinates. Their limits are the box that holds every state that is not
	// absorbing.
	State []Variable
	// Actions names the actions, which are known by their index here.
	Actions []string
	// Controls lists numbers that are chosen together with the action, such as how
	// much to order.
	Controls []Variable
	// Discount, the paper's gamma, is above 0 and at most 1. At 1 with no Horizon, the value is the
	// cost until the process ends.
	Discount float64
	// Average asks for the cost per period in the long run. Discount must then be 1, and the
	// process must have no Horizon and never end.
	Average bool
	// Horizon is the number of decisions. Zero is no end.
	Horizon int
	// Start is the first state. The solver is most accurate where the system goes from there.
	Start []float64
	// RandomStart may stand in place of Start. It writes a first state, and the measure is
	// applied over those.
	RandomStart func(noise *Noise, state []float64)

	// Move simulates one period: it writes the next state to the turn, and returns the cost. All
	// its randomness must come from the turn. A decision is forbidden if it may lead to a cost of +Inf, now or later.
	Move func(turn *Turn) (cost float64)
	// Absorbing reports whether the process ends in a state, and if so the value of all that
	// follows. That value is used as it is, never fitted. An absorbing state may lie outside the
	// box. Nil is none. A Move can also end the process by [Turn.End].
	Absorbing func(state []float64) (value float64, ok bool)
	// Allowed reports whether an action can be taken in a state. Nil is always.
	Allowed func(state []float64, action int) bool
	// Limits narrows the range of the controls in a state. Low and high start as the controls'
	// own limits. If a pair of them cross, the action cannot be taken. Nil leaves them.
	Limits func(state []float64, action int, low, high []float64)
	// Terminal is the cost of the state that remains at the Horizon. Nil is 0.
	Terminal func(state []float64) float64

	// Tallies names the quantities that Move counts with [Turn.Tally], such as failures or downtime. They appear in
	// logs and in the comparisons of package policy, and change no solution.
	Tallies []string

	// CostRange holds the least and greatest cost of a period. Fitted values are clipped to the
	// range that follows from it, and the value of an ending must lie in that range too. The zero
	// value is unknown.
	CostRange [2]float64
	// Regularity, with CostRange, makes a certificate rigorous. Nil is unknown.
	Regularity *Regularity

	// Low, High and StateNames may stand in place of State when every coordinate is real. Nil
	// names are "state", or "state1", "state2" and so on. [Solution.Model] always fills them in.
	Low, High  []float64
	StateNames []string
	// Step may stand in place of Move when there are no Controls. It writes the next state to
	// next, which starts as a copy of state.
	Step func(state []float64, action int, noise *Noise, next []float64) (cost float64)
	// StepMany may stand in place of Step. It simulates a batch of draws in one call, which is
	// faster when a step is cheap and draws are independent. It returns the part of the cost that
	// they all share.
	StepMany func(state []float64, action int, batch *Batch) (cost float64)
}

// A Revision is an earlier form of a model, with another [Model.Identity].
type Revision struct {
	Model Model
	// Change says what has changed since, for the warning of a loaded solution.
	Change string
}

// Regularity holds a model's Lipschitz constants. Take any action, and two
// states whose coordinates differ by at most r. There must be a way to draw the
// two transitions jointly, each with its own law, so that the following holds.
type Regularity struct {
	// Cost: the costs differ by at most Cost * r.
	Cost float64
	// Shift: the next states have coordinates within Shift * r of each other and
	// neither is absorbing, or both are absorbing with the same value, apart from the
	// two exceptions below. For a model that can end, a certificate is rigorous only if
	// bounds.CertifyOptions.AbsorbedTogether confirms this reading.
	Shift float64
	// Jump: with probability at most Jump * r, the next states are instead any two
	// that are not absorbing.
	Jump float64
	// Absorb: with probability at most Absorb * r, the costs and the next states
	// are anything at all, as when only one of the two is absorbed.
	Absorb float64
}

// coordinates returns the model's State, or what its Low, High and StateNames amount to.
func (m Model) coordinates() []Variable {
	if m.State != nil {
		return cloneVariables(m.State)
	}
	coordinates := make([]Variable, min(len(m.Low), len(m.High)))
	for i := range coordinates {
		name := "state"
		switch {
		case i < len(m.StateNames):
			name = m.StateNames[i]
		case len(m.Low) > 1:
			name += strconv.Itoa(i + 1)
		}
		coordinates[i] = Real(name, m.Low[i], m.High[i])
	}
	return coordinates
}

// clone keeps a solution safe from later changes to the user's slices.
func (m Model) clone() Model {
	coordinates := m.coordinates()
	m.Low, m.High = limitsOf(coordinates)
	m.StateNames = namesOf(coordinates)
	m.State, m.Controls = cloneVariables(m.State), cloneVariables(m.Controls)
	m.Start, m.Actions = slices.Clone(m.Start), slices.Clone(m.Actions)
	m.Parameters, m.Tallies = maps.Clone(m.Parameters), slices.Clone(m.Tallies)
	if m.Regularity != nil {
		constants := *m.Regularity
		m.Regularity = &constants
	}
	return m
}

// problem returns the model in the solver's form. It must have passed Check.
func (m Model) problem() *problem.Problem {
	nameless := m.State == nil && m.StateNames == nil
	m = m.clone()
	p := &problem.Problem{
		Criterion:   problem.NewCriterion(m.Discount, m.Horizon, m.Average),
		Coordinates: problemVariables(m.coordinates()), Low: m.Low, High: m.High, Nameless: nameless,
		Actions: m.Actions, Controls: problemVariables(m.Controls), Start: m.Start,
		Absorbing: m.Absorbing, Allowed: m.Allowed, Limits: m.Limits, Terminal: m.Terminal,
		CostRange: m.CostRange, Tallies: m.Tallies,
	}
	if len(p.Actions) == 0 {
		p.Actions = []string{""}
	}
	if m.RandomStart != nil {
		p.RandomStart = func(source *draws.Source, state []float64) { m.RandomStart((*Noise)(source), state) }
	}
	switch {
	case m.Move != nil:
		p.Bind = m.bindMove
	case m.Step != nil:
		p.Bind = m.bindStep
	default:
		p.StepMany = func(state []float64, action int, batch *draws.Batch) float64 {
			return m.StepMany(state, action, (*Batch)(batch))
		}
	}
	return p
}
