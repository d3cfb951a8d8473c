package mesh

import "math"

// An axis finds the cell of a coordinate among uneven nodes.
type axis struct {
	nodes  []float64
	stride int // between neighbours on this axis, in the numbering of all nodes
	// Even buckets cover the axis, and firsts holds the cell in which each begins.
	scale  float64
	firsts []int32
	// consecutive says that the nodes are all the whole numbers in their range.
	consecutive bool
}

func newAxis(nodes []float64, stride int) axis {
	a := axis{nodes: nodes, stride: stride, consecutive: nodes[0] == math.Floor(nodes[0])}
	for k, x := range nodes {
		a.consecutive = a.consecutive && x == nodes[0]+float64(k)
	}
	if a.consecutive || len(nodes) == 1 {
		return a
	}
	buckets := 4 * len(nodes)
	a.scale = float64(buckets) / (nodes[len(nodes)-1] - nodes[0])
	a.firsts = make([]int32, buckets+2)
	// A cell is the first of every bucket that lies wholly past its lower node.
	bucket := 0
	for cell := range len(nodes) - 1 {
		for ; bucket <= a.bucket(nodes[cell+1]); bucket++ {
			a.firsts[bucket] = int32(cell)
		}
	}
	for ; bucket < len(a.firsts); bucket++ {
		a.firsts[bucket] = int32(len(nodes) - 2)
	}
	return a
}

func (a *axis) bucket(x float64) int { return int((x - a.nodes[0]) * a.scale) }

// locate returns the last node that is not above x, and how far x lies towards the next.
// Beyond the ends, x counts as the end.
func (a *axis) locate(x float64) (node int, share float64) {
	nodes := a.nodes
	switch {
	case !(x > nodes[0]):
		return 0, 0
	case x >= nodes[len(nodes)-1]:
		return len(nodes) - 1, 0
	case a.consecutive:
		node = int(x - nodes[0])
		if x < nodes[node] { // the difference was rounded up
			return node, 0
		}
		return node, x - nodes[node]
	}
	bucket := a.bucket(x)
	low, high := int(a.firsts[bucket]), int(a.firsts[bucket+1])
	for low+1 < high {
		middle := (low + high + 1) / 2
		if nodes[middle] <= x {
			low = middle
		} else {
			high = middle - 1
		}
	}
	low += count(nodes[low+1] <= x)
	return low, (x - nodes[low]) / (nodes[low+1] - nodes[low])
}

// advance moves nodes of the mesh from the first place on a consecutive axis to some coordinates. It reports
// whether all of those are nodes of the axis.
func (a *axis) advance(nodes []int32, coordinates []float64) bool {
	first, length, stride := int(a.nodes[0]), uint(len(a.nodes)), a.stride
	for j, x := range coordinates[:len(nodes)] {
		whole := int(x)
		if float64(whole) != x || uint(whole-first) >= length {
			return false
		}
		nodes[j] += int32((whole - first) * stride)
	}
	return true
}

// count compiles to no branch, where the processor could not foresee one.
func count(b bool) int {
	if b {
		return 1
	}
	return 0
}
