package iterate

import (
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/bellman"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A grid is a mesh without its absorbing nodes. Their value is known, and must not be blended into
// that of the states beside them, so each stands for the nearest node that is not absorbing.
type grid struct {
	mesh   *mesh.Mesh
	states [][]float64
	nodes  []int32 // of each state
	owners []int32 // for each node of the mesh, a place among the states
}

func newGrid(p *problem.Problem, axes [][]float64) (*grid, error) {
	m, err := mesh.New(axes)
	if err != nil {
		return nil, err
	}
	nodes := m.Nodes()
	states, err := p.Living(nodes)
	if err != nil {
		return nil, err
	}
	if len(states) == 0 {
		return nil, errAllAbsorbing
	}
	g, kept := &grid{mesh: m, states: states}, make([]bool, len(nodes))
	for node := range nodes {
		if next := len(g.nodes); next < len(states) && slices.Equal(states[next], nodes[node]) {
			kept[node] = true
			g.nodes = append(g.nodes, int32(node))
		}
	}
	g.owners = m.Owners(kept)
	return g, nil
}

// axesOf returns the axes whose mesh has some nodes, in their order, or nil if there are none.
func axesOf(nodes [][]float64) [][]float64 {
	axes := make([][]float64, len(nodes[0]))
	for i := range axes {
		for _, node := range nodes {
			axes[i] = append(axes[i], node[i])
		}
		slices.Sort(axes[i])
		axes[i] = slices.Clone(slices.Compact(axes[i]))
	}
	if mesh.Size(axes) != float64(len(nodes)) {
		return nil
	}
	return axes
}

// value interpolates values at the states.
func (g *grid) value(values []float64) bellman.Gridded {
	all := make([]float64, len(g.owners))
	for node, owner := range g.owners {
		all[node] = values[owner]
	}
	return bellman.Gridded{Mesh: g.mesh, Values: all}
}

// valuesOf writes a value at the states.
func (g *grid) valuesOf(o *bellman.Operator, value bellman.Value, out []float64) error {
	gridded, ok := value.(bellman.Gridded)
	if !ok || gridded.Mesh != g.mesh {
		return o.Values(value, g.states, out)
	}
	for state, node := range g.nodes {
		out[state] = gridded.Values[node]
	}
	return nil
}

// resample returns the value on the grid that agrees with another at the states.
func (g *grid) resample(o *bellman.Operator, value bellman.Value) (bellman.Gridded, error) {
	if gridded, ok := value.(bellman.Gridded); ok && gridded.Mesh == g.mesh {
		return gridded, nil
	}
	values := make([]float64, len(g.states))
	err := o.Values(value, g.states, values)
	return g.value(values), err
}

// policy takes the best decision of each backup.
func (g *grid) policy(p *problem.Problem, b backups) *bellman.Tabled {
	decisions := make([]problem.Decision, len(g.owners))
	for node, owner := range g.owners {
		decisions[node] = b[owner][0].Decision
	}
	return bellman.NewTabled(p, g.mesh, decisions)
}
