package fitting

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/internal/vec"
)

// dense solves the normal equations of a full design, and refines the answer on
// its residual. Refinement recovers the digits that squaring the design loses.
type dense struct {
	terms      matrix
	penalty    []float64 // for each coefficient, per unit of weight
	workers    int
	unweighted *mat.Cholesky
}

func newDense(terms matrix, penalty []float64, workers int) (*dense, error) {
	d := &dense{terms: terms, penalty: penalty, workers: parallel.Workers(workers)}
	factor, err := d.factoriseWeighted(nil, float64(terms.columns))
	if err != nil {
		return nil, err
	}
	d.unweighted = factor
	return d, nil
}

// factoriseWeighted factorises the normal equations for weights that sum to mass.
func (d *dense) factoriseWeighted(weights []float64, mass float64) (*mat.Cholesky, error) {
	gram := make([]float64, d.terms.rows*d.terms.rows)
	err := d.addGram(gram, weights, 0)
	if err != nil {
		return nil, err
	}
	return d.factorise(gram, mass)
}

// addGram adds the weighted inner products of the terms to the upper triangle of
// gram. It leaves alone those among the first few terms, which are known.
func (d *dense) addGram(gram, weights []float64, known int) error {
	const strip, band = 512, 8 // points and terms taken together, to stay in cache
	terms := d.terms.rows
	workers := d.workers
	if terms*terms*d.terms.columns < 1<<21 {
		workers = 1
	}
	return parallel.For(context.Background(), workers, (terms+band-1)/band, func(_, index int) error {
		var weighted [strip]float64
		for from := 0; from < d.terms.columns; from += strip {
			part := d.terms.span(from, from+strip)
			for k := index * band; k < min(terms, (index+1)*band); k++ {
				row := part.row(k)
				if weights != nil {
					vec.Mul(weighted[:len(row)], row, weights[from:])
					row = weighted[:len(row)]
				}
				for l := max(k, known); l < terms; l++ {
					gram[k*terms+l] += vec.Dot(row, part.row(l))
				}
			}
		}
		return nil
	})
}

// factorise adds the penalty to the diagonal of gram, and returns its factor.
func (d *dense) factorise(gram []float64, mass float64) (*mat.Cholesky, error) {
	terms := d.terms.rows
	for k := range terms {
		gram[k*terms+k] += float64(mass * d.penalty[k])
	}
	// A slight lift of the diagonal lets dependent features share their weight.
	var factor mat.Cholesky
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

func (d *dense) solve(targets, weights []float64) ([]float64, error) {
	residual := make([]float64, len(targets))
	if weights == nil {
		return d.refine(d.unweighted, targets, nil, float64(len(targets)), residual), nil
	}
	mass := 0.0
	for _, weight := range weights {
		mass += weight
	}
	factor, err := d.factoriseWeighted(weights, mass)
	if err != nil {
		return nil, err
	}
	return d.refine(factor, targets, weights, mass, residual), nil
}

// refine solves from zero, and then again on what is left. Residual is scratch.
func (d *dense) refine(factor *mat.Cholesky, targets, weights []float64, mass float64, residual []float64) []float64 {
	const passes = 3
	coefficients := make([]float64, d.terms.rows)
	step := mat.NewVecDense(len(coefficients), nil)
	for pass := range passes {
		if pass == 0 {
			copy(residual, targets)
		} else {
			d.predict(residual, coefficients)
			for j, target := range targets {
				residual[j] = target - residual[j]
			}
		}
		if weights != nil {
			vec.Mul(residual, residual, weights)
		}
		for k, c := range coefficients {
			step.SetVec(k, vec.Dot(d.terms.row(k), residual)-float64(mass*d.penalty[k]*c))
		}
		// The only error is a warning of the condition number, which refinement answers.
		_ = factor.SolveVecTo(step, step)
		var change, size float64
		for k := range coefficients {
			coefficients[k] += step.AtVec(k)
			change = max(change, math.Abs(step.AtVec(k)))
			size = max(size, math.Abs(coefficients[k]))
		}
		if change <= 1e-8*size {
			break
		}
	}
	return coefficients
}

func (d *dense) predict(dst, coefficients []float64) {
	for from := 0; from < len(dst); from += block {
		vec.Combine(dst[from:min(len(dst), from+block)], d.terms.data[from:], d.terms.stride, coefficients, 0)
	}
}
