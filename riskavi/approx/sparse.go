package approx

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// newSparse returns the design of a grid at the points: a simple one when each
// point depends on one weight alone, and else a banded one.
func newSparse(grid *Function, points matrix) (design, error) {
	s := &separate{size: int(grid.gridSize())}
	var index []int
	var share []float64
	for j := range points.columns {
		index, share = grid.corners(points, j, index[:0], share[:0])
		c := slices.IndexFunc(share, func(v float64) bool { return v > 1-1e-7 })
		if c < 0 {
			return newBanded(grid, points)
		}
		s.owner = append(s.owner, index[c])
	}
	s.planFill(grid)
	return s, nil
}

// separate fits each weight to its own points.
type separate struct {
	size  int
	owner []int    // the weight of each point
	fill  [][2]int // a weight without points, and the one that it copies
}

// planFill searches outwards from the weights that have points.
func (s *separate) planFill(grid *Function) {
	reached, queue := make([]bool, s.size), []int(nil)
	for _, k := range s.owner {
		if !reached[k] {
			reached[k], queue = true, append(queue, k)
		}
	}
	for at := 0; len(queue) < s.size; at++ {
		k := queue[at]
		for i, step := 0, 1; i < grid.Inputs; i, step = i+1, step*grid.along(i) {
			for _, move := range [2]int{-1, 1} {
				place, next := k/step%grid.along(i)+move, k+move*step
				if place >= 0 && place < grid.along(i) && !reached[next] {
					reached[next], queue, s.fill = true, append(queue, next), append(s.fill, [2]int{next, k})
				}
			}
		}
	}
}

func (s *separate) solve(targets, weights []float64) ([]float64, error) {
	sums, mass := make([]float64, s.size), make([]float64, s.size)
	for j, k := range s.owner {
		w := 1.0
		if weights != nil {
			w = weights[j]
		}
		sums[k], mass[k] = sums[k]+float64(w*targets[j]), mass[k]+w
	}
	for k := range sums {
		sums[k] /= mass[k]
	}
	for _, pair := range s.fill {
		sums[pair[0]] = sums[pair[1]]
	}
	return sums, nil
}

func (s *separate) predict(dst, coefficients []float64) {
	for j, k := range s.owner {
		dst[j] = coefficients[k]
	}
}

// banded solves the normal equations of a multilinear fit to scattered points.
// A slight penalty on differences between neighbours settles the weights that
// few points touch.
type banded struct {
	grid              *Function
	size, band, width int
	index             []int // width entries for each point
	share             []float64
	plain             *mat.BandCholesky
}

func newBanded(grid *Function, points matrix) (_ design, err error) {
	b := &banded{grid: grid, size: int(grid.gridSize()), width: 1 << grid.Inputs}
	for i, step := 0, 1; i < grid.Inputs; i, step = i+1, step*grid.along(i) {
		b.band += step
	}
	if b.size*(b.band+1) > maxEntries/4 || b.width*points.columns > maxEntries/4 {
		return nil, fmt.Errorf("approx: fitting %v cells to %d scattered points needs over 1 GB; use the grid's own nodes, or fewer cells", grid.Cells, points.columns)
	}
	for j := range points.columns {
		b.index, b.share = grid.corners(points, j, b.index, b.share)
	}
	b.plain, err = b.factorise(nil)
	return b, err
}

func (b *banded) factorise(weights []float64) (*mat.BandCholesky, error) {
	gram, smoothing := make([]float64, b.size*(b.band+1)), 1e-3
	if weights != nil {
		smoothing *= slices.Min(weights)
	}
	add := func(k, l int, v float64) { gram[k*(b.band+1)+l-k] += v }
	for c, k := range b.index {
		j, share := c/b.width, b.share[c]
		if weights != nil {
			share *= weights[j]
		}
		for e := j * b.width; e < (j+1)*b.width; e++ {
			if b.index[e] >= k {
				add(k, b.index[e], float64(share*b.share[e]))
			}
		}
	}
	b.grid.neighbours(func(_, k, next int) {
		add(k, k, smoothing)
		add(next, next, smoothing)
		add(k, next, -smoothing)
	})
	var factor mat.BandCholesky
	if !factor.Factorize(mat.NewSymBandDense(b.size, b.band, gram)) {
		return nil, errors.New("approx: the grid cannot be fitted to these points; use fewer cells")
	}
	return &factor, nil
}

func (b *banded) solve(targets, weights []float64) (_ []float64, err error) {
	factor := b.plain
	if weights != nil {
		if factor, err = b.factorise(weights); err != nil {
			return nil, err
		}
	}
	sums := make([]float64, b.size)
	for c, k := range b.index {
		v := b.share[c] * targets[c/b.width]
		if weights != nil {
			v *= weights[c/b.width]
		}
		sums[k] += float64(v)
	}
	x := mat.NewVecDense(b.size, sums)
	_ = factor.SolveVecTo(x, x) // the only error is a warning of the condition number
	return sums, nil
}

func (b *banded) predict(dst, coefficients []float64) {
	clear(dst)
	for c, k := range b.index {
		dst[c/b.width] += float64(b.share[c] * coefficients[k])
	}
}
