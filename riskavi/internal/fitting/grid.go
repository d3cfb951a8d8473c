package fitting

import (
	"cmp"
	"fmt"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/approx"
)

type piecewiseConstantFamily approx.PiecewiseConstant

type multilinearFamily approx.Multilinear

// A gridFamily has one weight for each point of a lattice.
type gridFamily interface {
	grid(low, high []float64) (grid, error)
}

// A grid says how the value at a point follows from the weights on a lattice.
type grid interface {
	layout() *lattice
	// corners appends the weights that column j of x depends on, and its share of each.
	corners(x matrix, j int, index []int, share []float64) ([]int, []float64)
	// with returns the member that has these weights.
	with(weights []float64) member
}

func (p piecewiseConstantFamily) grid(low, high []float64) (grid, error) {
	l, err := newLattice(atCentres, p.Cells, p.Radius, low, high)
	return piecewiseConstant{lattice: l}, err
}

func (m multilinearFamily) grid(low, high []float64) (grid, error) {
	l, err := newLattice(atCorners, m.Cells, 0, low, high)
	return multilinear{lattice: l}, err
}

// Nodes returns the points that fix a member of a grid family on a box: the
// centres of the cells or their corners, with the first axis changing fastest.
// It returns nil for other families.
func Nodes(family approx.Family, low, high []float64) ([][]float64, error) {
	if family == nil {
		return nil, nil
	}
	method, err := methodOf(family)
	if err != nil {
		return nil, err
	}
	gridded, ok := method.(gridFamily)
	if !ok {
		return nil, nil
	}
	g, err := gridded.grid(low, high)
	if err != nil {
		return nil, err
	}
	return g.layout().points(high), nil
}

func (m multilinearFamily) prepare(points matrix, settings Settings) (fitFunc, error) {
	return prepareGrid(m, points, settings)
}

func (p piecewiseConstantFamily) prepare(points matrix, settings Settings) (fitFunc, error) {
	return prepareGrid(p, points, settings)
}

func prepareGrid(family gridFamily, points matrix, settings Settings) (fitFunc, error) {
	low, high := settings.Low, settings.High
	if low == nil && high == nil {
		low, high = boundingBox(points)
	}
	if len(low) != points.rows {
		return nil, fmt.Errorf("approx: Low has %d numbers for points of %d", len(low), points.rows)
	}
	g, err := family.grid(low, high)
	if err != nil {
		return nil, err
	}
	d, err := newSparse(g, points)
	if err != nil {
		return nil, err
	}
	return func(targets []float64, _ member) (member, error) {
		weights, err := minimise(d, targets, settings.Norm)
		if err != nil {
			return nil, err
		}
		return g.with(weights), nil
	}, nil
}

// boundingBox returns the range of the points, with width 1 on an axis that has none.
func boundingBox(points matrix) (low, high []float64) {
	for i := range points.rows {
		least, most, _ := vec.Range(points.row(i))
		low = append(low, least)
		high = append(high, least+cmp.Or(most-least, 1))
	}
	return low, high
}
