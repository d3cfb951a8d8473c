package approx

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// Kernel is kernel regression on landmarks chosen among the points: a linear
// function plus a multiquadric sqrt(1 + distance^2) around each landmark. It
// grows no faster than linearly away from the data.
type Kernel struct {
	// Landmarks is their number. Zero is 200, or a quarter of the points if fewer.
	Landmarks int
	// Width is the unit of distance, as a multiple of the points' typical distance
	// from their centre once each input is standardised. Zero is 1.
	Width float64
	// Ridge is as in [Polynomial]. Zero is 1e-9.
	Ridge float64
}

func (k Kernel) String() string {
	return fmt.Sprintf("kernel(landmarks=%d,width=%v,ridge=%v)", k.Landmarks, k.Width, k.Ridge)
}

func (k Kernel) prepare(points matrix, settings Settings) (fitFunc, error) {
	if err := cmp.Or(nonNegative("Kernel.Landmarks", float64(k.Landmarks)), nonNegative("Kernel.Width", k.Width), nonNegative("Kernel.Ridge", k.Ridge)); err != nil {
		return nil, err
	}
	d, n := points.rows, points.columns
	shape := Function{stored: stored{Kind: kindKernel, Inputs: d, Terms: 1 + d}}
	shape.Centre, shape.Scale = points.standardise()
	for i := range shape.Scale {
		shape.Scale[i] /= cmp.Or(k.Width, 1) * math.Sqrt(float64(d))
	}
	count := min(n, cmp.Or(k.Landmarks, min(200, 1+n/4)))
	if err := checkSize(count+1+d, n); err != nil {
		return nil, err
	}
	var chosen [][]float64
	for l := range count {
		// Steps of the golden ratio spread the choice, whatever the order of the points.
		_, place := math.Modf(float64(l) * math.Phi)
		landmark := points.point(int(place*float64(n)), make([]float64, d))
		if slices.ContainsFunc(chosen, func(c []float64) bool { return slices.Equal(c, landmark) }) {
			continue
		}
		chosen = append(chosen, landmark)
		// 1 + |x - c|^2 is |x|^2 plus a linear function, whose coefficients are stored.
		unit := make([]float64, 1+d)
		unit[0] = 1
		for i, v := range landmark {
			c := (v - shape.Centre[i]) * shape.Scale[i]
			unit[0], unit[1+i] = unit[0]+float64(c*c), -2*c
		}
		shape.Units, shape.Terms = append(shape.Units, unit...), shape.Terms+1
	}
	return prepareLinear(shape, points, cmp.Or(k.Ridge, 1e-9), settings)
}

func (f *Function) kernelBasis(out matrix, work *Workspace) {
	width, rows := 1+f.Inputs, scratch(&work.scaled, 2, out.columns)
	squares, square := rows.row(0), rows.row(1)
	clear(squares)
	for i := range f.Inputs {
		vec.Mul(square, out.row(1+i), out.row(1+i))
		vec.AddClipped(squares, square, 1, 0, math.MaxFloat64)
	}
	for u := range f.Terms - width {
		row := out.row(width + u)
		vec.Combine(row, out.data, out.stride, f.Units[u*width:][:width], 0)
		vec.AddClipped(row, squares, 1, 0, math.MaxFloat64)
		vec.Sqrt(row)
	}
}
