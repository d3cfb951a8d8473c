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

func (g *group) add(d *problem.Decision, share float64, controls int) {
	g.share += share
	for i := range controls {
		g.blend.Control[i] += float64(share / g.share * (d.Control[i] - g.blend.Control[i]))
	}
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
		groups[k].add(d, share, len(o.Problem.Controls))
	}
	o.groups = groups
	return groups
}

// withBlends adds, for each action whose controls differ between groups, the blend of those. The best
// control may change steeply across the cell, and not jump.
func withBlends(groups []group, controls int) []group {
	distinct := len(groups)
	for k := range distinct {
		all := groups[k]
		sameAction := func(g group) bool { return g.first.Action == all.first.Action }
		if slices.ContainsFunc(groups[:k], sameAction) {
			continue
		}
		for _, g := range groups[k+1 : distinct] {
			if sameAction(g) {
				all.add(&g.blend, g.share, controls)
			}
		}
		if all.share > groups[k].share {
			groups = append(groups, all)
		}
	}
	return groups
}

// straight reports whether some corners share an action, and their controls go on as those of their
// neighbours do. They then differ only because the cell is wide.
func (t *Tabled) straight(p *problem.Problem, corners *mesh.Corners) bool {
	for _, node := range corners.Nodes {
		if t.Decisions[node].Action != t.Decisions[corners.Nodes[0]].Action {
			return false
		}
		for i := range p.Controls {
			control := func(node int) float64 { return t.Decisions[node].Control[i] }
			if t.Mesh.Kink(int(node), control) > t.jumps[i] {
				return false
			}
		}
	}
	return true
}

// Decide chooses among the decisions at the corners of the state's cell.
func (t *Tabled) Decide(o *Operator, q *Query) (problem.Decision, error) {
	p, groups := o.Problem, t.groupsAt(o, q.State)
	if !t.Mesh.Covers(q.State) {
		guess := groups[0].blend
		options, err := o.Search(q, &guess)
		if err != nil {
			return guess, err
		}
		return Best(options).Decision, nil
	}
	if distinct := len(groups); distinct > 1 && !Listed(p) {
		groups = withBlends(groups, len(p.Controls))
		o.groups = groups
		if len(groups) > distinct && t.straight(p, &o.room.corners) {
			groups = groups[distinct:]
		}
	}
	if len(groups) > 1 {
		slices.SortStableFunc(groups, func(a, b group) int { return a.first.Action - b.first.Action })
	}
	best := Option{Risk: math.Inf(1)}
	for k := range groups {
		g := &groups[k]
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
