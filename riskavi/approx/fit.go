package approx

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// Settings adjust a fit. The zero value is least squares.
type Settings struct {
	// Norm is the p of the p-norm that the fit minimises, at least 1. Zero is 2.
	Norm float64
	// Low and High are the box that a grid covers. Nil is the range of the points.
	Low, High []float64
	// Seed chooses the first weights of a network.
	Seed uint64
	// Workers is the number of goroutines. Zero is one for each core. It does not
	// change the result.
	Workers int
}

// A Fitter fits one family at fixed points, to any number of targets. It keeps
// the factorisation, so later fits are cheap. It is safe for concurrent use.
type Fitter struct {
	fit            fitFunc
	inputs, points int
	constants      bool // the family holds every constant
}

// NewFitter prepares to fit the family at the points.
func NewFitter(family Family, points [][]float64, settings Settings) (fitter *Fitter, err error) {
	defer catch(&err)
	if settings.Norm == 0 {
		settings.Norm = 2
	}
	switch {
	case family == nil:
		return nil, errors.New("approx: the family is nil")
	case !(settings.Norm >= 1 && vec.Finite(settings.Norm)):
		return nil, fmt.Errorf("approx: Norm must be finite and at least 1, got %v", settings.Norm)
	case len(points) == 0 || len(points[0]) == 0:
		return nil, errors.New("approx: there are no points to fit")
	}
	x := newMatrix(len(points[0]), len(points))
	for j, point := range points {
		if _, _, finite := vec.Range(point); !finite || len(point) != x.rows {
			return nil, fmt.Errorf("approx: point %d is %v, not %d finite numbers", j, point, x.rows)
		}
		for i, v := range point {
			x.data[i*x.stride+j] = v
		}
	}
	fit, err := family.prepare(x, settings)
	if err != nil {
		return nil, err
	}
	_, own := family.(Features)
	return &Fitter{fit, x.rows, x.columns, !own}, nil
}

// Fit returns the member of the family that is nearest to the targets, one for
// each point. Start may be nil, or an earlier fit for a network to train from.
func (f *Fitter) Fit(targets []float64, start *Function) (*Function, error) {
	low, high, finite := vec.Range(targets)
	switch {
	case len(targets) != f.points:
		return nil, fmt.Errorf("approx: %d targets for %d points", len(targets), f.points)
	case !finite:
		j := slices.IndexFunc(targets, func(v float64) bool { return !vec.Finite(v) })
		return nil, fmt.Errorf("approx: target %d is %v", j, targets[j])
	case low == high && f.constants:
		return &Function{stored: stored{Kind: kindConstant, Inputs: f.inputs, Weights: []float64{low}}}, nil
	}
	return f.fit(targets, start)
}

// Fit fits the family once. It is short for [NewFitter] and [Fitter.Fit].
func Fit(family Family, points [][]float64, targets []float64, settings Settings) (*Function, error) {
	fitter, err := NewFitter(family, points, settings)
	if err != nil {
		return nil, err
	}
	return fitter.Fit(targets, nil)
}

// A design is a linear map from coefficients to values at the points.
type design interface {
	// solve minimises the weighted squared error. Nil weights are ones.
	solve(targets, weights []float64) ([]float64, error)
	predict(dst, coefficients []float64)
}

// minimise returns the coefficients of least p-norm error, by iteratively
// reweighted least squares. A step is halved until it helps.
func minimise(d design, targets []float64, p float64) ([]float64, error) {
	best, err := d.solve(targets, nil)
	if p == 2 || err != nil {
		return best, err
	}
	errs, weights := make([]float64, len(targets)), make([]float64, len(targets))
	score := func(coefficients []float64) (norm, largest float64) {
		d.predict(errs, coefficients)
		for j, t := range targets {
			errs[j] = math.Abs(errs[j] - t)
			largest = max(largest, errs[j])
		}
		for _, e := range errs {
			norm += math.Pow(e/largest, p)
		}
		return largest * math.Pow(norm, 1/p), largest
	}
	norm, largest := score(best)
	trial := make([]float64, len(best))
	for round := 0; round < 200 && largest > 0; round++ {
		floor := max(1e-9, math.Pow(0.3, float64(round+2))) // keeps weights finite where the fit is exact
		for j, e := range errs {
			weights[j] = max(1e-9, math.Pow(max(e/largest, floor), p-2))
		}
		aim, err := d.solve(targets, weights)
		if err != nil {
			return nil, err
		}
		before := norm
		for step, tries := min(1, 1/(p-1)), 0; norm == before && tries < 12; step, tries = step/2, tries+1 {
			for k := range trial {
				trial[k] = best[k] + float64(step*(aim[k]-best[k]))
			}
			if n, _ := score(trial); n < norm {
				norm = n
				copy(best, trial)
			}
		}
		if _, largest = score(best); before-norm <= 1e-9*norm && (p > 2 || floor == 1e-9) {
			break
		}
	}
	return best, nil
}

// with returns f with the given weights.
func (f Function) with(weights []float64, err error) (*Function, error) {
	if _, _, finite := vec.Range(weights); err == nil && !finite {
		err = errors.New("approx: the fit overflowed")
	}
	if err != nil {
		return nil, err
	}
	f.Weights = weights
	return &f, nil
}
