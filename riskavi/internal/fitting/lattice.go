package fitting

import (
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// A placement says where in the cells of a grid its weights stand.
type placement int

const (
	atCentres placement = iota
	atCorners
)

// A lattice cuts a box into equal cells, and numbers the points that hold weights,
// with the first axis changing fastest. Its scaling takes the box's lowest corner to
// 0, and the width of a cell to 1.
type lattice struct {
	scaling
	cells     []int
	placement placement
}

const maxNodes = 4 << 20

// defaultCells is the number of cells along an axis in one, two, three and more dimensions.
var defaultCells = [...]int{256, 64, 20, 8}

func newLattice(at placement, cells []int, radius float64, low, high []float64) (*lattice, error) {
	dimensions := len(low)
	switch {
	case dimensions == 0 || len(high) != dimensions:
		return nil, fmt.Errorf("approx: a grid needs two limits for each coordinate, got %v and %v", low, high)
	case len(cells) > 1 && len(cells) != dimensions:
		return nil, fmt.Errorf("approx: Cells has %d numbers for %d dimensions", len(cells), dimensions)
	case radius != 0 && len(cells) > 0:
		return nil, fmt.Errorf("approx: give Cells or Radius, not both (%v and %v)", cells, radius)
	}
	err := nonNegative("Radius", radius)
	if err != nil {
		return nil, err
	}
	l := &lattice{placement: at}
	for i := range dimensions {
		width := high[i] - low[i]
		if !vec.Finite(width) || width <= 0 {
			return nil, fmt.Errorf("approx: a grid needs finite limits, but coordinate %d runs from %v to %v",
				i, low[i], high[i])
		}
		count := defaultCells[min(dimensions, len(defaultCells))-1]
		if radius > 0 {
			count = int(min(math.Ceil(width/(2*radius)), 1e15))
		} else if len(cells) > 0 {
			count = cells[i%len(cells)]
		}
		if count < 1 {
			return nil, fmt.Errorf("approx: Cells must be positive, got %v", cells)
		}
		l.cells = append(l.cells, count)
		l.centre = append(l.centre, low[i])
		l.scale = append(l.scale, float64(count)/width)
	}
	if l.size() > maxNodes {
		return nil, fmt.Errorf("approx: a grid of %v cells has %.3g points, and the limit is %d; "+
			"use fewer cells, or Network, Kernel or Polynomial", l.cells, l.size(), maxNodes)
	}
	return l, nil
}

func (l *lattice) layout() *lattice { return l }

// along returns the number of points along an axis.
func (l *lattice) along(axis int) int {
	if l.placement == atCorners {
		return l.cells[axis] + 1
	}
	return l.cells[axis]
}

// size returns the number of points, which may be too many for an int.
func (l *lattice) size() float64 {
	size := 1.0
	for axis, count := range l.cells {
		if count < 1 || count == math.MaxInt {
			return math.Inf(1)
		}
		size *= float64(l.along(axis))
	}
	return size
}

// points returns the coordinates of every point, given the box's highest corner.
func (l *lattice) points(high []float64) [][]float64 {
	offset := 0.0
	if l.placement == atCentres {
		offset = 0.5
	}
	dimensions := l.inputs()
	points := make([][]float64, int(l.size()))
	flat := make([]float64, len(points)*dimensions)
	for k := range points {
		points[k] = flat[k*dimensions:][:dimensions:dimensions]
		rest := k
		for axis, low := range l.centre {
			place := float64(rest%l.along(axis)) + offset
			points[k][axis] = min(high[axis], low+float64((high[axis]-low)*place)/float64(l.cells[axis]))
			rest /= l.along(axis)
		}
	}
	return points
}

// locate returns the cell along an axis that holds a coordinate, and how far across it that lies.
func (l *lattice) locate(axis int, x float64) (cell int, across float64) {
	return locate(float64((x-l.centre[axis])*l.scale[axis]), l.cells[axis])
}

// locate is [lattice.locate] for a scaled coordinate. It is small enough to be inlined.
func locate(scaled float64, cells int) (cell int, across float64) {
	if scaled >= float64(cells) {
		return cells - 1, 1
	}
	if scaled > 0 {
		cell = int(scaled)
		return cell, scaled - float64(cell)
	}
	return 0, 0
}

// neighbours calls visit for each pair of points that are adjacent on an axis.
func (l *lattice) neighbours(visit func(axis, k, next int)) {
	size := int(l.size())
	stride := 1
	for axis := range l.cells {
		along := l.along(axis)
		for k := range size {
			if k/stride%along < along-1 {
				visit(axis, k, k+stride)
			}
		}
		stride *= along
	}
}

// variationOf bounds the variation of a function with these weights, when a move of
// some number of cell widths passes at most crossed(widths) steps between neighbours.
func (l *lattice) variationOf(weights []float64, radius float64, crossed func(widths float64) float64) float64 {
	jumps := make([]float64, len(l.cells))
	l.neighbours(func(axis, k, next int) {
		jumps[axis] = max(jumps[axis], math.Abs(weights[next]-weights[k]))
	})
	total := 0.0
	for axis, jump := range jumps {
		total += jump * crossed(radius*l.scale[axis])
	}
	low, high, _ := vec.Range(weights)
	return min(total, high-low)
}

func (l *lattice) describeWith(kind string, weights []float64) stored {
	s := l.describeAs(kind)
	s.Cells = l.cells
	s.Weights = weights
	return s
}
