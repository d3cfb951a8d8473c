package grid

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/method"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/sample"
)

// variables returns the coordinates, with those that keep to whole numbers marked as whole.
func variables(p *problem.Problem, lattice []bool) []problem.Variable {
	found := slices.Clone(p.Coordinates)
	for i := range found {
		found[i].Whole = lattice[i]
	}
	return found
}

// largestMesh is the most nodes that fit in memory, with a value and a decision for every period.
func largestMesh(p *problem.Problem) float64 { return min(5e5, 1e7/float64(p.Stages())) }

// sweepWork is about the work of deciding so many nodes in every period.
func sweepWork(job *method.Job, nodes float64) float64 {
	return nodes * float64(job.Problem().Stages()) * job.Deciding()
}

// First returns the plan of a coarse grid, or nil if even that would be too much work. Its nodes lie evenly over the
// box, and closer where the survey went.
func First(job *method.Job, survey sample.Survey) *Plan {
	const (
		// mostDimensions is the most coordinates that may lie between nodes. Each doubles the corners of a cell.
		mostDimensions = 4
		// mostWork leaves room for the few finer grids that must follow. Policy iteration takes some sweeps.
		mostWork, sweeps = 2e8, 4
		// quickWork is a sweep that takes a few hundredths of a second.
		quickWork = 2e6
	)
	p := job.Problem()
	vars := variables(p, survey.Lattice)
	dimensions := 0
	for _, v := range vars {
		if !short(v) {
			dimensions++
		}
	}

	axes := make([][]float64, len(vars))
	for i, v := range vars {
		var seen []float64
		for _, state := range survey.States[:survey.Reached] {
			seen = append(seen, state[i])
		}
		slices.Sort(seen)
		axes[i] = firstAxis(v, []int{32, 32, 16, 8, 4}[min(dimensions, mostDimensions)], seen)
		if p.Start != nil {
			axes[i] = mesh.Add(v, axes[i], p.Start[i])
		}
	}
	if p.Memory != nil {
		axes[len(axes)-1] = p.Memory.Knots
	}
	axes = completed(vars, axes, min(largestMesh(p), quickWork/sweepWork(job, 1)))

	size := mesh.Size(axes)
	work := sweepWork(job, size)
	if p.Endless() {
		work *= sweeps
	}
	// Each dimension beyond two makes those several times dearer.
	tooDear := work > mostWork/math.Pow(4, max(0, float64(dimensions-2)))
	if dimensions > mostDimensions || size > largestMesh(p) || tooDear && len(vars) > 1 {
		return nil
	}
	return &Plan{Axes: axes, Lattice: survey.Lattice}
}

// short reports whether a variable always gets a node for each of its values.
func short(v problem.Variable) bool { return v.Whole && (v.High-v.Low <= 12 || v.Levels != nil) }

func firstAxis(v problem.Variable, cells int, seen []float64) []float64 {
	switch {
	case short(v):
		return mesh.Even(v, math.MaxInt32)
	case len(seen) == 0:
		return mesh.Even(v, cells)
	}
	busy := problem.Interval{Low: seen[0], High: seen[len(seen)-1]}
	if !v.Bounded() {
		margin := max(busy.Width(), 1e-9) / 2
		nodes := mesh.Add(v, nil, mesh.Quantiles(seen, cells)...)
		return mesh.Extend(v, nodes, problem.Interval{Low: busy.Low - margin, High: busy.High + margin})
	}

	// Where the survey kept to a small part of the box, that part gets cells of its own.
	nodes, width := mesh.Even(v, cells), (v.High-v.Low)/float64(cells)
	if busy.Width() == 0 || busy.Width() > (v.High-v.Low)/4 {
		return nodes
	}
	return mesh.Grade(v, mesh.Add(v, nodes, mesh.Quantiles(seen, cells/2)...), busy, width)
}

// completed gives every whole coordinate a node for each of its numbers, if the mesh then stays within a size. No error
// is then left along those axes.
func completed(vars []problem.Variable, axes [][]float64, size float64) [][]float64 {
	all := mesh.Size(axes)
	for i, v := range vars {
		if v.Whole {
			all *= (v.High - v.Low + 1) / float64(len(axes[i]))
		}
	}
	if !(all <= size) {
		return axes
	}
	axes = slices.Clone(axes)
	for i, v := range vars {
		if v.Whole {
			axes[i] = mesh.Add(v, axes[i], mesh.Even(v, math.MaxInt32)...)
		}
	}
	return axes
}

// union returns axes with the nodes of others too.
func union(vars []problem.Variable, axes, more [][]float64) [][]float64 {
	axes = slices.Clone(axes)
	for i, v := range vars {
		axes[i] = mesh.Add(v, axes[i], more[i]...)
	}
	return axes
}

// through returns axes with a node at each of some states.
func through(vars []problem.Variable, axes, states [][]float64) [][]float64 {
	columns := make([][]float64, len(axes))
	for _, state := range states {
		for i, x := range state {
			columns[i] = append(columns[i], x)
		}
	}
	return union(vars, axes, columns)
}

// extended returns axes that cover the states within the policy's reach. The edge of a grid holds a drift back, so
// where many visits have passed it, the process may well go much farther.
func extended(vars []problem.Variable, axes [][]float64, report *check.Report) [][]float64 {
	const many, farther = 1e-4, 2 // a share of the visits; widths of the axis
	longer := make([][]float64, len(axes))
	for i, nodes := range axes {
		reach, covered := report.Reach[i], problem.Interval{Low: nodes[0], High: nodes[len(nodes)-1]}
		var below, above float64
		for _, v := range report.Visits {
			if v.State[i] < covered.Low {
				below += v.Weight
			} else if v.State[i] > covered.High {
				above += v.Weight
			}
		}
		if below > many*report.Periods {
			reach = reach.With(covered.Low - farther*covered.Width())
		}
		if above > many*report.Periods {
			reach = reach.With(covered.High + farther*covered.Width())
		}
		longer[i] = mesh.Extend(vars[i], nodes, reach)
	}
	return longer
}
