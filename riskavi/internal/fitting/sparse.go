package fitting

import "slices"

// newSparse returns the design of a grid at the points: a diagonal one when each
// point depends on one weight alone, and else a banded one.
func newSparse(g grid, points matrix) (design, error) {
	d := &diagonal{size: int(g.layout().size())}
	var index []int
	var share []float64
	for j := range points.columns {
		index, share = g.corners(points, j, index[:0], share[:0])
		c := slices.IndexFunc(share, func(v float64) bool { return v > 1-1e-7 })
		if c < 0 {
			return newBanded(g, points)
		}
		d.owner = append(d.owner, index[c])
	}
	d.planGaps(g.layout())
	return d, nil
}

// diagonal fits each weight to its own points.
type diagonal struct {
	size  int
	owner []int // the weight of each point
	gaps  []gap
}

// A gap is a weight without points, and the neighbour that it copies.
type gap struct{ weight, source int }

// planGaps searches outwards, breadth first, from the weights that have points.
func (d *diagonal) planGaps(l *lattice) {
	reached := make([]bool, d.size)
	var queue []int
	for _, k := range d.owner {
		if !reached[k] {
			reached[k] = true
			queue = append(queue, k)
		}
	}
	for at := 0; len(queue) < d.size; at++ {
		k := queue[at]
		stride := 1
		for axis := range l.cells {
			along := l.along(axis)
			for _, move := range [2]int{-1, 1} {
				place := k/stride%along + move
				next := k + move*stride
				if place < 0 || place >= along || reached[next] {
					continue
				}
				reached[next] = true
				queue = append(queue, next)
				d.gaps = append(d.gaps, gap{weight: next, source: k})
			}
			stride *= along
		}
	}
}

func (d *diagonal) solve(targets, weights []float64) ([]float64, error) {
	means := make([]float64, d.size)
	mass := make([]float64, d.size)
	for j, k := range d.owner {
		weight := 1.0
		if weights != nil {
			weight = weights[j]
		}
		means[k] += float64(weight * targets[j])
		mass[k] += weight
	}
	for k := range means {
		means[k] /= mass[k]
	}
	for _, g := range d.gaps {
		means[g.weight] = means[g.source]
	}
	return means, nil
}

func (d *diagonal) predict(dst, coefficients []float64) {
	for j, k := range d.owner {
		dst[j] = coefficients[k]
	}
}
