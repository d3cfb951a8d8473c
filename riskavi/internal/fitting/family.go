// Package fitting fits the families of package approx to data in any p-norm, and evaluates and stores the fits.
package fitting

import (
	"errors"
	"fmt"
	"reflect"

	"github.com/riskavi/go-riskavi/riskavi/approx"
)

// A method fits one family. Its type has the fields of that family's struct in package approx.
type method interface {
	// prepare does the work that depends on the points alone.
	prepare(points matrix, settings Settings) (fitFunc, error)
}

// A fitFunc fits targets at the prepared points. Start, if not nil, is an
// earlier fit.
type fitFunc func(targets []float64, start member) (member, error)

// methodOf returns the method of the struct that a family is or points to. Every family that a
// user gives passes through it, so no other code meets a pointer.
func methodOf(family approx.Family) (method, error) {
	if family == nil {
		return nil, errors.New("approx: the family is nil")
	}
	given := reflect.Indirect(reflect.ValueOf(family))
	if !given.IsValid() {
		return nil, fmt.Errorf("approx: the family is a nil %T", family)
	}

	switch f := given.Interface().(type) {
	case approx.Features:
		return featuresFamily(f), nil
	case approx.PiecewiseConstant:
		return piecewiseConstantFamily(f), nil
	case approx.Multilinear:
		return multilinearFamily(f), nil
	case approx.Kernel:
		return kernelFamily(f), nil
	case approx.Mapped:
		return mappedFamily(f), nil
	case approx.Network:
		return networkFamily(f), nil
	case approx.Polynomial:
		return polynomialFamily(f), nil
	}
	return nil, fmt.Errorf("approx: %T is not one of the package's families", family)
}

func nonNegative(name string, value float64) error {
	if !(value >= 0 && value < 1e300) {
		return fmt.Errorf("approx: %s must be finite and not negative, got %v", name, value)
	}
	return nil
}
