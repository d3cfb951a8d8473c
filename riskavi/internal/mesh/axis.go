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
	// Where cells differ much in width, more buckets spare most points a search.
	narrowest, width := math.Inf(1), nodes[len(nodes)-1]-nodes[0]
	for k := range len(nodes) - 1 {
		narrowest = min(narrowest, nodes[k+1]-nodes[k])
	}
	buckets := max(4*len(nodes), int(min(width/narrowest, float64(32*len(nodes)), 4096)))
	a.scale = float64(buckets) / width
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
	var nodes [1]int32
	var shares [1]float64
	a.advance(nodes[:], shares[:], []float64{x})
	return int(nodes[0]) / a.stride, shares[0]
}

// advance is locate for many coordinates. It moves some nodes of the mesh from the first place on the axis to
// theirs, writes their shares, and reports whether any lies between two nodes.
func (a *axis) advance(nodes []int32, shares, coordinates []float64) (between bool) {
	own, stride := a.nodes, a.stride
	first, last := own[0], own[len(own)-1]
	nodes, shares = nodes[:len(coordinates)], shares[:len(coordinates)]
	inside := 0
	for j, x := range coordinates {
		var (
			node  int
			share float64
		)
		switch {
		case !(x > first):
		case x >= last:
			node = len(own) - 1
		case a.consecutive:
			node = int(x - first)
			share = x - own[node]
			if share < 0 { // the difference was rounded up
				share = 0
			}
		default:
			bucket := int((x - first) * a.scale)
			node = int(a.firsts[bucket])
			if high := int(a.firsts[bucket+1]); node+1 < high {
				node = a.narrow(node, high, x)
			}
			node += count(own[node+1] <= x)
			share = (x - own[node]) / (own[node+1] - own[node])
		}
		nodes[j] += int32(node * stride)
		shares[j] = share
		inside |= count(share > 0)
	}
	return inside != 0
}

// narrow returns the cell of x or the one before it, given cells that it is not below and not above.
func (a *axis) narrow(low, high int, x float64) int {
	for low+1 < high {
		middle := (low + high + 1) / 2
		if a.nodes[middle] <= x {
			low = middle
		} else {
			high = middle - 1
		}
	}
	return low
}

// count compiles to no branch, where the processor could not foresee one.
func count(b bool) int {
	if b {
		return 1
	}
	return 0
}
