package mesh

import "math"

// A Profile is some values at the nodes of a mesh.
type Profile struct {
	Values []float64
	// Infinite is the value beyond which a node stands for a state from which an infinite cost cannot be avoided.
	Infinite float64
	// Dead, unless it is nil, is 1 at the nodes from which that is certain. Others may be infinite only by their penalty.
	Dead []float64
}

// bend estimates the mean error of linear interpolation in a cell, h^2 V” / 12, from the change of slope at its two
// ends. The cell lies on the line along the axis that begins at the node first. An outermost cell has one such
// end, so where the curvature grows towards it, that is taken to go on.
//
// Beside an infinite value the error is of another kind: the states that are really allowed end somewhere inside the
// cell, and the policy keeps out of all of it. That loses up to the cell's width times the slope beside it.
func (a *axis) bend(p Profile, first, cell int) float64 {
	value := func(k int) float64 { return p.Values[first+k*a.stride] }
	width := func(k int) float64 { return a.nodes[k+1] - a.nodes[k] }
	slope := func(k int) float64 { return (value(k+1) - value(k)) / width(k) }
	finite := func(k int) bool { return k >= 0 && k+1 < len(a.nodes) && max(value(k), value(k+1)) <= p.Infinite }

	curvature := func(k int) float64 { return 2 * math.Abs(slope(k+1)-slope(k)) / (width(k) + width(k+1)) }

	most := 0.0
	for _, way := range [2]int{-1, 1} {
		switch other := cell + way; {
		case !finite(other):
		case finite(cell):
			own := curvature(min(cell, other))
			if !finite(cell-way) && finite(other+way) && own > 0 {
				own *= max(1, min(own/curvature(min(other, other+way)), mostSteepening))
			}
			most = max(most, own*width(cell)*width(cell)/12)
		default:
			most = max(most, math.Abs(slope(other))*width(cell))
		}
	}
	return most
}

// mostSteepening is enough for a root, whose error in its first cell is 3.4 times what the next node's curvature says.
const mostSteepening = 4

// borders reports whether a cell has a finite value at one end alone.
func (a *axis) borders(p Profile, first, cell int) bool {
	return p.Values[first+cell*a.stride] > p.Infinite != (p.Values[first+(cell+1)*a.stride] > p.Infinite)
}

// leaks reports whether a cell lies between a dead node and a living one that cannot keep out of the cell. The penalty
// then spreads from that node, over states that may all be allowed, as far as the cell is wide.
func (a *axis) leaks(p Profile, first, cell int) bool {
	low, high := first+cell*a.stride, first+(cell+1)*a.stride
	return p.Dead != nil && p.Dead[low] != p.Dead[high] && min(p.Values[low], p.Values[high]) > p.Infinite
}
