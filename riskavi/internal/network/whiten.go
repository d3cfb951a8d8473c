package network

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// A whitener holds a basis in which the activations that a layer reads are uncorrelated. Rectified units are nearly
// collinear, and so are the coordinates of many models, which makes plain descent slow. In this basis it needs about a
// quarter of the steps (natural neural networks; Desjardins and others, 2015).
//
// If the activations' second moments are U'U, by Cholesky's factorisation, the basis is that of the inverse of U. It
// changes smoothly with the moments, so Adam's running means stay meaningful.
type whitener struct {
	from int
	// order has the activations by their distance from the constant. Each is made orthogonal to those before it, so a
	// hidden unit learns only what the constant, the inputs and the squares cannot.
	order []int
	// moments has the upper triangle of the running second moments in that order, and factor is room for U.
	moments, factor []float64
	sums            matrix
	followed        bool

	// forth takes a gradient into the basis, and back, its transpose, takes a step out of it. Both are column-major.
	forth, back matrix
}

func newWhitener(l layer, s shape) *whitener {
	size := l.rows
	square := func() matrix { return rowMajor(make([]float32, size*size), size).transposed() }
	w := &whitener{from: l.from, forth: square(), back: square()}
	w.moments, w.factor = make([]float64, size*size), make([]float64, size*size)
	w.sums = rowMajor(make([]float32, size*roundUp(size, tileColumns)), roundUp(size, tileColumns))

	for i := range size {
		w.order = append(w.order, i)
	}
	distance := func(i int) int { return max(l.from+i-s.constant, s.constant-l.from-i) }
	slices.SortStableFunc(w.order, func(i, j int) int { return cmp.Compare(distance(i), distance(j)) })
	return w
}

// whiteningIsDue reports whether to follow the moments after so many steps. That costs about eight steps, so
// the gaps double up to a limit.
func whiteningIsDue(steps int) bool {
	const every = 64
	return steps&(steps-1) == 0 || steps%every == 0
}

// follow moves the moments half way to those of a batch, and finds their basis.
func (w *whitener) follow(activations matrix, rows int) {
	size, read := len(w.order), activations.from(w.from)
	product{c: w.sums, a: read.transposed(), b: read, rows: size, inner: rows, columns: w.sums.down, floor: noFloor}.run()
	rate := 1.0
	if w.followed {
		rate = 0.5
	}
	w.followed = true
	for i, first := range w.order {
		for j := i; j < size; j++ {
			w.moments[i*size+j] += rate * (float64(*w.sums.at(first, w.order[j]))/float64(rows) - w.moments[i*size+j])
		}
	}

	// Damping bounds the step along a direction in which the activations hardly vary. Its relative part covers the
	// rounding of the sums.
	const damping, relative = 0.05, 1e-3
	copy(w.factor, w.moments)
	for i := range size {
		w.factor[i*size+i] += damping + relative*w.moments[i*size+i]
	}
	factor, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Upper, N: size, Stride: size, Data: w.factor})
	if !ok || !lapack64.Trtri(factor) { // the activations are not finite, which the weights will show
		return
	}
	for i, first := range w.order {
		for j := i; j < size; j++ {
			x := float32(w.factor[i*size+j])
			*w.back.at(first, w.order[j]), *w.forth.at(w.order[j], first) = x, x
		}
	}
}

// transform multiplies one layer's numbers by a square matrix, and writes them to another's.
func transform(to layer, by matrix, from layer) {
	if to.columns > 0 {
		product{c: to.weights, a: by, b: from.weights, rows: to.rows, inner: to.rows, columns: to.columns, floor: noFloor}.run()
	}
}
