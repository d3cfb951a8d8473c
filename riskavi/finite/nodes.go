package finite

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/riskavi/go-riskavi/internal/vec"
)

const maxNodes = 1 << 21

// defaultCells is the number of cells along an axis in one, two and three dimensions.
var defaultCells = [...]int{600, 48, 16}

// layOut sets the grid's axes and nodes.
func (g *Grid) layOut(options GridOptions) error {
	coordinates := g.source.Coordinates()
	dimensions := len(coordinates)
	badAxes := options.Axes != nil && (options.Cells != nil || len(options.Axes) != dimensions)
	badCells := len(options.Cells) > 1 && len(options.Cells) != dimensions
	switch {
	case dimensions > len(defaultCells):
		return fmt.Errorf("a grid has at most three dimensions, and the model has %d", dimensions)
	case badAxes || badCells:
		return fmt.Errorf("give either Cells or Axes, for %d dimensions", dimensions)
	}
	size := 1
	for i, v := range coordinates {
		cells := options.cellsAlong(i, dimensions)
		everyNumber := options.Cells == nil || v.Levels != nil || float64(cells) > v.High-v.Low
		if v.Whole && options.Axes == nil && everyNumber {
			cells = int(min(v.High-v.Low, maxNodes))
		}
		size *= min(cells, maxNodes) + 1
		if cells < 1 || size > maxNodes {
			return fmt.Errorf("a grid needs at least one cell on each axis and at most %d nodes in all; "+
				"axis %d has %d cells", maxNodes, i, cells)
		}
		axis := evenAxis(v.Low, v.High, cells)
		for k := 0; k < len(axis) && v.Whole; k++ {
			axis[k] = math.Round(axis[k])
		}
		if options.Axes != nil {
			copy(axis, options.Axes[i])
		}
		for k, x := range axis {
			if !vec.Finite(x) || k > 0 && x <= axis[k-1] {
				return fmt.Errorf("the nodes of axis %d must be finite and increasing; an unbounded box needs Axes", i)
			}
		}
		g.axes = append(g.axes, axis)
	}
	return g.numberNodes(size)
}

func (o GridOptions) cellsAlong(axis, dimensions int) int {
	switch {
	case o.Axes != nil:
		return len(o.Axes[axis]) - 1
	case len(o.Cells) > 0:
		return o.Cells[axis%len(o.Cells)]
	}
	return defaultCells[dimensions-1]
}

func evenAxis(low, high float64, cells int) []float64 {
	axis := make([]float64, cells+1)
	for k := range axis {
		axis[k] = min(high, low+float64((high-low)*float64(k))/float64(cells))
	}
	return axis
}

// numberNodes makes a state of each point of the grid that is not absorbing.
func (g *Grid) numberNodes(points int) (err error) {
	point := make([]float64, len(g.axes))
	defer func() {
		r := recover()
		if r != nil {
			err = fmt.Errorf("Model.Absorbing panicked at %v: %v", point, r)
		}
	}()
	g.state = slices.Repeat([]int32{none}, points)
	for k := range points {
		rest := k
		for i, axis := range g.axes {
			point[i] = axis[rest%len(axis)]
			rest /= len(axis)
		}
		if _, absorbing := g.source.Absorbs(point); !absorbing {
			g.state[k] = int32(len(g.Nodes))
			g.Nodes = append(g.Nodes, slices.Clone(point))
		}
	}
	if g.Nodes == nil {
		return errors.New("every node of the grid is absorbing")
	}
	return nil
}

// corners are the states at the corners of a point's cell, and their shares of it.
type corners struct {
	states [8]int32
	shares [8]float64
	count  int
}

// split finds the corners of a point. One that is absorbing leaves its share to the others.
func (g *Grid) split(point []float64, c *corners) error {
	// At first the states are the points of the grid. Each axis splits every corner so far in two.
	c.states[0], c.shares[0] = 0, 1
	all, stride := 1, int32(1)
	for i, axis := range g.axes {
		cell, across := locate(axis, point[i])
		for k := range all {
			c.states[k] += int32(cell) * stride
			c.states[all+k], c.shares[all+k] = c.states[k]+stride, c.shares[k]*across
			c.shares[k] *= 1 - across
		}
		all *= 2
		stride *= int32(len(axis))
	}

	c.count = 0
	total := 0.0
	for k := range all {
		state, share := g.state[c.states[k]], c.shares[k]
		if state != none && share > 0 {
			c.states[c.count], c.shares[c.count] = state, share
			c.count++
			total += share
		}
	}
	if c.count == 0 {
		return fmt.Errorf("finite: every node around the state %v is absorbing; use more cells", point)
	}
	if c.count < all {
		for k := range c.count {
			c.shares[k] /= total
		}
	}
	return nil
}

// locate returns the cell of an axis that holds x, or is nearest to it, and how far across it x lies.
func locate(axis []float64, x float64) (cell int, across float64) {
	cells := len(axis) - 1
	x = min(max(x, axis[0]), axis[cells])
	cell = min(cells-1, int((x-axis[0])/(axis[cells]-axis[0])*float64(cells))) // right when the nodes are even
	if x < axis[cell] || x > axis[cell+1] {
		cell = min(cells-1, max(0, sort.SearchFloat64s(axis, x)-1))
	}
	return cell, (x - axis[cell]) / (axis[cell+1] - axis[cell])
}
