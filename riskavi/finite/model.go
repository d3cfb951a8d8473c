// Package finite solves models with finitely many states exactly, under nested
// risk.
//
// For a monotone measure, one Bellman step T shrinks distances by the discount g
// and passes a constant through times g. So if Tv - v lies between a and b in
// every state, the optimum lies between Tv + a g/(1-g) and Tv + b g/(1-g). The
// solvers stop on that bound, add an allowance for rounding, and return it.
//
// With no discount, [Solve] gives the cost until the end, or the average cost per
// period. [Simulate] gives the distribution of a policy's total cost, and package
// total minimises its risk. A [Learner] finds a policy as transitions arrive.
//
// Build a model with a [Builder], read one with package datasets/read, or
// [Discretise] a continuous one.
package finite

import (
	"fmt"
	"slices"
	"strings"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
	"github.com/riskavi/go-riskavi/riskavi/risk"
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
	smallestCost float64 // in size, of those that are not 0; or 0 if all are
	widest       int     // the most outcomes of any pair
}

const none = -1

func (m *Model) size() int { return len(m.firstPair) - 1 }

// pairsOf returns the range of a state's pairs.
func (m *Model) pairsOf(state int) (first, end int32) {
	return m.firstPair[state], m.firstPair[state+1]
}

// outcomesOf returns the range of a pair's outcomes.
func (m *Model) outcomesOf(pair int32) (first, end int32) {
	return m.firstOutcome[pair], m.firstOutcome[pair+1]
}

// absorbing reports whether a state was given no transitions of its own.
func (m *Model) absorbing(state int) bool { return m.action[m.firstPair[state]] == none }

// firstPairs returns the policy that takes each state's first action.
func (m *Model) firstPairs() []int32 { return slices.Clone(m.firstPair[:m.size()]) }

// nextOf returns the next state of each of a pair's outcomes.
func (m *Model) nextOf(pair int32) []int32 {
	return m.next[m.firstOutcome[pair]:m.firstOutcome[pair+1]]
}

// probabilityOf returns the probability of each.
func (m *Model) probabilityOf(pair int32) []float64 {
	return m.probability[m.firstOutcome[pair]:m.firstOutcome[pair+1]]
}

// costsBy returns the cost of each, or one cost for all.
func (m *Model) costsBy(pair int32) []float64 {
	if m.cost == nil {
		return m.meanCost[pair : pair+1]
	}
	return m.cost[m.firstOutcome[pair]:m.firstOutcome[pair+1]]
}

// costsOf returns the range of a pair's costs.
func (m *Model) costsOf(pair int32) mdp.Interval { return mdp.RangeOf(m.costsBy(pair)) }

func (m *Model) costOf(pair, outcome int32) float64 {
	if m.cost == nil {
		return m.meanCost[pair]
	}
	return m.cost[outcome]
}

// newGauge returns a gauge that fits any pair.
func (m *Model) newGauge(measure risk.Measure) *mdp.Gauge {
	return mdp.NewGauge(measure, m.widest, m.smallestCost)
}

// load gives a pair to a gauge.
func (m *Model) load(g *mdp.Gauge, pair int32) {
	g.Load(m.nextOf(pair), m.probabilityOf(pair), m.costsBy(pair))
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
	for state := range m.size() {
		if m.absorbing(state) {
			continue
		}
		from := m.states.cell(int32(state))
		firstPair, endPair := m.pairsOf(state)
		for pair := firstPair; pair < endPair; pair++ {
			action := m.actions.cell(m.action[pair])
			first, end := m.outcomesOf(pair)
			for o := first; o < end; o++ {
				out.Add(from, action, m.states.cell(m.next[o]), m.probability[o], m.sign(m.costOf(pair, o)))
			}
		}
	}
	return out
}

// Index returns the place of a state in [Model.States], and so in the slices of a
// [Solution]. It knows 3, "3" and "3.0" for one name.
func (m *Model) Index(state any) (int, error) {
	index, ok := m.states.find(state)
	if !ok {
		return 0, fmt.Errorf("finite: there is no state %v", state)
	}
	return int(index), nil
}

// pair returns the pair of a state and a named action.
func (m *Model) pair(state int, action any) (int32, error) {
	index, known := m.actions.find(action)
	first, end := m.pairsOf(state)
	k := slices.Index(m.action[first:end], index)
	if !known || k < 0 {
		return 0, fmt.Errorf("finite: state %s has no action %q", m.states.name(int32(state)), fmt.Sprint(action))
	}
	return first + int32(k), nil
}

// pairsNamed returns the pairs of a policy that names an action for each state.
func (m *Model) pairsNamed(policy []string) ([]int32, error) {
	if m == nil || len(policy) != m.size() {
		return nil, fmt.Errorf("finite: the policy needs one action for each state of a model, got %d", len(policy))
	}
	pairs := m.firstPairs()
	for state, action := range policy {
		if m.absorbing(state) {
			continue
		}
		pair, err := m.pair(state, action)
		if err != nil {
			return nil, err
		}
		pairs[state] = pair
	}
	return pairs, nil
}

// describe names a state and an action, for a message.
func (m *Model) describe(state int, action int32) string {
	return fmt.Sprintf("state %s, action %s", m.states.name(int32(state)), m.actions.name(action))
}

// list names some states, or the first few of many.
func (m *Model) list(states []int) string {
	const shown = 8
	var names []string
	for _, state := range states[:min(shown, len(states))] {
		names = append(names, m.states.name(int32(state)))
	}
	switch {
	case len(states) == 1:
		return "state " + names[0]
	case len(states) > shown:
		return fmt.Sprintf("states %s and %d more", strings.Join(names, ", "), len(states)-shown)
	}
	return "states " + strings.Join(names, ", ")
}

// others ends a message about the first of several things.
func others(count int) string {
	if count == 1 {
		return ""
	}
	return fmt.Sprintf(" (and %d more like it)", count-1)
}
