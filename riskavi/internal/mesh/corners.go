package mesh

import "slices"

// Corners are the nodes on which the value at a point depends, and their shares in it.
type Corners struct {
	Nodes  []int32
	Shares []float64
}

func (c *Corners) reset() {
	c.Nodes, c.Shares = append(c.Nodes[:0], 0), append(c.Shares[:0], 1)
}

// nearest returns the node with the largest share.
func (c *Corners) nearest() int { return int(c.Nodes[slices.Index(c.Shares, slices.Max(c.Shares))]) }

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
func (m *Mesh) Locate(state []float64, c *Corners) {
	c.reset()
	for i := range m.axes {
		c.move(&m.axes[i], state[i])
	}
}
