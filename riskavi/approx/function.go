package approx

import (
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/internal/vec"
)

const (
	kindConstant   = "constant"
	kindCells      = "cells"
	kindNodes      = "nodes"
	kindPolynomial = "polynomial"
	kindKernel     = "kernel"
	kindNetwork    = "network"
	kindFeatures   = "features"
	kindMapped     = "mapped"
)

// A Function is a fitted member of a family. It is immutable and safe for
// concurrent use.
type Function struct {
	stored
	products []product              // of a polynomial
	features func(x, out []float64) // of Features and Mapped
	inner    *Function              // of Mapped
}

// A Workspace holds the buffers of [Function.Eval]. The zero value is ready.
// Give each goroutine its own.
type Workspace struct {
	scaled, basis, mapped, point, out []float64
}

// block is the number of points whose features are built at a time.
const block = 128

func grow(buffer *[]float64, n int) []float64 {
	if cap(*buffer) < n {
		*buffer = make([]float64, n)
	}
	return (*buffer)[:n]
}

func scratch(buffer *[]float64, rows, columns int) matrix {
	return matrix{grow(buffer, rows*columns), rows, columns, columns}
}

// At returns the value at x. A grid holds its edge values beyond its box.
func (f *Function) At(x []float64) (value float64, err error) {
	if len(x) != f.Inputs {
		return 0, fmt.Errorf("approx: the function takes %d coordinates, got %v", f.Inputs, x)
	}
	if _, _, finite := vec.Range(x); !finite {
		return 0, fmt.Errorf("approx: the point %v is not finite", x)
	}
	defer catch(&err)
	var out [1]float64
	f.Eval(out[:], x, 1, new(Workspace))
	return out[0], nil
}

// Eval is At for many points in an inner loop, and checks nothing. Coordinate
// i of point j is points[i*stride+j], and its value goes to dst[j].
func (f *Function) Eval(dst, points []float64, stride int, work *Workspace) {
	x := matrix{points, f.Inputs, len(dst), stride}
	switch {
	case f.Kind == kindNodes:
		f.interpolate(dst, x)
	case f.Kind == kindPolynomial && f.Inputs == 1:
		vec.Chebyshev(dst, points, f.Centre[0], f.Scale[0], f.Weights)
	case f.Kind == kindConstant:
		for j := range dst {
			dst[j] = f.Weights[0]
		}
	case f.Kind == kindCells:
		for j := range dst {
			dst[j] = f.Weights[f.cell(x, j)]
		}
	default:
		for from := 0; from < len(dst); from += block {
			part := x.span(from, from+block)
			f.evalBlock(dst[from:][:part.columns], part, work)
		}
	}
}

func (f *Function) evalBlock(dst []float64, x matrix, work *Workspace) {
	if f.Kind == kindMapped {
		mapped := scratch(&work.mapped, f.Terms, x.columns)
		work.apply(f.features, mapped, x)
		f.inner.Eval(dst, mapped.data, mapped.stride, work)
		return
	}
	basis := scratch(&work.basis, f.Terms, x.columns)
	f.basis(basis, x, work)
	vec.Combine(dst, basis.data, basis.stride, f.Weights, 0)
}

// basis writes the features of which f is a linear combination. Except for a
// user's own, the first is 1 and the next are the scaled inputs.
func (f *Function) basis(out, x matrix, work *Workspace) {
	if f.Kind == kindFeatures {
		work.apply(f.features, out, x)
		return
	}
	ones := out.row(0)
	for j := range ones {
		ones[j] = 1
	}
	for i := range f.Inputs {
		vec.Chebyshev(out.row(1+i), x.row(i), f.Centre[i], f.Scale[i], identity)
	}
	switch f.Kind {
	case kindPolynomial:
		f.polynomialBasis(out)
	case kindKernel:
		f.kernelBasis(out, work)
	case kindNetwork:
		f.hiddenLayer(out)
	}
}

var identity = []float64{0, 1}

// apply runs a user's function of one point on each column of x.
func (w *Workspace) apply(features func(x, out []float64), out, x matrix) {
	point, values := grow(&w.point, x.rows), grow(&w.out, out.rows)
	for j := range x.columns {
		clear(values)
		features(x.point(j, point), values)
		for i, v := range values {
			out.data[i*out.stride+j] = v
		}
	}
}

// Variation returns an upper bound on the difference between the values at two
// points of a box whose coordinates differ by at most radius. It is +Inf when
// the family gives no such bound.
func (f *Function) Variation(low, high []float64, radius float64) float64 {
	switch {
	case len(low) != f.Inputs || len(high) != f.Inputs || !(radius >= 0):
		return math.Inf(1)
	case f.Kind == kindConstant || radius == 0:
		return 0
	case f.Kind == kindCells || f.Kind == kindNodes:
		return f.gridVariation(radius)
	case f.Kind == kindPolynomial:
		return radius * f.polynomialSlope(low, high)
	case f.Kind == kindKernel || f.Kind == kindNetwork:
		return radius * f.unitSlope()
	case f.Kind == kindFeatures && f.Slope > 0:
		total := 0.0
		for _, w := range f.Weights {
			total += math.Abs(w)
		}
		return radius * total * f.Slope
	}
	return math.Inf(1)
}

// unitSlope bounds the slope of a kernel or network fit. Each unit changes no
// faster than its argument does.
func (f *Function) unitSlope() float64 {
	total, width := 0.0, 1+f.Inputs
	for i, scale := range f.Scale {
		slope := math.Abs(f.Weights[1+i])
		for u, w := range f.Weights[width:] {
			if f.Kind == kindNetwork {
				w *= f.Units[u*width+1+i]
			}
			slope += math.Abs(w)
		}
		total += slope * scale
	}
	return total
}

func catch(err *error) {
	if r := recover(); r != nil {
		*err = fmt.Errorf("approx: a feature function panicked: %v", r)
	}
}
