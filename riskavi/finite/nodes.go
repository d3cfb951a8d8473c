package finite

import (
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
)

const maxNodes = 1 << 21

// defaultCells is the number of cells along an axis in one, two and three dimensions.
var defaultCells = [...]int{600, 48, 16}

// layOut sets the grid's axes and nodes.
func (g *Grid) layOut(options GridOptions) error {
	coordinates := g.problem.Coordinates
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
	var axes [][]float64
	for i, v := range coordinates {
		cells := options.cellsAlong(i, dimensions)
		everyNumber := options.Cells == nil || v.Levels != nil || float64(cells) > v.High-v.Low
		if v.Whole && options.Axes == nil && everyNumber {
			cells = int(min(v.High-v.Low, maxNodes))
		}
		size *= min(cells, maxNodes) + 1
		if cells < 1 || size > maxNodes {
			return fmt.Errorf("a grid needs at least one cell on each axis and at most %d nodes in all; "+
				"%q has %d cells", maxNodes, v.Name, cells)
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
				return fmt.Errorf("the nodes of %q must be finite and increasing; a coordinate with an infinite limit needs Axes", v.Name)
			}
		}
		axes = append(axes, axis)
	}
	return g.numberNodes(axes)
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

// numberNodes makes a state of each node of the mesh that is not absorbing.
func (g *Grid) numberNodes(axes [][]float64) (err error) {
	if g.mesh, err = mesh.New(axes); err != nil {
		return err
	}
	g.Nodes, g.owners, err = mesh.Living(g.problem, g.mesh)
	return err
}
