package mesh

import "slices"

// Places say where some points lie on a mesh. They are found once, and then give the points' values from any
// values at the nodes.
//
// The next states of one decision often agree in most coordinates, as when a month or an order on its way is not
// random. Those axes are searched once for all the points.
type Places struct {
	// common are the corners along the axes on which the points agree.
	common Corners
	// nodes has the lowest corner of each point along the other axes.
	nodes []int32
	// steps has the stride of each of those axes on which some point lies between two nodes. For each of them in
	// turn, shares has how far every point lies towards the upper node.
	steps  []int32
	shares []float64
}

// Place finds the places of some points. Coordinate i of point j is columns[i*stride+j].
func (m *Mesh) Place(p *Places, columns []float64, stride, points int) {
	p.common.reset()
	p.nodes = slices.Grow(p.nodes[:0], points)[:points]
	clear(p.nodes)
	p.steps, p.shares = p.steps[:0], slices.Grow(p.shares[:0], len(m.axes)*points)
	for i := range m.axes {
		a, coordinates := &m.axes[i], columns[i*stride:][:points]
		if points > 1 && alike(coordinates) {
			p.common.move(a, coordinates[0])
			continue
		}
		more := p.shares[:len(p.shares)+points]
		if a.advance(p.nodes, more[len(p.shares):], coordinates) {
			p.steps, p.shares = append(p.steps, int32(a.stride)), more
		}
	}
}

// Corners is the most nodes on which the value of one point depends.
func (p *Places) Corners() int { return len(p.common.Nodes) << len(p.steps) }

func alike(numbers []float64) bool {
	for _, x := range numbers {
		if x != numbers[0] {
			return false
		}
	}
	return true
}

// Pack appends the places to two lists.
func (p *Places) Pack(integers []int32, numbers []float64) ([]int32, []float64) {
	integers = append(integers, int32(len(p.common.Nodes)), int32(len(p.steps)))
	integers = append(integers, p.common.Nodes...)
	integers = append(integers, p.steps...)
	integers = append(integers, p.nodes...)
	numbers = append(numbers, p.common.Shares...)
	return integers, append(numbers, p.shares...)
}

// Unpack points the places at those of so many points at the front of two lists, and returns what follows.
// They then share the lists' memory, so they must not be given to Place.
func (p *Places) Unpack(integers []int32, numbers []float64, points int) ([]int32, []float64) {
	corners, steps := int(integers[0]), int(integers[1])
	p.common.Nodes, integers = integers[2:][:corners], integers[2+corners:]
	p.steps, integers = integers[:steps], integers[steps:]
	p.nodes, integers = integers[:points], integers[points:]
	p.common.Shares, numbers = numbers[:corners], numbers[corners:]
	p.shares, numbers = numbers[:steps*points], numbers[steps*points:]
	return integers, numbers
}
