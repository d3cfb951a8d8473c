package grid

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/search"
)

// A coordinate may bear on little or nothing. An axis along which the value is straight keeps only a few nodes. If the value
// and the decisions do not change along it at all, it is also aggregated: its nodes share one backup.

// idleAxes returns the real axes along which the value is all but straight, and how many times smaller the mesh would be
// without most of their nodes. The next pass can spend those on the others.
func (m *Method) idleAxes() (idle []int, spared float64) {
	// Coarsening makes an axis's error 16 times as large, which must still be small.
	const ofBlame, ofAllowed = 1e-3, 0.03
	spared = 1
	for i, nodes := range m.plan.Axes {
		between := func(state []float64) bool { return !slices.Contains(nodes, state[i]) }
		if m.plan.Lattice[i] || slices.Contains(m.separated, i) || m.box.survey == nil || slices.ContainsFunc(m.box.surprises, between) {
			continue
		}
		worst := m.box.survey.WorstOf(i)
		if m.job.Problem().Memory != nil { // that survey is along the memory alone, whose knots stay
			if m.plan.Closed || i == len(m.plan.Axes)-1 {
				continue
			}
			worst = m.surveyAlong(i).Worst()
		}
		if m.refinement.BlameOf(i) <= ofBlame*m.blame && worst <= max(ofAllowed, ofBlame*m.box.survey.Worst()) {
			idle, spared = append(idle, i), spared*float64(len(nodes))/float64(len(coarsened(m.job.Problem(), i, nodes)))
		}
	}
	return idle, spared
}

// coarsened keeps the ends of an axis, the start, and a quarter of its other nodes. Three are the least that show a curvature.
func coarsened(p *problem.Problem, axis int, nodes []float64) []float64 {
	kept := mesh.Quantiles(nodes, max(1, len(nodes)/4))
	if p.Start != nil {
		kept = mesh.Add(p.Coordinates[axis], kept, p.Start[axis])
	}
	if len(kept) < 3 {
		return mesh.Quantiles(nodes, 2)
	}
	return kept
}

// toAggregate returns those of some idle axes along which nothing changes, and how many times fewer backups the next
// pass takes for that.
func (m *Method) toAggregate(idle []int) (axes []int, fewer float64) {
	p := m.job.Problem()
	fewer = 1
	for _, i := range idle {
		if p.Absorbing != nil || !m.constantAlong(i) {
			continue
		}
		if axes = append(axes, i); !slices.Contains(m.plan.Aggregated, i) {
			fewer *= float64(len(coarsened(p, i, m.plan.Axes[i])))
		}
	}
	return axes, fewer
}

// constantAlong reports whether the nodes along an axis have the same values and decisions, as far as a search can tell.
func (m *Method) constantAlong(axis int) bool {
	const ofControl = 1e-3
	firsts := m.mesh.Along(axis, 0)
	for _, stage := range m.answer.Stages {
		values := stage.Value.(backup.Gridded).Values
		table, tabled := stage.Policy.(*backup.Tabled)
		near := func(a, b float64) bool { return math.Abs(a-b) <= ofControl*math.Abs(a) }
		for node, first := range firsts {
			if !tabled || !m.alike(values[node], values[first]) {
				return false
			}
			if a, b := table.At(node), table.At(first); a.Action != b.Action || !slices.EqualFunc(a.Control, b.Control, near) {
				return false
			}
		}
	}
	return true
}

// alike reports whether two values differ by no more than a search or a linear solve leaves.
func (m *Method) alike(a, b float64) bool {
	const precisions, rounding = 8, 1e-9
	allowed := precisions*m.job.Settings.Effort.Precision + rounding*math.Abs(a-m.report.Value) + m.report.Rounding()
	return a == b || math.Abs(a-b) <= allowed
}

// separate returns the aggregated axes along which a search does find a difference. A finer grid may have brought
// a decision into use that depends on them. It tries some of the check's visits, and as many nodes.
func (m *Method) separate(ctx context.Context) (axes []int, err error) {
	const fewest, most, leastWork = 4, 64, 1e6
	p, visits := m.job.Problem(), m.report.Visits
	tries := int(max(fewest, min(max(leastWork, m.work/8)/m.job.Deciding()/max(1, m.job.Rule.Dearness), most)))
	for _, axis := range m.plan.Aggregated {
		differs := make([]bool, tries)
		err := m.job.Workers.For(ctx, tries, func(o *backup.Operator, k int) error {
			rng := rand.New(rand.NewPCG(draws.ForProbes.Seed(m.job.Seed, m.plan.Passes, axis), uint64(k)))
			state, period := m.mesh.At(rng.IntN(m.mesh.Len())), rng.IntN(p.Stages())
			if k%2 == 0 && len(visits) > 0 {
				v := visits[rng.IntN(len(visits))]
				state, period = slices.Clone(v.State), v.Period
			}

			nodes, moved := m.plan.Axes[axis], slices.Clone(state)
			state[axis] = nodes[len(nodes)/2]
			moved[axis] = problem.Variable{Low: nodes[0], High: nodes[len(nodes)-1]}.At(rng.Float64())
			differs[k] = !m.searchAlike(o, period, [2][]float64{state, moved})
			return nil
		})
		if err != nil {
			return nil, err
		}
		if slices.Contains(differs, true) {
			axes = append(axes, axis)
		}
	}
	return axes, nil
}

// searchAlike reports whether two states have the same least risk. Rounding may lead two searches to different minima,
// so they take turns, each from the best decisions so far.
func (m *Method) searchAlike(o *backup.Operator, period int, states [2][]float64) bool {
	const turns = 4
	var found []problem.Decision
	var least [2]float64
	for turn := range turns {
		q := m.answer.Query(o.Problem, period, states[turn%2])
		least[turn%2] = math.Inf(1)
		if options, err := o.Search(&q, found...); err == nil && len(options) > 0 {
			best := search.Best(options)
			least[turn%2], found = best.Risk, append(found, best.Decision.Clone())
		}
		if turn > 0 && m.alike(least[0], least[1]) {
			return true
		}
	}
	return false
}

// aggregate returns the states of a mesh that lie at the middle node of each of some axes, and for every node the place
// among them of the one that stands for it.
func aggregate(m *mesh.Mesh, axes []int) (states [][]float64, owners []int32) {
	middles := m.Along(axes[0], len(m.Axes()[axes[0]])/2)
	for _, axis := range axes[1:] {
		moved := m.Along(axis, len(m.Axes()[axis])/2)
		for node, middle := range middles {
			middles[node] = moved[middle]
		}
	}

	owners = make([]int32, m.Len())
	for node, middle := range middles {
		if node == middle {
			owners[node] = int32(len(states))
			states = append(states, m.At(node))
		}
	}
	for node, middle := range middles {
		owners[node] = owners[middle]
	}
	return states, owners
}
