package chart

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/riskavi/go-riskavi/riskavi"
)

// pathsOf returns the states in which some runs of a solution's policy decide, by coordinate. It is nil if the model has
// no start, or fails.
func pathsOf(s *riskavi.Solution) [][]float64 {
	const (
		// So many decisions take a fraction of a second, and meet what is visited once in a few thousand periods.
		decisions, fewestRuns = 10_000, 8
		// A run is followed until the discount has fallen to 2%, within these lengths.
		left, shortest, longest = 0.02, 50, 2500
	)
	m := s.Model()
	periods := longest
	if m.Discount < 1 {
		periods = int(max(shortest, min(math.Log(left)/math.Log(m.Discount), longest)))
	}
	if m.Horizon > 0 {
		periods = min(periods, m.Horizon)
	}

	paths, controller := make([][]float64, len(m.Low)), s.Controller()
	watched := func(period int, state []float64) (riskavi.Decision, error) {
		for i, x := range state {
			paths[i] = append(paths[i], x)
		}
		return controller(period, state)
	}
	// Runs may end early, so they are made one at a time until there are enough decisions.
	for run := 0; run < fewestRuns || run < decisions && len(paths[0]) < decisions; run++ {
		options := riskavi.SimulateOptions{Seed: uint64(run), Runs: 1, Periods: periods, Workers: 1}
		if _, err := riskavi.SimulateController(context.Background(), m, watched, options); err != nil {
			return nil
		}
	}
	if paths[0] == nil {
		return nil
	}
	return paths
}

// medoid returns the visited state that is nearest to the mean, in standard deviations.
func medoid(paths [][]float64) (state []float64) {
	distances := make([]float64, len(paths[0]))
	for _, values := range paths {
		mean, variance := stat.PopMeanVariance(values, nil)
		for k := 0; k < len(values) && variance > 0; k++ {
			distances[k] += (values[k] - mean) * (values[k] - mean) / variance
		}
	}
	nearest := slices.Index(distances, slices.Min(distances))
	for _, values := range paths {
		state = append(state, values[nearest])
	}
	return state
}

// nearest returns the index of the place that is nearest to x. The places are in increasing order.
func nearest(places []float64, x float64) int {
	k, _ := slices.BinarySearch(places, x)
	if k == len(places) || k > 0 && x-places[k-1] < places[k]-x {
		k--
	}
	return k
}

// A veil is a stretch of the horizontal axis over which a chart is pale. Its ends may be infinite.
type veil struct{ left, right float64 }

const (
	veilOpacity = 0.65
	veilLabel   = " (pale where the policy does not go)"
)

// faded veils the parts of a chart of the frame that the policy was not seen to visit. In more than two coordinates a
// cell is visited if some state with its two is.
func (f frame) faded(c *Chart) *Chart {
	if c.err != nil || f.paths() == nil {
		return c
	}
	if c.cells == nil {
		c.veils = f.veilsAlong()
	} else {
		c.cells.unvisited = f.unvisitedCells()
	}
	if c.veils != nil || len(c.cells.pale()) > 0 {
		c.XLabel += veilLabel
	}
	return c
}

// veilsAlong returns the stretches of the first coordinate that have no visit.
func (f frame) veilsAlong() (veils []veil) {
	places := valuesOf(f.coordinates[0], planeCells)
	visited := make([]bool, len(places))
	for _, x := range f.paths()[0] {
		visited[nearest(places, x)] = true
	}

	for k, x := range places {
		left, right := math.Inf(-1), math.Inf(1)
		if k > 0 {
			left = (places[k-1] + x) / 2
		}
		if k+1 < len(places) {
			right = (x + places[k+1]) / 2
		}
		switch last := len(veils) - 1; {
		case visited[k]:
		case last >= 0 && veils[last].right == left:
			veils[last].right = right
		default:
			veils = append(veils, veil{left: left, right: right})
		}
	}
	return veils
}

// unvisitedCells returns the columns and rows of the cells of a heat map that have no visit.
func (f frame) unvisitedCells() map[[2]float64]bool {
	columns, rows := valuesOf(f.coordinates[0], planeCells), valuesOf(f.coordinates[1], planeCells)
	unvisited := map[[2]float64]bool{}
	for column := range columns {
		for row := range rows {
			unvisited[[2]float64{float64(column), float64(row)}] = true
		}
	}
	for k, x := range f.paths()[0] {
		delete(unvisited, [2]float64{float64(nearest(columns, x)), float64(nearest(rows, f.paths()[1][k]))})
	}
	return unvisited
}

// pale returns the cells that are drawn and not visited.
func (h *cells) pale() [][3]float64 {
	if h == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(h.values), func(cell [3]float64) bool { return !h.isPale(cell) })
}

func (h *cells) isPale(cell [3]float64) bool { return h.unvisited[[2]float64{cell[0], cell[1]}] }
