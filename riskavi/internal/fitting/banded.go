package fitting

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// banded solves the normal equations of a multilinear fit to scattered points.
// A slight penalty on differences between neighbours settles the weights that
// few points touch.
type banded struct {
	lattice    *lattice
	size       int
	bandwidth  int
	corners    int   // of a cell
	index      []int // the weight at each corner of each point
	share      []float64
	unweighted *mat.BandCholesky
}

func newBanded(g grid, points matrix) (design, error) {
	l := g.layout()
	b := &banded{lattice: l, size: int(l.size()), corners: 1 << l.inputs()}
	stride := 1
	for axis := range l.cells {
		b.bandwidth += stride
		stride *= l.along(axis)
	}
	if b.size*(b.bandwidth+1) > maxEntries/4 || b.corners*points.columns > maxEntries/4 {
		return nil, fmt.Errorf("approx: fitting %v cells to %d scattered points needs over 1 GB; "+
			"use the grid's own nodes, or fewer cells", l.cells, points.columns)
	}
	for j := range points.columns {
		b.index, b.share = g.corners(points, j, b.index, b.share)
	}
	factor, err := b.factorise(nil)
	if err != nil {
		return nil, err
	}
	b.unweighted = factor
	return b, nil
}

func (b *banded) factorise(weights []float64) (*mat.BandCholesky, error) {
	gram := make([]float64, b.size*(b.bandwidth+1))
	add := func(k, l int, v float64) { gram[k*(b.bandwidth+1)+l-k] += v }
	for c, k := range b.index {
		point := c / b.corners
		share := b.share[c]
		if weights != nil {
			share *= weights[point]
		}
		for other := point * b.corners; other < (point+1)*b.corners; other++ {
			if b.index[other] >= k {
				add(k, b.index[other], float64(share*b.share[other]))
			}
		}
	}
	smoothing := 1e-3
	if weights != nil {
		smoothing *= slices.Min(weights)
	}
	b.lattice.neighbours(func(_, k, next int) {
		add(k, k, smoothing)
		add(next, next, smoothing)
		add(k, next, -smoothing)
	})
	var factor mat.BandCholesky
	if !factor.Factorize(mat.NewSymBandDense(b.size, b.bandwidth, gram)) {
		return nil, errors.New("approx: the grid cannot be fitted to these points; use fewer cells")
	}
	return &factor, nil
}

func (b *banded) solve(targets, weights []float64) ([]float64, error) {
	factor := b.unweighted
	if weights != nil {
		var err error
		factor, err = b.factorise(weights)
		if err != nil {
			return nil, err
		}
	}
	sums := make([]float64, b.size)
	for c, k := range b.index {
		point := c / b.corners
		v := b.share[c] * targets[point]
		if weights != nil {
			v *= weights[point]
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
		dst[c/b.corners] += float64(b.share[c] * coefficients[k])
	}
}
