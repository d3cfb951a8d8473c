package fitting

import (
	"cmp"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/approx"
)

type kernelFamily approx.Kernel

func (k kernelFamily) prepare(points matrix, settings Settings) (fitFunc, error) {
	err := cmp.Or(
		nonNegative("Kernel.Landmarks", float64(k.Landmarks)),
		nonNegative("Kernel.Width", k.Width),
		nonNegative("Kernel.Ridge", k.Ridge),
	)
	if err != nil {
		return nil, err
	}
	if k.Landmarks == 0 {
		k.Landmarks = min(200, 1+points.columns/4)
	}
	if k.Width == 0 {
		k.Width = 1
	}
	if k.Ridge == 0 {
		k.Ridge = 1e-9
	}

	b := &kernelBasis{scaling: standardise(points)}
	for i := range b.scale {
		b.scale[i] /= k.Width * math.Sqrt(float64(points.rows))
	}
	count := min(points.columns, k.Landmarks)
	err = checkSize(count+b.affine(), points.columns)
	if err != nil {
		return nil, err
	}
	for _, landmark := range chooseLandmarks(points, count) {
		b.addLandmark(landmark)
	}
	return prepareLinear(b, points, k.Ridge, settings)
}

// chooseLandmarks returns up to count distinct points. Steps of the golden ratio
// spread the choice, whatever the order of the points.
func chooseLandmarks(points matrix, count int) [][]float64 {
	var chosen [][]float64
	for step := range count {
		_, place := math.Modf(float64(step) * math.Phi)
		landmark := points.point(int(place*float64(points.columns)), make([]float64, points.rows))
		same := func(other []float64) bool { return slices.Equal(other, landmark) }
		if !slices.ContainsFunc(chosen, same) {
			chosen = append(chosen, landmark)
		}
	}
	return chosen
}

// A kernelBasis has the affine terms, and a multiquadric around each landmark c.
type kernelBasis struct {
	scaling
	// 1 + |x - c|^2 is |x|^2 plus an affine function. These are its coefficients,
	// for one landmark after another.
	units []float64
}

func (b *kernelBasis) addLandmark(landmark []float64) {
	unit := make([]float64, b.affine())
	unit[0] = 1
	for i, x := range landmark {
		c := (x - b.centre[i]) * b.scale[i]
		unit[0] += float64(c * c)
		unit[1+i] = -2 * c
	}
	b.units = append(b.units, unit...)
}

func (b *kernelBasis) terms() int { return b.affine() + len(b.units)/b.affine() }

func (b *kernelBasis) fill(out, x matrix, work *Workspace) {
	b.fillAffine(out, x)
	rows := scratch(&work.squares, 2, out.columns)
	sumOfSquares, square := rows.row(0), rows.row(1)
	clear(sumOfSquares)
	for i := range b.inputs() {
		vec.Mul(square, out.row(1+i), out.row(1+i))
		vec.AddClipped(sumOfSquares, square, 1, 0, math.MaxFloat64)
	}
	width := b.affine()
	for u := range len(b.units) / width {
		row := out.row(width + u)
		vec.Combine(row, out.data, out.stride, b.units[u*width:][:width], 0)
		vec.AddClipped(row, sumOfSquares, 1, 0, math.MaxFloat64)
		vec.Sqrt(row)
	}
}

// variation uses that a multiquadric changes no faster than the distance does.
func (b *kernelBasis) variation(weights, _, _ []float64, radius float64) float64 {
	return radius * b.slope(weights, func(_, _ int) float64 { return 1 })
}

func (b *kernelBasis) describe() stored {
	s := b.describeAs(kindKernel)
	s.Units = b.units
	return s
}
