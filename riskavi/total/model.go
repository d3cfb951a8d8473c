package total

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/riskavi/finite"
)

// A model is a finite model's transitions, as costs, by the index of each state.
type model struct {
	source          *finite.Model
	states, actions []string
	kinds           []table.Kind // of the names of states, and of actions
	rewards         bool
	choices         [][]choice
}

// A choice is one action in one state.
type choice struct {
	action            int32 // noAction in an absorbing state
	next              []int
	probability, cost []float64
}

const noAction = -1

func newModel(source *finite.Model) (*model, error) {
	if source == nil || len(source.States()) == 0 {
		return nil, errors.New("total: the model is empty")
	}
	t := source.Table()
	unit := t.Names()[4]
	m := &model{source: source, states: source.States(), actions: source.Actions(), kinds: t.Kinds()[:2]}
	m.rewards = unit == "reward"
	from, errFrom := t.Strings("state")
	by, errBy := t.Strings("action")
	to, errTo := t.Strings("next_state")
	probability, errProbability := t.Floats("probability")
	cost, errCost := t.Floats(unit)
	err := errors.Join(errFrom, errBy, errTo, errProbability, errCost)
	if err != nil {
		return nil, err
	}

	stateIndex, actionIndex := indices(m.states), indices(m.actions)
	next := make([]int, len(to))
	for row := range next {
		next[row], cost[row] = stateIndex[to[row]], m.sign(cost[row])
	}
	m.choices = make([][]choice, len(m.states))
	for first, end := 0, 0; first < len(from); first = end {
		for end < len(from) && from[end] == from[first] && by[end] == by[first] {
			end++
		}
		state := stateIndex[from[first]]
		m.choices[state] = append(m.choices[state], choice{
			action:      int32(actionIndex[by[first]]),
			next:        next[first:end],
			probability: probability[first:end],
			cost:        cost[first:end],
		})
	}
	for state, choices := range m.choices {
		if choices == nil {
			rest := choice{action: noAction, next: []int{state}, probability: []float64{1}, cost: []float64{0}}
			m.choices[state] = []choice{rest}
		}
	}
	return m, nil
}

func indices(names []string) map[string]int {
	index := make(map[string]int, len(names))
	for i, name := range names {
		index[name] = i
	}
	return index
}

// sign turns a cost into the user's unit, and back.
func (m *model) sign(cost float64) float64 {
	if m.rewards {
		return 0 - cost
	}
	return cost
}

func (m *model) actionName(action int32) string {
	if action == noAction {
		return ""
	}
	return m.actions[action]
}

// fingerprint identifies the model in a saved file.
func (m *model) fingerprint() string {
	hash := sha256.New()
	_, _ = fmt.Fprintf(hash, "%q %q %t", m.states, m.actions, m.rewards) // writing to a hash cannot fail
	for state, choices := range m.choices {
		for _, c := range choices {
			_, _ = fmt.Fprintf(hash, "\n%d %d %d %x %x", state, c.action, c.next, c.probability, c.cost)
		}
	}
	return hex.EncodeToString(hash.Sum(nil))
}

// An interval is the range of some numbers.
type interval struct{ low, high float64 }

func emptyInterval() interval { return interval{low: math.Inf(1), high: math.Inf(-1)} }

func rangeOf(x ...float64) interval {
	all := emptyInterval()
	for _, v := range x {
		all = all.union(interval{low: v, high: v})
	}
	return all
}

func (i interval) union(j interval) interval {
	return interval{low: min(i.low, j.low), high: max(i.high, j.high)}
}

func (i interval) plus(x float64) interval { return interval{low: i.low + x, high: i.high + x} }

func (i interval) width() float64 { return i.high - i.low }

// size returns the largest absolute value in the interval.
func (i interval) size() float64 { return max(-i.low, i.high) }
