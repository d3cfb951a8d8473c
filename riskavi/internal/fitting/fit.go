package fitting

import (
	"errors"
	"fmt"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/approx"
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
func NewFitter(family approx.Family, points [][]float64, settings Settings) (fitter *Fitter, err error) {
	defer catch(&err)
	method, err := methodOf(family)
	if err != nil {
		return nil, err
	}
	if settings.Norm == 0 {
		settings.Norm = 2
	}
	if !(settings.Norm >= 1 && vec.Finite(settings.Norm)) {
		return nil, fmt.Errorf("approx: Norm must be finite and at least 1, got %v", settings.Norm)
	}
	x, err := asColumns(points)
	if err != nil {
		return nil, err
	}
	fit, err := method.prepare(x, settings)
	if err != nil {
		return nil, err
	}
	_, own := method.(featuresFamily)
	return &Fitter{fit: fit, inputs: x.rows, points: x.columns, constants: !own}, nil
}

// asColumns checks the points, and copies each to a column of a matrix.
func asColumns(points [][]float64) (matrix, error) {
	if len(points) == 0 || len(points[0]) == 0 {
		return matrix{}, errors.New("approx: there are no points to fit")
	}
	x := newMatrix(len(points[0]), len(points))
	for j, point := range points {
		if len(point) != x.rows || !allFinite(point) {
			return matrix{}, fmt.Errorf("approx: point %d is %v, not %d finite numbers", j, point, x.rows)
		}
		x.setPoint(j, point)
	}
	return x, nil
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
		return newFunction(constant{inputs: f.inputs, value: low}), nil
	}
	var earlier member
	if start != nil {
		earlier = start.member
	}
	fitted, err := f.fit(targets, earlier)
	if err != nil {
		return nil, err
	}
	return newFunction(fitted), nil
}
