package mesh

import (
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// Corners are the nodes on which the value at a point depends, and their shares in it.
type Corners struct {
	Nodes  []int32
	Shares []float64
}

func (c *Corners) reset() {
	c.Nodes, c.Shares = append(c.Nodes[:0], 0), append(c.Shares[:0], 1)
}

// move takes the corners to a coordinate along one more axis. Between two nodes, that doubles them.
func (c *Corners) move(a *axis, x float64) {
	node, share := a.locate(x)
	for k := range c.Nodes {
		c.Nodes[k] += int32(node * a.stride)
	}
	if share == 0 {
		return
	}
	for k := range len(c.Nodes) {
		c.Nodes = append(c.Nodes, c.Nodes[k]+int32(a.stride))
		c.Shares = append(c.Shares, c.Shares[k]*share)
		c.Shares[k] *= 1 - share
	}
}

// Locate finds the corners of a state. A state on a node has that one alone.
func (m *Mesh) Locate(state []float64, c *Corners) { m.locate(state, 1, c) }

func (m *Mesh) locate(coordinates []float64, stride int, c *Corners) {
	c.reset()
	for i := range m.axes {
		c.move(&m.axes[i], coordinates[i*stride])
	}
}

// Interpolate writes the values at some points, given those at the nodes. Coordinate i of
// point j is columns[i*stride+j]. It uses c as scratch.
//
// The next states of one decision often differ in one coordinate alone, as when a month or an order on its
// way is not random. So an axis on which they all agree is searched once.
func (m *Mesh) Interpolate(dst, columns []float64, stride int, values []float64, c *Corners) {
	if i, ok := m.line(columns, stride, len(dst), c); ok {
		m.axes[i].interpolate(dst, columns[i*stride:], values, c)
		return
	}
	if !m.onNodes(columns, stride, len(dst), c) {
		m.interpolateEach(dst, columns, stride, values, c)
		return
	}
	for j, node := range c.Nodes {
		dst[j] = values[node]
	}
}

// onNodes reports whether some points are all nodes of a consecutive mesh, which need no search. If so it leaves
// their numbers in c.Nodes.
func (m *Mesh) onNodes(columns []float64, stride, points int, c *Corners) bool {
	if !m.consecutive {
		return false
	}
	c.Nodes = slices.Grow(c.Nodes[:0], points)[:points]
	clear(c.Nodes)
	for i := range m.axes {
		if !m.axes[i].advance(c.Nodes, columns[i*stride:]) {
			return false
		}
	}
	return true
}

// line reports whether some points differ along one axis at most. If so it returns that axis, and leaves in c the
// corners of their line at its first node.
func (m *Mesh) line(columns []float64, stride, points int, c *Corners) (along int, ok bool) {
	along = -1
	for i := range m.axes {
		if points > 1 && alike(columns[i*stride:][:points]) {
			continue
		}
		if along >= 0 {
			return 0, false
		}
		along = i
	}
	along = max(along, 0)
	c.reset()
	for i := range m.axes {
		if i != along {
			c.move(&m.axes[i], columns[i*stride])
		}
	}
	return along, true
}

func alike(numbers []float64) bool {
	for _, x := range numbers {
		if x != numbers[0] {
			return false
		}
	}
	return true
}

// interpolate writes the values along the axis, on the line that has the given corners at its first node.
func (a *axis) interpolate(dst, coordinates, values []float64, c *Corners) {
	first, alone := values[c.Nodes[0]:], len(c.Nodes) == 1
	for j, x := range coordinates[:len(dst)] {
		if !alone && j > 0 && x == coordinates[j-1] { // as when a stock has run out
			dst[j] = dst[j-1]
			continue
		}
		node, share := a.locate(x)
		near := node * a.stride
		far := near + a.stride*count(share != 0)
		value := blend(first[near], first[far], share)
		if alone {
			dst[j] = value
			continue
		}
		// Summing differences keeps a constant exact.
		sum := 0.0
		for k, corner := range c.Nodes[1:] {
			line := values[corner:]
			sum += float64(c.Shares[k+1] * (blend(line[near], line[far], share) - value))
		}
		dst[j] = value + sum
	}
}

func (m *Mesh) interpolateEach(dst, columns []float64, stride int, values []float64, c *Corners) {
	for j := range dst {
		// Most points lie between nodes on at most two axes, and need no list of corners.
		first, between := 0, 0
		var steps [2]int
		var shares [2]float64
		for i := range m.axes {
			a := &m.axes[i]
			node, share := a.locate(columns[i*stride+j])
			first += node * a.stride
			if share != 0 {
				steps[between&1], shares[between&1] = a.stride, share
				between++
			}
		}
		switch between {
		case 0:
			dst[j] = values[first]
		case 1:
			dst[j] = blend(values[first], values[first+steps[0]], shares[0])
		case 2:
			near := blend(values[first], values[first+steps[0]], shares[0])
			far := blend(values[first+steps[1]], values[first+steps[1]+steps[0]], shares[0])
			dst[j] = blend(near, far, shares[1])
		default:
			m.locate(columns[j:], stride, c)
			dst[j] = vec.GatherDot(c.Shares, c.Nodes, values)
		}
	}
}

func blend(a, b, share float64) float64 { return a + float64(share*(b-a)) }
