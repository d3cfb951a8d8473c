package fitting

import (
	"errors"
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/internal/panics"
	"github.com/riskavi/go-riskavi/internal/vec"
)

// A Function is a fitted member of a family. It is immutable and safe for
// concurrent use.
type Function struct {
	stored // describes the member, and plays no part in evaluating it
	member member
}

// A member is one function of a family. Each family has its own type of member.
type member interface {
	// eval writes the value at each column of x to dst.
	eval(dst []float64, x matrix, work *Workspace)
	// variation is as [Function.Variation], for a positive radius.
	variation(low, high []float64, radius float64) float64
	// describe returns what a file keeps of the member.
	describe() stored
}

func newFunction(m member) *Function {
	return &Function{stored: m.describe(), member: m}
}

// At returns the value at x. A grid holds its edge values beyond its box.
func (f *Function) At(x []float64) (value float64, err error) {
	if f == nil || f.member == nil {
		return 0, errors.New("approx: the function is empty; it must come from Fit or Decode")
	}
	if len(x) != f.Inputs {
		return 0, fmt.Errorf("approx: the function takes %d coordinates, got %v", f.Inputs, x)
	}
	if !allFinite(x) {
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
	f.member.eval(dst, matrix{data: points, rows: f.Inputs, columns: len(dst), stride: stride}, work)
}

// Variation returns an upper bound on the difference between the values at two
// points of a box whose coordinates differ by at most radius. It is +Inf when
// the family gives no such bound.
func (f *Function) Variation(low, high []float64, radius float64) float64 {
	switch {
	case f == nil || f.member == nil:
		return math.Inf(1)
	case len(low) != f.Inputs || len(high) != f.Inputs || !(radius >= 0):
		return math.Inf(1)
	case radius == 0:
		return 0
	}
	return f.member.variation(low, high, radius)
}

// A constant is the fit of targets that are all the same.
type constant struct {
	inputs int
	value  float64
}

func (c constant) eval(dst []float64, _ matrix, _ *Workspace) { vec.Fill(dst, c.value) }

func (c constant) variation(_, _ []float64, _ float64) float64 { return 0 }

func (c constant) describe() stored {
	return stored{Kind: kindConstant, Inputs: c.inputs, Weights: []float64{c.value}}
}

func allFinite(x []float64) bool {
	_, _, finite := vec.Range(x)
	return finite
}

func catch(err *error) {
	r := recover()
	if r != nil {
		*err = fmt.Errorf("approx: a feature function panicked: %s", panics.Describe(r))
	}
}
