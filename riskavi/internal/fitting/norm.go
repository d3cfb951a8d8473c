package fitting

import (
	"errors"
	"math"
)

// A design is a linear map from coefficients to values at the points.
type design interface {
	// solve minimises the weighted squared error. Nil weights are ones.
	solve(targets, weights []float64) ([]float64, error)
	predict(dst, coefficients []float64)
}

// minimise returns the coefficients of least p-norm error.
func minimise(d design, targets []float64, p float64) ([]float64, error) {
	coefficients, err := d.solve(targets, nil)
	if err == nil && p != 2 {
		fit := normFit{design: d, targets: targets, p: p, errors: make([]float64, len(targets))}
		err = fit.improve(coefficients)
	}
	if err != nil {
		return nil, err
	}
	if !allFinite(coefficients) {
		return nil, errors.New("approx: the fit overflowed")
	}
	return coefficients, nil
}

// A normFit minimises a p-norm by iteratively reweighted least squares.
type normFit struct {
	design  design
	targets []float64
	p       float64
	errors  []float64 // the size of each error, for the coefficients scored last
}

// improve moves the coefficients to the minimum.
func (f *normFit) improve(coefficients []float64) error {
	const rounds, lowestFloor = 200, 1e-9
	weights := make([]float64, len(f.targets))
	norm, largest := f.score(coefficients)
	for round := 0; round < rounds && largest > 0; round++ {
		// The floor keeps weights finite where the fit is exact.
		floor := max(lowestFloor, math.Pow(0.3, float64(round+2)))
		for j, e := range f.errors {
			weights[j] = max(1e-9, math.Pow(max(e/largest, floor), f.p-2))
		}
		aim, err := f.design.solve(f.targets, weights)
		if err != nil {
			return err
		}
		before := norm
		f.stepTowards(aim, coefficients, norm)
		norm, largest = f.score(coefficients)
		if before-norm <= 1e-9*norm && (f.p > 2 || floor == lowestFloor) {
			break
		}
	}
	return nil
}

// stepTowards moves the coefficients towards aim, by a step that is halved until it
// lowers their norm. If none does, they stay.
func (f *normFit) stepTowards(aim, coefficients []float64, norm float64) {
	const halvings = 12
	trial := make([]float64, len(coefficients))
	step := min(1, 1/(f.p-1))
	for range halvings {
		for k, c := range coefficients {
			trial[k] = c + float64(step*(aim[k]-c))
		}
		reached, _ := f.score(trial)
		if reached < norm {
			copy(coefficients, trial)
			return
		}
		step /= 2
	}
}

// score returns the p-norm of the errors, and the largest of them.
func (f *normFit) score(coefficients []float64) (norm, largest float64) {
	f.design.predict(f.errors, coefficients)
	for j, target := range f.targets {
		f.errors[j] = math.Abs(f.errors[j] - target)
		largest = max(largest, f.errors[j])
	}
	sum := 0.0
	for _, e := range f.errors {
		sum += math.Pow(e/largest, f.p)
	}
	return largest * math.Pow(sum, 1/f.p), largest
}
