package records

import (
	"context"
	"fmt"
	"math"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/riskavi/go-riskavi/internal/formula"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A menu says whether an action is on offer at a node.
type menu func(node, action int) bool

// supported offers an action where the log shows enough of it. One that renews the unit does not
// depend on the wear, so it is on offer everywhere; and so is the passive one, if the only other is a
// replacement that the log does not show, or a life distribution says what it leads to.
func (l *layout) supported(node, a int) bool {
	e, s := l.estimate, l.sources[node][a]
	return s.seen && !s.scarce || e.actions[a].index < 0 || e.actions[a].renews() ||
		a == 0 && (len(e.log.actions) == 1 || e.age != nil)
}

// bold also offers an action beyond its records.
func (l *layout) bold(node, a int) bool {
	return a == 0 || !l.sources[node][a].scarce || l.supported(node, a)
}

func passiveOnly(_, action int) bool { return action == 0 }

// only offers one given action at each node, so that solving evaluates that rule.
func only(actions []int) menu { return func(node, action int) bool { return action == actions[node] } }

// noAction stands for the action at a node that no move leaves.
const noAction = -1

// finite builds the model with the actions of a menu. A node where it has none gets the
// first that is known there. With none known, the node costs for ever the most that any
// period does, so that it cannot attract the rule.
//
// The costs are shaped so that each state's value is less by its guess. A solver that
// starts from zero then starts from the guess.
func (m *model) finite(offers menu, guess []float64) (*finite.Model, error) {
	var b finite.Builder
	add := func(node, action int, t transition) {
		shaped := t.cost + m.estimate.options.Discount*guess[t.next] - guess[node]
		b.Add(node, action+1, t.next, t.probability, shaped)
	}
	var ends []int
	worst := math.Inf(-1)
	for node, lists := range m.transitions {
		var known, offered []int
		for a, list := range lists {
			if list != nil {
				known = append(known, a)
			}
			if list != nil && offers(node, a) {
				offered = append(offered, a)
			}
		}
		if known == nil {
			ends = append(ends, node)
		} else if offered == nil {
			offered = known[:1]
		}
		for _, a := range offered {
			for _, t := range lists[a] {
				add(node, a, t)
				worst = max(worst, t.cost)
			}
		}
	}
	for _, node := range ends {
		add(node, noAction, transition{node, 1, worst})
	}
	add(m.size, noAction, transition{m.size, 1, 0})
	return b.Build()
}

// A solver solves finite models under one measure.
type solver struct {
	measure  risk.Measure
	discount float64
	options  finite.Options
}

// effort is roughly how many times longer than the mean the measure takes to solve for.
// Some cannot be solved by policy iteration, and some search for each value.
func (s solver) effort() int {
	total := 0
	for _, term := range formula.Terms(s.measure) {
		switch term.Name {
		case "mean", "worst":
			total++
		case "cvar", "expectile":
			total += 4
		default:
			total += 25
		}
	}
	return total
}

// A policy is an action and its value, as a cost, at each node.
type policy struct {
	actions []int
	values  []float64
}

// best returns the best policy that a menu allows. Near, if not nil, has the values of a
// like model. They give a head start, and ask only for the accuracy that a comparison needs.
func (s solver) best(ctx context.Context, m *model, offers menu, near []float64) (policy, error) {
	guess := make([]float64, m.size+1)
	if near != nil {
		spread := floats.Max(near[:m.size]) - floats.Min(near[:m.size])
		s.options.Tolerance = max(s.options.Tolerance, 0.003*min(spread, math.Abs(m.whenNew(near))))
	}
	if s.measure.Monotone() {
		copy(guess, near)
	}
	problem, err := m.finite(offers, guess)
	if err != nil {
		return policy{}, err
	}
	solution, err := finite.Solve(ctx, problem, s.measure, s.discount, s.options)
	if err != nil {
		return policy{}, err
	}
	if solution.Stop != riskavi.Converged {
		return policy{}, fmt.Errorf("the values did not converge in %d iterations", solution.Iterations)
	}
	p := policy{values: floats.AddTo(make([]float64, len(guess)), solution.Values, guess)}
	for _, name := range solution.Actions[:m.size] {
		number, _ := strconv.Atoi(name) // the model's actions are numbers
		p.actions = append(p.actions, number-1)
	}
	return p, nil
}

// whenNew averages values over the rows in which a unit is new, or else starts.
func (l *layout) whenNew(values []float64) float64 {
	return momentsOf(thin(l.estimate.starts, 1000), func(r *record) float64 {
		return l.interpolate(r.state, func(node int) float64 { return values[node] })
	}).mean
}

// firstActs returns the least worn reading in a column at which a rule stops being passive, or an infinity
// if it never does. The direction is that in which the column wears.
func (g *grid) firstActs(actions []int, column int, direction float64) float64 {
	least := math.Inf(1)
	for node, action := range actions {
		if action > 0 {
			least = min(least, direction*g.state(node)[column])
		}
	}
	return direction * least
}

// again solves the model of the whole log, on a verdict's layout, for another menu.
func (s solver) again(ctx context.Context, v verdict, offers menu) (policy, error) {
	m, err := v.assemble(nil)
	if err != nil {
		return policy{}, err
	}
	return s.best(ctx, m, offers, v.best.values)
}
