package known

import (
	"fmt"
	"math"
	"sync"

	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/finite"
)

var (
	// gentleMeasures leave every outcome some weight. So a chain that ends, or that mixes, still does
	// under their worst-case weights, and its value without a discount is finite and unique.
	gentleMeasures = []string{"mean", "0.5*mean+0.5*cvar:0.8", "semideviation:0.5,1", "expectile:0.7", "oce:0.4,2"}
	// convexMeasures are infinite as soon as one outcome is.
	convexMeasures = []string{"mean", "cvar:0.3", "cvar:0.9", "entropic:0.2", "worst", "evar:0.4"}
	otherMeasures  = []string{"var:0.7", "l1:0.3", "chi2:0.5", "kl:0.1", "semideviation:1,2", "deviation:0.4,1"}
)

// A randomTable is a small finite model with no structure.
type randomTable struct {
	// rows has the outcomes of each state and action, or nil if the action is not allowed.
	rows     [][][]outcome
	terminal []float64
}

// newTable draws whole costs from 1 to 20, and chances of which some are small. Each action may lead on
// to the next state of a ring, so the chain is irreducible under every policy.
func newTable(r random, states int, endChance float64) randomTable {
	actions := r.whole(2, 4)
	row := func(state int) []outcome {
		outcomes := []outcome{{1, float64(r.whole(1, 20)), (state + 1) % states}}
		sum := 1.0
		for range r.whole(1, 3) {
			weight := r.between(0.2, 2) * pick(r, 1, 1, 1, 0.01)
			outcomes, sum = append(outcomes, outcome{weight, float64(r.whole(1, 20)), r.IntN(states)}), sum+weight
		}
		for k := range outcomes {
			outcomes[k].chance *= (1 - endChance) / sum
		}
		if endChance > 0 {
			outcomes = append(outcomes, outcome{endChance, float64(r.whole(1, 20)), ended})
		}
		return outcomes
	}
	return randomTable{rows: listOf(states, func(state int) [][]outcome {
		return listOf(actions, func(int) []outcome { return row(state) })
	})}
}

// withTrap keeps the first action away from the last state, so that a policy can avoid it.
func (t randomTable) withTrap() (trap int) {
	trap = len(t.rows) - 1
	for _, actions := range t.rows {
		for k := range actions[0] {
			if o := &actions[0][k]; o.next == trap {
				o.next = 0
			}
		}
	}
	return trap
}

func (t randomTable) table() table {
	outcomes := func(state, action int) []outcome { return t.rows[state][action] }
	return table{states: len(t.rows), decisions: len(t.rows[0]), outcomes: outcomes, terminal: t.terminal}
}

// layout writes the number of a state in one of the ways that users do. An even number of states may
// take two coordinates.
func (t randomTable) layout(r random) (state variables, number func([]float64) int) {
	count := len(t.rows)
	first := func(x []float64) int { return int(math.Round(x[0])) }
	switch style := r.IntN(3); {
	case style == 0:
		return variables{riskavi.Category("place", labels("place", count)...)}, first
	case style == 1 && count%2 == 0:
		state = variables{riskavi.Whole("level", 0, float64(count/2-1)), riskavi.Category("mode", "off", "on")}
		return state, func(x []float64) int { return int(x[0]) + count/2*int(x[1]) }
	}
	return variables{riskavi.Whole("level", 0, float64(count-1))}, first
}

// pose writes the table as a simulator that starts in state 0.
func (t randomTable) pose(r random, name string, c criterion) Case {
	state, number := t.layout(r)
	levels := int(state[0].High) + 1
	chances := listOf(len(t.rows), func(s int) [][]float64 {
		return listOf(len(t.rows[s]), func(a int) []float64 {
			return listOf(len(t.rows[s][a]), func(k int) float64 { return t.rows[s][a][k].chance })
		})
	})

	model := riskavi.Model{
		State: state, Actions: labels("action", len(t.rows[0])), Start: make([]float64, len(state)),
		Allowed: func(x []float64, action int) bool { return t.rows[number(x)][action] != nil },
		Move: func(turn *turn) float64 {
			s := number(turn.State)
			o := t.rows[s][turn.Action][turn.Categorical(chances[s][turn.Action]...)]
			if o.next == ended {
				turn.End(0)
			} else {
				copy(turn.Next, []float64{float64(o.next % levels), float64(o.next / levels)})
			}
			return o.cost
		},
	}
	if t.terminal != nil {
		model.Terminal = func(x []float64) float64 { return t.terminal[number(x)] }
	}

	value := t.table().solution(c)
	posed := c.poseEverywhere(name, model, func(x []float64) float64 { return value(number(x)) })
	last := t.rows[0][0][len(t.rows[0][0])-1]
	posed.ends = last.next == ended
	return posed
}

func finiteCase(r random, variant int) Case {
	t, name, c := randomFinite(r, variant)
	return t.pose(r, name, c)
}

func randomFinite(r random, variant int) (t randomTable, name string, c criterion) {
	states := r.whole(4, 16)
	t = newTable(r, states, 0)
	switch variant % 8 {
	case 0:
		return t, "discounted", discounted(pick(r, convexMeasures...), pick(r, 0.3, 0.9, 0.95))
	case 1:
		return t, "unusual-measure", discounted(pick(r, otherMeasures...), pick(r, 0.5, 0.8, 0.9))
	case 2:
		t.terminal = r.vector(states, 0, 40)
		measure := pick(r, pick(r, convexMeasures, otherMeasures)...)
		return t, "horizon", criterion{measure: measure, discount: pick(r, 1, 0.9), horizon: r.whole(2, 30)}
	case 3:
		return t, "average", criterion{measure: pick(r, gentleMeasures...), discount: 1, average: true}
	case 4:
		return newTable(r, states, r.between(0.03, 0.3)), "until-the-end", discounted(pick(r, gentleMeasures...), 1)
	case 5:
		for _, actions := range t.rows {
			actions[r.IntN(len(actions))][0].cost = inf
		}
		return t, "infinite-cost", discounted(pick(r, "mean", "cvar:0.5", "entropic:0.1"), pick(r, 0.9, 0.99))
	case 6:
		t.terminal = make([]float64, states)
		t.terminal[t.withTrap()] = inf
		return t, "infinite-terminal", over(r.whole(3, 10), pick(r, convexMeasures...))
	default:
		clear(t.rows[t.withTrap()])
		return t, "dead-end", discounted(pick(r, convexMeasures...), 0.9)
	}
}

// finiteModel gives a table that never ends to package finite.
func (t randomTable) finiteModel() *finite.Model {
	var b finite.Builder
	for state, actions := range t.rows {
		for action, outcomes := range actions {
			for _, o := range outcomes {
				b.Add(state, action, o.next, o.chance, o.cost)
			}
		}
	}
	return must(b.Build())
}

// totalOfTable asks for the risk of a table's total cost.
func totalOfTable(r random, variant int) Case {
	measure := []string{cvar(pick(r, 0.5, 0.8, 0.95)), fmt.Sprint("var:", pick(r, 0.7, 0.9)), entropic(pick(r, 0.05, 0.3))}[variant%3]
	name, c := "horizon", over(r.whole(3, 8), measure)
	if variant >= 3 {
		name, c = "discounted", discounted(measure, pick(r, 0.5, 0.7))
	}

	t := newTable(r, r.whole(3, 6), 0)
	posed := t.pose(r, name, c)
	posed.Total, posed.Doubt, posed.Value = true, totalDoubt, nil
	posed.Truth = sync.OnceValue(func() float64 {
		// No total's risk is far below the least mean.
		least := t.table().solve(criterion{measure: "mean", discount: c.discount, horizon: c.horizon})[0]
		return leastTotal(t.finiteModel(), measure, c.discount, c.horizon, least)
	})
	return posed
}
