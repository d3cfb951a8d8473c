// Package approx holds the function families that stand in for a value
// function, and fits them to data in any p-norm.
//
// For one to three dimensions use [Multilinear], or [PiecewiseConstant] for the
// paper's epsilon-net. They never overshoot their data, so value iteration with
// them always converges. For more dimensions use [Network], [Kernel] or
// [Polynomial], which scale their inputs themselves. [Features] and [Mapped]
// bring in what you know about the problem.
package approx

import (
	"errors"
	"fmt"
	"reflect"
)

// A Family is a set of functions to fit. It is one of the structs of this
// package, or a pointer to one; supply your own through [Features].
type Family interface {
	// String describes the family and all its settings.
	String() string

	// value returns the struct itself, even when called through a pointer.
	value() Family
	// prepare does the work that depends on the points alone.
	prepare(points matrix, settings Settings) (fitFunc, error)
}

// A fitFunc fits targets at the prepared points. Start, if not nil, is an
// earlier fit.
type fitFunc func(targets []float64, start member) (member, error)

// valueOf returns the struct that a family is or points to. Every family that a
// user gives passes through it, so no other code meets a pointer.
func valueOf(family Family) (Family, error) {
	if family == nil {
		return nil, errors.New("approx: the family is nil")
	}
	given := reflect.ValueOf(family)
	if given.Kind() == reflect.Pointer && given.IsNil() {
		return nil, fmt.Errorf("approx: the family is a nil %T", family)
	}
	return family.value(), nil
}

func nonNegative(name string, value float64) error {
	if !(value >= 0 && value < 1e300) {
		return fmt.Errorf("approx: %s must be finite and not negative, got %v", name, value)
	}
	return nil
}
