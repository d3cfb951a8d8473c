package mesh

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/internal/vec"
)

// A function that is linear along each axis is interpolated exactly, however uneven the nodes are.
func TestInterpolationIsExactForMultilinearFunctions(t *testing.T) {
	product := func(x []float64) float64 {
		total := 1.0
		for _, coordinate := range x {
			total *= 1 + coordinate/100
		}
		return total
	}
	check.Property(t, func(r *rapid.T) {
		axes, point := make([][]float64, rapid.IntRange(1, 4).Draw(r, "dimensions")), []float64{}
		for i := range axes {
			axes[i] = slices.Compact(slices.Sorted(slices.Values(
				rapid.SliceOfN(rapid.SampledFrom([]float64{-50, -1, 0, 1e-9, 1e-3, 1, 2, 3, 90}), 1, 8).Draw(r, "nodes"))))
			point = append(point, rapid.Float64Range(axes[i][0], slices.Max(axes[i])).Draw(r, "x"))
		}
		m := check.Must(New(axes))
		var values []float64
		for _, node := range m.Nodes() {
			values = append(values, product(node))
		}
		var got [1]float64
		var corners Corners
		m.Interpolate(got[:], point, 1, values, &corners)
		m.Locate(point, &corners)
		byCorners := vec.GatherDot(corners.Shares, corners.Nodes, values)
		if want := product(point); math.Abs(got[0]-want) > 1e-12 || math.Abs(byCorners-want) > 1e-12 {
			r.Fatalf("got %v and %v, want %v", got[0], byCorners, want)
		}

		// Two points that differ along one axis take a short cut.
		other, along := slices.Clone(point), rapid.IntRange(0, len(axes)-1).Draw(r, "along")
		other[along] = rapid.Float64Range(axes[along][0], slices.Max(axes[along])).Draw(r, "other")
		var columns []float64
		for i := range point {
			columns = append(columns, point[i], other[i])
		}
		var both [2]float64
		m.Interpolate(both[:], columns, 2, values, &corners)
		if math.Abs(both[0]-product(point)) > 1e-12 || math.Abs(both[1]-product(other)) > 1e-12 {
			r.Fatalf("got %v, want %v and %v", both, product(point), product(other))
		}

		var spread Spreader
		spread.Spread(m, columns, 2, []float64{0.25, 0.75})
		if got := vec.GatherDot(spread.Weights, spread.Nodes, values); math.Abs(got-(both[0]+3*both[1])/4) > 1e-12 {
			r.Fatalf("spreading gives the mean %v of %v", got, both)
		}
	})
}

// Points that are all nodes of a consecutive mesh take a short cut, and one point that is not must turn it off.
func TestManyPointsOnWholeNumbersAgreeWithEachAlone(t *testing.T) {
	m := check.Must(New([][]float64{{-2, -1, 0, 1}, {5, 6, 7}, {0, 1}}))
	check.Property(t, func(r *rapid.T) {
		const points = 5
		values := rapid.SliceOfN(rapid.Float64Range(-9, 9), m.Len(), m.Len()).Draw(r, "values")
		var columns []float64
		for _, nodes := range m.Axes() {
			columns = append(columns, rapid.SliceOfN(rapid.SampledFrom(nodes), points, points).Draw(r, "column")...)
		}
		stray := rapid.IntRange(0, len(columns)-1).Draw(r, "stray")
		columns[stray] += rapid.SampledFrom([]float64{0, 0.5, -4, 4, 1e300}).Draw(r, "shift")

		var (
			together [points]float64
			corners  Corners
			spread   Spreader
		)
		m.Interpolate(together[:], columns, points, values, &corners)
		for j, got := range together {
			m.Locate([]float64{columns[j], columns[points+j], columns[2*points+j]}, &corners)
			if want := vec.GatherDot(corners.Shares, corners.Nodes, values); math.Abs(got-want) > 1e-12 {
				r.Fatalf("point %d has the value %v, want %v", j, got, want)
			}
		}
		weights := []float64{1, 0, 2, 3, 4}
		spread.Spread(m, columns, points, weights)
		got, want := vec.GatherDot(spread.Weights, spread.Nodes, values), vec.Dot(weights, together[:])
		if math.Abs(got-want) > 1e-12 {
			r.Fatalf("spreading gives %v, want %v", got, want)
		}
	})
}
