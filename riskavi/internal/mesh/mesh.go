// Package mesh is the geometry of a table of values. In a [Mesh] the nodes lie unevenly along each axis, and a value
// is multilinear within a cell, so it never overshoots its nodes. A [List] has states in no pattern.
package mesh

import (
	"errors"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// A Mesh is every combination of the nodes of its axes. They are numbered with the first
// axis changing fastest. It is immutable.
type Mesh struct {
	axes        []axis
	size        int
	consecutive bool
}

// MaxSize is the most nodes in a mesh.
const MaxSize = 1 << 22

// New returns the mesh of some axes, each of which must be finite and increasing.
func New(axes [][]float64) (*Mesh, error) {
	if Size(axes) < 1 || Size(axes) > MaxSize {
		return nil, errors.New("the grid has no nodes, or too many")
	}
	m := &Mesh{size: 1}
	for _, nodes := range axes {
		for k, x := range nodes {
			if !vec.Finite(x-nodes[0]) || k > 0 && x <= nodes[k-1] {
				return nil, errors.New("the nodes of the grid are not finite and increasing")
			}
		}
		m.axes = append(m.axes, newAxis(nodes, m.size))
		m.size *= len(nodes)
	}
	m.consecutive = !slices.ContainsFunc(m.axes, func(a axis) bool { return !a.consecutive })
	return m, nil
}

// Size is the number of nodes in the mesh of some axes.
func Size(axes [][]float64) float64 {
	size := 1.0
	for _, nodes := range axes {
		size *= float64(len(nodes))
	}
	return size
}

// Len is the number of nodes.
func (m *Mesh) Len() int { return m.size }

// Axes returns the nodes along each axis, which must not be changed.
func (m *Mesh) Axes() [][]float64 {
	axes := make([][]float64, len(m.axes))
	for i := range axes {
		axes[i] = m.axes[i].nodes
	}
	return axes
}

// Nodes returns the coordinates of every node.
func (m *Mesh) Nodes() [][]float64 {
	d := len(m.axes)
	nodes := make([][]float64, m.size)
	flat := make([]float64, m.size*d)
	for k := range nodes {
		nodes[k] = flat[k*d:][:d:d]
		for i := range m.axes {
			nodes[k][i] = m.axes[i].nodes[m.axes[i].place(k)]
		}
	}
	return nodes
}

// At returns the coordinates of a node.
func (m *Mesh) At(node int) []float64 {
	state := make([]float64, len(m.axes))
	for i := range m.axes {
		state[i] = m.axes[i].nodes[m.axes[i].place(node)]
	}
	return state
}

// place returns where a node of the mesh lies along the axis.
func (a *axis) place(node int) int { return node / a.stride % len(a.nodes) }

// Along returns, for every node, the one that it becomes when it is moved along an axis to some place.
func (m *Mesh) Along(axis, place int) []int {
	a, moved := &m.axes[axis], make([]int, m.size)
	for node := range moved {
		moved[node] = node + (place-a.place(node))*a.stride
	}
	return moved
}

// Covers reports whether a state lies within the outermost nodes.
func (m *Mesh) Covers(state []float64) bool {
	for i, x := range state {
		nodes := m.axes[i].nodes
		if x < nodes[0] || x > nodes[len(nodes)-1] {
			return false
		}
	}
	return true
}

// Owners numbers the nodes that are kept from 0, and gives each other node the number of
// the nearest one that is. At least one must be kept.
func (m *Mesh) Owners(kept []bool) []int32 {
	owners := make([]int32, m.size)
	queue := make([]int, 0, m.size)
	for node := range owners {
		owners[node] = -1
		if kept[node] {
			owners[node] = int32(len(queue))
			queue = append(queue, node)
		}
	}
	for at := 0; len(queue) < m.size; at++ {
		node := queue[at]
		for i := range m.axes {
			a := &m.axes[i]
			for _, side := range [2]int{-1, 1} {
				place, neighbour := a.place(node)+side, node+side*a.stride
				if place >= 0 && place < len(a.nodes) && owners[neighbour] < 0 {
					owners[neighbour] = owners[node]
					queue = append(queue, neighbour)
				}
			}
		}
	}
	return owners
}

// Variation bounds how much the value differs between two points whose coordinates differ
// by at most radius.
func (m *Mesh) Variation(values []float64, radius float64) float64 {
	total := 0.0
	for i := range m.axes {
		a, steepest := &m.axes[i], 0.0
		for node := range values {
			if place := a.place(node); place+1 < len(a.nodes) {
				rise := math.Abs(values[node+a.stride] - values[node])
				steepest = max(steepest, rise/(a.nodes[place+1]-a.nodes[place]))
			}
		}
		total += steepest * radius
	}
	low, high, _ := vec.Range(values)
	return min(total, high-low)
}

// Consecutive reports whether the nodes of each axis are all the whole numbers in their range.
func (m *Mesh) Consecutive() bool { return m.consecutive }
