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
		interpolate(m, got[:], point, values)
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
		places := interpolate(m, both[:], columns, values)
		if math.Abs(both[0]-product(point)) > 1e-12 || math.Abs(both[1]-product(other)) > 1e-12 {
			r.Fatalf("got %v, want %v and %v", both, product(point), product(other))
		}

		if got := spreadOver(m, places, []float64{0.25, 0.75}, values); math.Abs(got-(both[0]+3*both[1])/4) > 1e-12 {
			r.Fatalf("spreading gives the mean %v of %v", got, both)
		}
	})
}

// Points agree in some coordinates and not in others, and lie on nodes, between them or outside the mesh.
func TestManyPointsAgreeWithEachAlone(t *testing.T) {
	m := check.Must(New([][]float64{{-2, -1, 0, 1}, {5, 5.5, 9}, {0, 1}, {0, 1e-3, 2e-3, 3e-3, 4}, {1, 2, 3}}))
	check.Property(t, func(r *rapid.T) {
		points := rapid.IntRange(1, 9).Draw(r, "points")
		values := make([]float64, m.Len())
		for node := range values {
			values[node] = math.Sin(float64(node * node))
		}
		var columns []float64
		for _, nodes := range m.Axes() {
			x := rapid.OneOf(rapid.SampledFrom(nodes), rapid.Float64Range(nodes[0]-1, slices.Max(nodes)+1), rapid.Just(1e300))
			x = rapid.SampledFrom([]*rapid.Generator[float64]{x, rapid.SampledFrom(nodes), rapid.Just(x.Draw(r, "x"))}).
				Draw(r, "kind")
			columns = append(columns, rapid.SliceOfN(x, points, points).Draw(r, "column")...)
		}
		together := make([]float64, points)
		places := interpolate(m, together, columns, values)
		var corners Corners
		for j, got := range together {
			var point []float64
			for i := range m.Axes() {
				point = append(point, columns[i*points+j])
			}
			m.Locate(point, &corners)
			if want := vec.GatherDot(corners.Shares, corners.Nodes, values); math.Abs(got-want) > 1e-12 {
				r.Fatalf("point %d has the value %v, want %v", j, got, want)
			}
		}
		weights := []float64{1, 0, 2, 3, 4, 0, 0, 1, 2}[:points]
		if got, want := spreadOver(m, places, weights, values), vec.Dot(weights, together); math.Abs(got-want) > 1e-12 {
			r.Fatalf("spreading gives %v, want %v", got, want)
		}
	})
}

// interpolate writes the values at some points by way of their packed places, and returns those.
func interpolate(m *Mesh, dst, columns, values []float64) *Places {
	var found, unpacked Places
	m.Place(&found, columns, len(dst), len(dst))
	integers, numbers := found.Pack(nil, nil)
	unpacked.Unpack(integers, numbers, len(dst))
	unpacked.Interpolate(dst, make([]float64, len(dst)), values)
	return &unpacked
}

// spreadOver returns the weighted sum of the values at some places, by way of the weights at the nodes.
func spreadOver(m *Mesh, places *Places, weights, values []float64) float64 {
	row := NewRow(m.Owners(slices.Repeat([]bool{true}, m.Len())), m.Len())
	row.Spread(places, weights)
	nodes, shares := row.Take(1)
	return vec.GatherDot(shares, nodes, values)
}

func TestTheErrorOfARootAtAnEdgeIsNotUnderstated(t *testing.T) {
	m, _ := New([][]float64{{0, 1, 2, 3, 4}})
	root := Profile{Values: []float64{0, 1, math.Sqrt2, math.Sqrt(3), 2}, Infinite: math.Inf(1)}
	const want = 1.0 / 6 // the integral of sqrt(x) - x
	if got := m.axes[0].bend(root, 0, 0); got < want || got > 1.5*want {
		t.Errorf("the mean error in the first cell is put at %v, and is %v", got, want)
	}
}
