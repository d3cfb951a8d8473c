package approx

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/internal/vec"
)

// prepareLinear prepares to fit the weights of a function whose basis is fixed.
func prepareLinear(shape Function, points matrix, ridge float64, settings Settings) (fitFunc, error) {
	if err := checkSize(shape.Terms, points.columns); err != nil {
		return nil, err
	}
	basis := newMatrix(shape.Terms, points.columns)
	shape.basis(basis, points, new(Workspace))
	if err := basis.checkFinite(points, "the family"); err != nil {
		return nil, err
	}
	d, err := newDense(basis, ridge, settings.Workers)
	if err != nil {
		return nil, err
	}
	return func(targets []float64, _ *Function) (*Function, error) {
		return shape.with(minimise(d, targets, settings.Norm))
	}, nil
}

// dense solves the normal equations of a full design, and refines the answer on
// its residual. Refinement recovers the digits that squaring the design loses.
type dense struct {
	basis   matrix
	penalty []float64 // for each coefficient, per unit of weight
	workers int
	plain   *mat.Cholesky
}

func newDense(basis matrix, ridge float64, workers int) (d *dense, err error) {
	d = &dense{basis: basis, penalty: make([]float64, basis.rows), workers: parallel.Workers(workers)}
	for k := 0; k < basis.rows && ridge > 0; k++ {
		_, deviation := moments(basis.row(k))
		d.penalty[k] = ridge * deviation * deviation
	}
	d.plain, err = d.factorise(nil, float64(basis.columns))
	return d, err
}

func (d *dense) factorise(weights []float64, mass float64) (*mat.Cholesky, error) {
	const strip, band = 512, 8 // points and rows taken together, to stay in cache
	terms, workers := d.basis.rows, d.workers
	if terms*terms*d.basis.columns < 1<<21 {
		workers = 1
	}
	gram := make([]float64, terms*terms)
	err := parallel.For(context.Background(), workers, (terms+band-1)/band, func(_, index int) error {
		var weighted [strip]float64
		for from := 0; from < d.basis.columns; from += strip {
			part := d.basis.span(from, from+strip)
			for k := index * band; k < min(terms, (index+1)*band); k++ {
				row := part.row(k)
				if weights != nil {
					vec.Mul(weighted[:len(row)], row, weights[from:])
					row = weighted[:len(row)]
				}
				for l := k; l < terms; l++ {
					gram[k*terms+l] += vec.Dot(row, part.row(l))
				}
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	// A slight lift of the diagonal lets dependent features share their weight.
	var factor mat.Cholesky
	for k := range terms {
		gram[k*terms+k] += float64(mass * d.penalty[k])
	}
	for lift := 1e-13; lift < 1e-6; lift *= 100 {
		for k := range terms {
			gram[k*terms+k] = max(gram[k*terms+k]*(1+lift), 1e-300)
		}
		if factor.Factorize(mat.NewSymDense(terms, gram)) {
			return &factor, nil
		}
	}
	return nil, errors.New("approx: the features are too large or too alike to fit")
}

func (d *dense) solve(targets, weights []float64) (coefficients []float64, err error) {
	factor, mass := d.plain, float64(len(targets))
	if weights != nil {
		mass = 0
		for _, w := range weights {
			mass += w
		}
		if factor, err = d.factorise(weights, mass); err != nil {
			return nil, err
		}
	}
	terms := d.basis.rows
	coefficients = make([]float64, terms)
	residual, step := make([]float64, len(targets)), mat.NewVecDense(terms, nil)
	for range 3 {
		d.predict(residual, coefficients)
		for j, t := range targets {
			residual[j] = t - residual[j]
		}
		if weights != nil {
			vec.Mul(residual, residual, weights)
		}
		for k := range terms {
			step.SetVec(k, vec.Dot(d.basis.row(k), residual)-float64(mass*d.penalty[k]*coefficients[k]))
		}
		// The only error is a warning of the condition number, which refinement answers.
		_ = factor.SolveVecTo(step, step)
		change, size := 0.0, 0.0
		for k := range coefficients {
			coefficients[k] += step.AtVec(k)
			change, size = max(change, math.Abs(step.AtVec(k))), max(size, math.Abs(coefficients[k]))
		}
		if change <= 1e-8*size {
			break
		}
	}
	return coefficients, nil
}

func (d *dense) predict(dst, coefficients []float64) {
	for from := 0; from < len(dst); from += block {
		vec.Combine(dst[from:min(len(dst), from+block)], d.basis.data[from:], d.basis.stride, coefficients, 0)
	}
}
