package memory

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
)

// A centre is the function of the period and the state from which a budget is measured. Any would be right.
type centre struct {
	Axes [][]float64 `json:"axes"`
	// Values has those of the nodes, by period. The last holds for all later ones.
	Values [][]float64 `json:"values"`

	mesh *mesh.Mesh
}

// at interpolates. It uses the corners as scratch.
func (c *centre) at(period int, state []float64, corners *mesh.Corners) (value float64) {
	values := c.Values[min(period, len(c.Values)-1)]
	if len(values) == 1 {
		return values[0]
	}
	c.mesh.Locate(state, corners)
	for k, node := range corners.Nodes {
		value += float64(corners.Shares[k] * values[node])
	}
	return value
}

// ofStarts returns the centre of each start. That of an absorbing one is its value.
func (c *centre) ofStarts(from starts) []float64 {
	var corners mesh.Corners
	centres := slices.Clone(from.ends)
	for j, state := range from.states {
		if math.IsNaN(centres[j]) {
			centres[j] = c.at(0, state, &corners)
		}
	}
	return centres
}

// centreOf returns the risk-neutral value, in whole units unless the unit is 0. Where that has no grid, or would leave the
// whole numbers between its nodes, each period has one centre for all states. Missed is then about the distance from it.
func centreOf(neutral *Policy, s spread, unit float64) (c centre, missed float64) {
	answer := &neutral.Result.Answer
	first, _ := answer.Stages[0].Value.(backup.Gridded)
	c.mesh, _ = first.Layout.(*mesh.Mesh)

	if c.mesh != nil && (unit == 0 || c.mesh.Consecutive() && s.whole) {
		c.Axes = c.mesh.Axes()
		for _, stage := range answer.Stages {
			c.Values = append(c.Values, finiteValues(c.mesh, stage.Value.(backup.Gridded).Values, answer.Infinite()))
		}
	} else {
		c.Axes = slices.Repeat([][]float64{{0}}, neutral.base.Dimensions())
		c.mesh, _ = mesh.New(c.Axes) // one node is a mesh
		for _, mean := range s.means {
			c.Values = append(c.Values, []float64{mean})
		}
		missed = s.between
	}

	for _, values := range c.Values {
		for node := 0; unit > 0 && node < len(values); node++ {
			values[node] = unit * math.Round(values[node]/unit)
		}
	}
	return c, missed
}

// finiteValues gives each node whose value stands for an infinite one that of the nearest which does not.
func finiteValues(m *mesh.Mesh, values []float64, infinite float64) []float64 {
	kept := make([]bool, len(values))
	var finite []float64
	for node, value := range values {
		if kept[node] = value <= infinite; kept[node] {
			finite = append(finite, value)
		}
	}

	filled := make([]float64, len(values))
	if finite != nil {
		for node, owner := range m.Owners(kept) {
			filled[node] = finite[owner]
		}
	}
	return filled
}

// risks returns the centre that is each state's own risk under an answer on a grid. Where the best policy makes the
// total all but certain, the loss has a kink at that risk, and one knot then serves it in every state and period.
func (b *budget) risks(answer *backup.Answer) centre {
	m := answer.Stages[0].Value.(backup.Gridded).Layout.(*mesh.Mesh)
	axes := m.Axes()
	c, line := centre{Axes: axes[:len(axes)-1]}, curve{points: axes[len(axes)-1]}
	c.mesh, _ = mesh.New(c.Axes) // they are those of a mesh

	var corners mesh.Corners
	for period, stage := range answer.Stages {
		values, risks := stage.Value.(backup.Gridded).Values, make([]float64, c.mesh.Len())
		for node := range risks {
			line.values = line.values[:0]
			for k, z := range line.points {
				line.values = append(line.values, b.judged(z, values[node+k*len(risks)]+b.potential(z)))
			}
			premium := line.values[line.least()]
			if b.Loss.Quantile {
				premium = line.crossing(b.Loss.Tail)
			}
			if risks[node] = b.Centre.at(period, c.mesh.At(node), &corners) + premium; values[node] > answer.Infinite() {
				risks[node] = math.Inf(1)
			}
		}
		c.Values = append(c.Values, finiteValues(c.mesh, risks, math.MaxFloat64))
	}
	return c
}
