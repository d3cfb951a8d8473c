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
)

// A Family is a set of functions to fit. It is one of the structs of this
// package; supply your own through [Features].
type Family interface {
	// String describes the family and all its settings.
	String() string

	// prepare does the work that depends on the points alone.
	prepare(points matrix, settings Settings) (fitFunc, error)
}

// A fitFunc fits targets at the prepared points. Start, if not nil, is an
// earlier fit.
type fitFunc func(targets []float64, start *Function) (*Function, error)

// Features is the family of linear combinations of your own functions. It has
// no constant term unless one of them is constant.
type Features struct {
	// Name stands for Func in saved files. Change it when Func changes.
	Name string
	// Count is the number of features.
	Count int
	// Func writes the Count features of x to out. It must not keep or change x,
	// and is called from several goroutines at once.
	Func func(x, out []float64)
	// Ridge penalises the squared coefficients of the standardised features.
	// Zero is no penalty.
	Ridge float64
	// Lipschitz, if positive, bounds how fast any one feature changes with the
	// largest coordinate of x. A rigorous certificate needs it.
	Lipschitz float64
}

func (f Features) String() string {
	return fmt.Sprintf("features(name=%q,count=%d,ridge=%v,lipschitz=%v)", f.Name, f.Count, f.Ridge, f.Lipschitz)
}

func (f Features) prepare(points matrix, settings Settings) (fitFunc, error) {
	if f.Func == nil || f.Count < 1 {
		return nil, fmt.Errorf("approx: Features needs a Func and a positive Count, got Count %d", f.Count)
	}
	if err := errors.Join(nonNegative("Features.Lipschitz", f.Lipschitz), nonNegative("Features.Ridge", f.Ridge)); err != nil {
		return nil, err
	}
	shape := Function{stored: stored{Kind: kindFeatures, Inputs: points.rows, Terms: f.Count, Name: f.Name, Slope: f.Lipschitz}, features: f.Func}
	return prepareLinear(shape, points, f.Ridge, settings)
}

// Mapped is a family applied to a transformation of the state, such as its
// sorted coordinates.
type Mapped struct {
	// Name stands for Func in saved files. Change it when Func changes.
	Name string
	// Count is the number of transformed coordinates.
	Count int
	// Func writes them to out, under the rules of [Features].
	Func func(x, out []float64)
	// Family is a [Polynomial], [Kernel] or [Network]. Nil is Network{}.
	Family Family
}

func (m Mapped) inner() Family {
	if m.Family == nil {
		return Network{}
	}
	return m.Family
}

func (m Mapped) String() string {
	return fmt.Sprintf("mapped(name=%q,count=%d,%v)", m.Name, m.Count, m.inner())
}

func (m Mapped) prepare(points matrix, settings Settings) (fitFunc, error) {
	if m.Func == nil || m.Count < 1 {
		return nil, fmt.Errorf("approx: Mapped needs a Func and a positive Count, got Count %d", m.Count)
	}
	switch m.inner().(type) {
	case Polynomial, Kernel, Network:
	default:
		return nil, fmt.Errorf("approx: Mapped.Family must be a Polynomial, Kernel or Network, got %v", m.Family)
	}
	if err := checkSize(m.Count, points.columns); err != nil {
		return nil, err
	}
	mapped := newMatrix(m.Count, points.columns)
	new(Workspace).apply(m.Func, mapped, points)
	if err := mapped.checkFinite(points, "Mapped.Func"); err != nil {
		return nil, err
	}
	fit, err := m.inner().prepare(mapped, settings)
	if err != nil {
		return nil, err
	}
	return func(targets []float64, start *Function) (*Function, error) {
		if start != nil {
			start = start.inner
		}
		inner, err := fit(targets, start)
		if err != nil {
			return nil, err
		}
		shape := stored{Kind: kindMapped, Inputs: points.rows, Terms: m.Count, Name: m.Name, Inner: &inner.stored}
		return &Function{stored: shape, features: m.Func, inner: inner}, nil
	}, nil
}

func nonNegative(name string, value float64) error {
	if !(value >= 0 && value < 1e300) {
		return fmt.Errorf("approx: %s must be finite and not negative, got %v", name, value)
	}
	return nil
}
