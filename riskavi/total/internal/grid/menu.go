package grid

import (
	"cmp"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A menuPlanner says which decisions the nodes of a chain may take. They take all, if those can be listed and
// their outcomes fit in memory. Otherwise they take the best under the plan of the pass before, at some
// budgets or aversions, and so each pass is also a step of policy iteration.
type menuPlanner struct {
	prior   *Plan
	neutral *Nested
	drawing drawing
	// probes is the number of budgets or aversions, and slacks are the budgets less the prior plan's anchor.
	probes int
	slacks []float64
	// visited, unless nil, has the slacks around which to make variants, and seed seeds those.
	visited []float64
	seed    uint64
	// tilts are those of further situations, for a plan that chooses its own aversion. With decisions for the
	// prior aversion alone, it would keep to that one.
	tilts []float64
	// shortlist says that not every decision is taken.
	shortlist bool
}

// A menuMaker is one goroutine's means of making menus.
type menuMaker struct {
	menuPlanner
	chain   *chain
	drawer  *drawer
	decider *decider
	corners mesh.Corners
	open    problem.Range
}

func newMenuMaker(planner menuPlanner, c *chain) *menuMaker {
	prior := planner.prior
	return &menuMaker{menuPlanner: planner, chain: c, drawer: newDrawer(prior.problem), decider: newDecider(prior)}
}

// menu returns that of a node, and reports whether it serves for the periods before too.
func (m *menuMaker) menu(period, node int) (drawn menu, timeless bool, err error) {
	p, state := m.prior.problem, m.chain.states[node]
	defer func() { err = p.Blame(recover(), err, state, nil) }()
	var decisions []problem.Decision
	if m.shortlist {
		decisions, err = m.promising(period, node)
	} else {
		decisions, err = openDecisions(p, state)
	}
	if err != nil {
		return nil, false, err
	}
	timeless = !m.shortlist && !p.Last(period)
	for _, d := range decisions {
		o, err := m.drawer.draw(m.chain.mesh, m.drawing.request(period, state), d)
		if err != nil {
			return nil, false, err
		}
		drawn = append(drawn, o.clone())
		timeless = timeless && !m.drawer.simulator.ReadPeriod()
	}
	return drawn, timeless, nil
}

// situations returns those in which to look for the decisions of a state.
func (m *menuMaker) situations(period int, state []float64) (all []situation) {
	prior := m.prior
	for _, tilt := range m.tilts {
		all = append(all, situation{period: period, state: state, tilt: tilt})
	}
	switch {
	case prior.loss.budgeted():
		centre := prior.anchorAt(period, state, &m.corners)
		for _, slack := range m.slacks {
			all = append(all, situation{period: period, state: state, budget: centre + slack})
		}
	case prior.problem.Endless(): // one menu serves as the aversion falls from period to period
		for k := range m.probes {
			periods := prior.problem.PeriodsUntil(1 - float64(k)/float64(m.probes))
			all = append(all, situation{period: max(k, int(periods)), state: state})
		}
	default:
		all = append(all, situation{period: period, state: state})
	}
	return all
}

// promising returns the risk-neutral decision, the best in each situation, and any variants.
func (m *menuMaker) promising(period, node int) ([]problem.Decision, error) {
	p, state := m.prior.problem, m.chain.states[node]
	neutral, err := m.neutral.Decide(period, state, 0)
	if err != nil {
		return nil, err
	}
	search := m.searched
	if backup.Listed(p) {
		search = m.listed
	}
	found, err := search(m.situations(period, state), neutral)
	if m.visited != nil {
		found = append(found, m.variants(period, node)...)
	}
	slices.SortFunc(found, func(a, b problem.Decision) int {
		return cmp.Or(a.Action-b.Action, slices.Compare(a.Control[:], b.Control[:]))
	})
	return slices.Compact(found), err
}

// listed draws every decision once, and scores it in each situation.
func (m *menuMaker) listed(situations []situation, neutral problem.Decision) ([]problem.Decision, error) {
	first := situations[0]
	decisions, err := openDecisions(m.prior.problem, first.state)
	if err != nil {
		return nil, err
	}
	found := slices.Repeat([]problem.Decision{neutral}, len(situations)+1)
	least := slices.Repeat([]float64{math.Inf(1)}, len(situations))
	for _, d := range decisions {
		o, err := m.drawer.draw(m.prior.mesh, m.drawing.request(first.period, first.state), d)
		if err != nil {
			return nil, err
		}
		for k, at := range situations {
			value := m.decider.value(at, o)
			if value < least[k] {
				found[k], least[k] = d, value
			}
		}
	}
	return found, nil
}

// searched searches the controls of each action in each situation. It adds the decisions halfway between
// those of neighbouring situations.
func (m *menuMaker) searched(situations []situation, neutral problem.Decision) ([]problem.Decision, error) {
	p, state := m.prior.problem, situations[0].state
	found := []problem.Decision{neutral}
	last := map[int]problem.Decision{neutral.Action: neutral}
	for _, at := range situations {
		// At a budget that is sure to be missed, no control need be best. The model's own faults have
		// shown in the risk-neutral solve, which searched the same range.
		options, err := m.decider.search(at)
		if err != nil {
			continue
		}
		for _, option := range options {
			d := option.Decision
			found = append(found, d)
			before, ok := last[d.Action]
			last[d.Action] = d
			if ok && p.Open(state, d.Action, &m.open) {
				found = append(found, p.Fit(between(before, d, 0.5), &m.open))
			}
		}
	}
	return found, nil
}

func between(from, to problem.Decision, share float64) problem.Decision {
	for i := range from.Control {
		from.Control[i] += share * (to.Control[i] - from.Control[i])
	}
	return from
}
