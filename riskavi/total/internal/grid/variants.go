package grid

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// variants returns more decisions for a menu under VaR. The chance of an overrun jumps with the controls, so a
// search often fails, and the decision that it finds for one budget is useless for a slightly lower one. A sweep
// judges a decision at every budget at once. So a menu keeps those that the prior plan chose, and offers others
// at random: some near those at the slacks that it visits, and some anywhere.
func (m *menuMaker) variants(period, node int) []problem.Decision {
	at := situation{period: period, state: m.chain.states[node]}
	anchor := m.prior.anchorAt(period, at.state, &m.corners)
	rng := rand.New(rand.NewPCG(vec.Nth(m.seed, uint64(at.period)), uint64(node)))
	found := m.inherited(at, m.corners.Nodes, 2*m.probes)
	p := m.prior.problem
	for k := range 2 * m.probes * max(1, len(p.Controls)*len(p.Controls)) {
		at.budget = anchor + m.visited[rng.IntN(len(m.visited))]
		m.decider.gather(at)
		groups := m.decider.groups
		d, anywhere := problem.Decision{Action: rng.IntN(len(p.Actions))}, k%4 == 0 || len(groups) == 0
		if !anywhere {
			d = groups[rng.IntN(len(groups))].blend
		}
		if p.Open(at.state, d.Action, &m.open) {
			found = append(found, m.varied(d, anywhere, rng))
		}
	}
	return found
}

// inherited returns up to so many of the decisions that the prior plan chose at the nodes around a state.
func (m *menuMaker) inherited(at situation, nodes []int32, most int) (found []problem.Decision) {
	prior, s := m.prior, m.prior.stage(at.period)
	var places []int32
	for _, node := range nodes {
		places = append(places, s.chosen[int(node)*prior.knots():][:prior.knots()]...)
	}
	slices.Sort(places)
	places = slices.Compact(places)
	for k := range min(most, len(places)) {
		d := prior.decisions[places[k*len(places)/min(most, len(places))]]
		if prior.problem.Open(at.state, d.Action, &m.open) {
			found = append(found, prior.problem.Fit(d, &m.open))
		}
	}
	return found
}

// varied moves each control within the open range: anywhere, or else by up to a random share of that range, from a
// thousandth to all. None is moved onto a limit, where the model may fail.
func (m *menuMaker) varied(d problem.Decision, anywhere bool, rng *rand.Rand) problem.Decision {
	p := m.prior.problem
	d = p.Fit(d, &m.open)
	for i, control := range d.Control[:len(p.Controls)] {
		low, high := m.open.Low[i], m.open.High[i]
		reach := high - low
		if !vec.Finite(reach) {
			reach = 2 * max(1, math.Abs(control))
		}
		if !anywhere {
			reach *= math.Pow(1000, -rng.Float64())
		}
		low, high = max(low, control-reach), min(high, control+reach)
		d.Control[i] = low + (high-low)*rng.Float64()
	}
	return p.Fit(d, &m.open)
}
