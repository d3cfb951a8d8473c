package draws

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// rowsForEach is the fewest rows for each moment that is matched. With fewer, the weights would move far.
const rowsForEach = 4

// calibrate adjusts the weights so that the rows have exactly the means, variances and, if there are
// rows enough, covariances of normal numbers. That removes most of the error of a smooth outcome.
// Rows in a tail keep their weights, since a rare outcome rests on a few of them.
func (r *rows) calibrate(weights []float64) {
	const (
		mostRows = 2048 // more have nearly the right moments already
		tail     = 3.0
		// Along a ray the outcome is far from any quadratic, so raking would add more error than it took away.
		alongRay = 1.0
	)
	if len(weights) > mostRows {
		return
	}
	moments := r.moments(len(weights))
	if moments == nil {
		return
	}

	movable := slices.Repeat([]float64{1}, len(weights))
	for _, column := range r.placed {
		for row, z := range column[:len(weights)] {
			if math.Abs(z) > tail {
				movable[row] = 0
			}
		}
	}
	for _, ray := range r.design.Rays {
		for row := range movable {
			along := 0.0
			for i, call := range ray.Calls {
				along += float64(ray.Shares[i] * r.placed[call][row])
			}
			if along > alongRay {
				movable[row] = 0
			}
		}
	}
	matchMoments(weights, movable, moments)
}

// matchMoments multiplies the weights that are movable (1, and not 0) by exp(a . moments), so that the first column of
// moments has the sum 1 and the others 0. That is raking, as in survey calibration (Deville and Sarndal, 1992). If
// Newton's method finds no such a, the weights stay as they are.
func matchMoments(given, movable []float64, moments [][]float64) {
	const steps = 8 // it takes about four, if there is a solution
	size := len(given)
	count := len(moments)
	weights, weighted := slices.Clone(given), make([]float64, size)
	slopes, errs := mat.NewSymDense(count, nil), mat.NewVecDense(count, nil)
	for range steps {
		for i, moment := range moments {
			errs.SetVec(i, vec.Dot(weights, moment))
			vec.Mul(weighted, weights, moment)
			vec.Mul(weighted, weighted, movable)
			for j := i; j < count; j++ {
				slopes.SetSym(i, j, vec.Dot(weighted, moments[j]))
			}
		}
		errs.SetVec(0, errs.AtVec(0)-1)
		if mat.Norm(errs, 1) < 1e-9 {
			copy(given, weights)
			return
		}
		var factor mat.Cholesky
		if !factor.Factorize(slopes) || factor.SolveVecTo(errs, errs) != nil {
			return
		}
		for row := range weights {
			exponent := 0.0
			for i, moment := range moments {
				exponent -= float64(errs.AtVec(i) * moment[row])
			}
			weights[row] *= math.Exp(exponent * movable[row])
		}
	}
}

// moments returns a column of ones, and then columns whose means should be 0. It returns nil if the rows
// are too few to be adjusted for them.
func (r *rows) moments(size int) [][]float64 {
	const most = 66 // enough for the covariances of ten calls
	calls := r.design.Calls
	affordable := min(most, r.design.Rows/rowsForEach)
	if 1+2*calls > affordable {
		return nil
	}

	columns := make([][]float64, calls)
	for call := range columns {
		columns[call] = r.place(call)[:size]
	}
	moments := append([][]float64{slices.Repeat([]float64{1}, size)}, columns...)
	crossed := (calls+1)*(calls+2)/2 <= affordable
	for i := range calls {
		for j := range i + 1 {
			if j < i && !crossed {
				continue
			}
			product := make([]float64, size)
			vec.Mul(product, columns[i], columns[j])
			if j == i {
				vec.Combine(product, product, 0, []float64{1}, -1)
			}
			moments = append(moments, product)
		}
	}
	return moments
}
