package memory

import (
	"math"
	"slices"
	"sort"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A curve is a function of the first memory, at some increasing points. It need not be convex, so it is scanned.
type curve struct{ points, values []float64 }

// scan tabulates a function at some points, and then ever more finely around the one that best picks.
func scan(v problem.Variable, points []float64, f func(float64) (float64, error), best func(curve) int) (c curve, err error) {
	const rounds, pieces = 12, 3
	for range rounds {
		for _, x := range mesh.Add(v, c.points, points...) {
			k, known := slices.BinarySearch(c.points, x)
			if known {
				continue
			}
			value, err := f(x)
			if err != nil {
				return c, err
			}
			c.points, c.values = slices.Insert(c.points, k, x), slices.Insert(c.values, k, value)
		}

		k := best(c)
		at, low, high := c.points[k], c.points[max(0, k-1)], c.points[min(k+1, len(c.points)-1)]
		points = nil
		for piece := 1.0; piece < pieces; piece++ {
			points = append(points, at+(low-at)*piece/pieces, at+(high-at)*piece/pieces)
		}
	}
	return c, nil
}

// least returns the place of the least value.
func (c curve) least() int { return slices.Index(c.values, slices.Min(c.values)) }

// firstBelow returns the place of the first value that is at most a level, or else the last place.
func (c curve) firstBelow(level float64) int {
	for k, value := range c.values {
		if value <= level {
			return k
		}
	}
	return len(c.values) - 1
}

// crossing returns the first point at which the interpolated curve is at most a level.
func (c curve) crossing(level float64) float64 {
	k := c.firstBelow(level)
	if k == 0 || c.values[k] > level {
		return c.points[k]
	}
	return c.points[k] - (c.points[k]-c.points[k-1])*(level-c.values[k])/(c.values[k-1]-c.values[k])
}

// upperHalf returns the width over which a curve of probabilities falls by a half, down to half a tail.
func (c curve) upperHalf(tail float64) float64 { return c.crossing(tail/2) - c.crossing((1+tail)/2) }

// at interpolates.
func (c curve) at(x float64) float64 {
	k := sort.SearchFloat64s(c.points, x)
	if k == 0 || k == len(c.points) {
		return c.values[min(k, len(c.values)-1)]
	}
	return c.values[k] + (c.values[k-1]-c.values[k])*(c.points[k]-x)/(c.points[k]-c.points[k-1])
}

// knotsOf returns the nodes of the memory under a value, or the first ones if it has no grid.
func knotsOf(value backup.Value, first []float64) []float64 {
	gridded, _ := value.(backup.Gridded)
	if m, ok := gridded.Layout.(*mesh.Mesh); ok {
		axes := m.Axes()
		return axes[len(axes)-1]
	}
	return first
}

// finiteOr returns a value, or the largest that the driver takes for infinite.
func finiteOr(value float64) float64 { return min(value, math.MaxFloat32) }
