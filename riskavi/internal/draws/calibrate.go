package draws

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// calibrate adjusts the weights so that the rows have exactly the means, variances and, if there are
// rows enough, covariances of normal numbers. That removes most of the error of a smooth outcome. It is
// exponential tilting, as in survey calibration. Rows in a tail keep their weights, since a rare outcome
// rests on a few of them.
func (r *rows) calibrate() {
	const steps, mostRows, tail = 8, 2048, 3.0
	moments := r.moments()
	if moments == nil || r.size > mostRows {
		return
	}
	count := len(moments)
	movable := slices.Repeat([]float64{1}, r.size)
	for _, column := range r.columns[normalLaw] {
		for row, z := range column {
			if math.Abs(z) > tail {
				movable[row] = 0
			}
		}
	}
	weights, weighted := slices.Clone(r.weights), make([]float64, r.size)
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
			r.weights = weights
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
func (r *rows) moments() [][]float64 {
	const rowsForEach, most = 4, 66
	columns := r.columns[normalLaw]
	calls := len(columns)
	affordable := min(most, r.design.Rows/rowsForEach)
	if 1+2*calls > affordable {
		return nil
	}
	moments := append([][]float64{slices.Repeat([]float64{1}, r.size)}, columns...)
	crossed := (calls+1)*(calls+2)/2 <= affordable
	for i := range calls {
		for j := range i + 1 {
			if j < i && !crossed {
				continue
			}
			product := make([]float64, r.size)
			vec.Mul(product, columns[i], columns[j])
			if j == i {
				vec.Combine(product, product, 0, []float64{1}, -1)
			}
			moments = append(moments, product)
		}
	}
	return moments
}
