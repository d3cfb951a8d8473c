// Package finite solves models with finitely many states exactly, under nested
// risk.
//
// For a monotone measure, one Bellman step T shrinks distances by the discount g
// and passes a constant through times g. So if Tv - v lies between a and b in
// every state, the optimum lies between Tv + a g/(1-g) and Tv + b g/(1-g). The
// solvers stop on that bound, add an allowance for rounding, and return it.
//
// Build a model with a [Builder], read one with package datasets/read, or
// [Discretise] a continuous one.
package finite

import (
	"fmt"
	"slices"

	"github.com/riskavi/go-riskavi/export/table"
)

// A Model is a table of transitions. It is immutable.
type Model struct {
	states, actions ids
	rewards         bool
	warnings        []string

	// State s has the pairs from firstPair[s] up to firstPair[s+1], in the order of
	// their actions; pair p has the outcomes from firstOutcome[p] likewise.
	firstPair    []int32
	action       []int32 // of each pair; none for the loop of an absorbing state
	meanCost     []float64
	firstOutcome []int32
	next         []int32
	probability  []float64
	cost         []float64 // nil if no pair's cost depends on its outcome
	largestCost  float64
	widest       int // the most outcomes of any pair
}

const none = -1

func (m *Model) size() int { return len(m.firstPair) - 1 }

func (m *Model) costOf(pair, outcome int32) float64 {
	if m.cost == nil {
		return m.meanCost[pair]
	}
	return m.cost[outcome]
}

// sign turns a cost into the user's unit.
func (m *Model) sign(cost float64) float64 {
	if m.rewards {
		return 0 - cost
	}
	return cost
}

func (m *Model) unit() string {
	if m.rewards {
		return "reward"
	}
	return "cost"
}

// States returns the names of the states: in numerical order if all are whole
// numbers, and otherwise in the order in which they first appeared.
func (m *Model) States() []string { return m.states.all() }

// Actions returns the names of the actions, ordered as the states are.
func (m *Model) Actions() []string { return m.actions.all() }

// Warnings lists what was mended in building the model.
func (m *Model) Warnings() []string { return slices.Clone(m.warnings) }

// Table returns the transitions, with the columns "state", "action",
// "next_state", "probability", and "cost" or "reward". Reading it back gives the
// same model.
func (m *Model) Table() *table.Table {
	out := table.New("state", "action", "next_state", "probability", m.unit()).
		Declare(m.states.kind(), m.actions.kind(), m.states.kind(), table.Float, table.Float)
	for s := range int32(m.size()) {
		for p := m.firstPair[s]; p < m.firstPair[s+1] && m.action[p] != none; p++ {
			for o := m.firstOutcome[p]; o < m.firstOutcome[p+1]; o++ {
				out.Add(m.states.cell(s), m.actions.cell(m.action[p]), m.states.cell(m.next[o]), m.probability[o], m.sign(m.costOf(p, o)))
			}
		}
	}
	return out
}

func (m *Model) state(name any) (int32, error) {
	s, ok := m.states.find(name)
	if !ok {
		return 0, fmt.Errorf("finite: there is no state %v", name)
	}
	return s, nil
}

func (m *Model) pair(s int32, action any) (int32, error) {
	if a, ok := m.actions.find(action); ok {
		if k := slices.Index(m.action[m.firstPair[s]:m.firstPair[s+1]], a); k >= 0 {
			return m.firstPair[s] + int32(k), nil
		}
	}
	return 0, fmt.Errorf("finite: state %s has no action %q", m.states.name(s), fmt.Sprint(action))
}
