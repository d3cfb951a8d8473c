package approx

import "fmt"

// PiecewiseConstant is the family of functions that are constant on each cell
// of a regular grid. The centres of the cells are the paper's epsilon-net. A
// cell without data takes the value of the nearest one with some.
type PiecewiseConstant struct {
	// Cells is the number of cells along each axis: one number for all axes, or
	// one for each. Nil is 256 in one dimension, 64 in two, 20 in three and 8 beyond.
	Cells []int
	// Radius is the epsilon of the net, in place of Cells: no coordinate of any
	// point is farther than this from its cell's centre.
	Radius float64
}

func (p PiecewiseConstant) String() string {
	return fmt.Sprintf("piecewise-constant(cells=%v,radius=%v)", p.Cells, p.Radius)
}

func (PiecewiseConstant) family() {}

// Multilinear is the family of continuous functions that are linear along each
// axis within each cell of a regular grid.
type Multilinear struct {
	// Cells is as in [PiecewiseConstant].
	Cells []int
}

func (m Multilinear) String() string { return fmt.Sprintf("multilinear(cells=%v)", m.Cells) }

func (Multilinear) family() {}
