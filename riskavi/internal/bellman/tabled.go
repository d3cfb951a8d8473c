package bellman

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// Tabled knows the best decision at each node of a mesh. Between nodes that agree it takes
// their decision, blending continuous controls. It looks ahead only where they differ, which
// makes it as cheap to run as a table.
type Tabled struct {
	Mesh      *mesh.Mesh
	Decisions []problem.Decision
	// jumps holds, for each control, the most that two nodes may differ by and be blended.
	jumps [problem.MaxControls]float64
}

// NewTabled returns the policy with the given decisions at the nodes.
func NewTabled(p *problem.Problem, m *mesh.Mesh, decisions []problem.Decision) *Tabled {
	t := &Tabled{Mesh: m, Decisions: decisions}
	for i, control := range p.Controls {
		if control.Whole {
			continue
		}
		taken := problem.Nothing
		for _, d := range decisions {
			taken = taken.With(d.Control[i])
		}
		t.jumps[i] = taken.Width() / 16
	}
	return t
}

// A group is the corners of a cell that agree, and their blend.
type group struct {
	first, blend problem.Decision
	share        float64
}

func (t *Tabled) agree(a, b *problem.Decision) bool {
	for i, jump := range t.jumps {
		if math.Abs(a.Control[i]-b.Control[i]) > jump {
			return false
		}
	}
	return a.Action == b.Action
}

// groupsAt returns the distinct decisions at the corners around a state.
func (t *Tabled) groupsAt(o *Operator, state []float64) []group {
	corners, groups := &o.room.corners, o.groups[:0]
	t.Mesh.Locate(state, corners)
	for c, node := range corners.Nodes {
		d, share := &t.Decisions[node], corners.Shares[c]
		k := slices.IndexFunc(groups, func(g group) bool { return t.agree(&g.first, d) })
		if k < 0 {
			groups = append(groups, group{*d, *d, share})
			continue
		}
		g := &groups[k]
		g.share += share
		for i := range o.Problem.Controls {
			g.blend.Control[i] += float64(share / g.share * (d.Control[i] - g.blend.Control[i]))
		}
	}
	o.groups = groups
	return groups
}

// Decide chooses among the decisions at the corners of the state's cell.
func (t *Tabled) Decide(o *Operator, q *Query) (problem.Decision, error) {
	p, groups := o.Problem, t.groupsAt(o, q.State)
	if !t.Mesh.Covers(q.State) || len(groups) > 1 && !Listed(p) {
		guess := groups[0].blend
		options, err := o.Search(q, &guess)
		if err != nil {
			return guess, err
		}
		return Best(options).Decision, nil
	}
	slices.SortStableFunc(groups, func(a, b group) int { return a.first.Action - b.first.Action })
	best := Option{Risk: math.Inf(1)}
	for _, g := range groups {
		if !p.Open(q.State, g.blend.Action, &o.open) {
			return o.bestDecision(q)
		}
		d := p.Fit(g.blend, &o.open)
		if len(groups) == 1 {
			return d, nil
		}
		risk, err := o.Risk(q, d)
		if err != nil {
			return d, err
		}
		if risk < best.Risk {
			best = Option{d, risk}
		}
	}
	return best.Decision, nil
}
