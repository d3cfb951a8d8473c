package mesh

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// Even returns the nodes of equal cells on a bounded variable. A whole variable with no
// more numbers than that gets them all.
func Even(v problem.Variable, cells int) []float64 {
	if v.Whole {
		cells = int(min(float64(cells), v.High-v.Low))
	}
	nodes := []float64{v.Low}
	for k := 1; k <= cells; k++ {
		nodes = append(nodes, v.Nearest(v.Low+(v.High-v.Low)*float64(k)/float64(cells)))
	}
	nodes[cells] = v.High
	return slices.Compact(nodes)
}

// Add returns the nodes with some more. A new one is moved to the nearest value of the
// variable, and left out if it all but equals another.
func Add(v problem.Variable, nodes []float64, more ...float64) []float64 {
	added := make([]float64, len(more))
	for k, x := range more {
		added[k] = v.Nearest(x) + 0
	}
	slices.Sort(added)
	distinct := func(a, b float64) bool { return math.Abs(a-b) > 1e-11*max(math.Abs(a), math.Abs(b)) }
	merged := make([]float64, 0, len(nodes)+len(added))
	for _, x := range added {
		for len(nodes) > 0 && nodes[0] <= x {
			merged, nodes = append(merged, nodes[0]), nodes[1:]
		}
		if (len(merged) == 0 || distinct(x, merged[len(merged)-1])) && (len(nodes) == 0 || distinct(x, nodes[0])) {
			merged = append(merged, x)
		}
	}
	return append(merged, nodes...)
}

// Quantiles returns the ends of cells that hold equal shares of some sorted values.
func Quantiles(sorted []float64, cells int) []float64 {
	nodes := make([]float64, cells+1)
	for k := range nodes {
		nodes[k] = sorted[k*(len(sorted)-1)/cells]
	}
	return slices.Compact(nodes)
}

// Extend adds nodes beyond the ends of an axis until they cover an interval. Each new
// cell is half as wide as the axis so far, so a far reach costs few nodes.
func Extend(v problem.Variable, nodes []float64, reach problem.Interval) []float64 {
	const most = 24
	low, high := nodes[0], nodes[len(nodes)-1]
	first := (high - low) / 4
	if first == 0 {
		first = max(1, math.Abs(low)/4)
	}
	var more []float64
	for k, step := 0, first; k < most && low > max(reach.Low, v.Low); k, step = k+1, step*1.5 {
		low -= step
		more = append(more, low)
	}
	for k, step := 0, first; k < most && high < min(reach.High, v.High); k, step = k+1, step*1.5 {
		high += step
		more = append(more, high)
	}
	return Add(v, nodes, more...)
}

// Grade adds nodes on both sides of an interval, at distances that triple, until they
// meet cells of the given width. It spares a small busy region a vast cell beside it.
func Grade(v problem.Variable, nodes []float64, busy problem.Interval, width float64) []float64 {
	var more []float64
	for step := max(busy.Width()/2, width*1e-9); step < width/2; step *= 3 {
		more = append(more, busy.Low-step, busy.High+step)
	}
	return Add(v, nodes, more...)
}
