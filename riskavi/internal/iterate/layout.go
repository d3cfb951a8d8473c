package iterate

import (
	"cmp"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// gridPass returns the settings of a pass on the solver's own grid.
func (s *Solver) gridPass(round Round) (pass, error) {
	p := s.problem()
	g, err := newGrid(p, round.Axes)
	f := pass{
		grid: g, norm: 2, scheme: s.Plan.fixed.scheme, noiseSets: 1,
		tolerance: round.Tolerance, relative: 1e-4, accelerate: p.Endless(), iterations: s.Plan.fixed.iterations,
	}
	if s.Plan.Tolerance > 0 {
		f.tolerance = s.Plan.Tolerance
	}
	if p.Endless() && mdp.Convex(s.Workers.Measure) {
		f.iterations = 200
	}
	return f, err
}

// variables returns the coordinates, with those that keep to whole numbers marked as whole.
func variables(p *problem.Problem, lattice []bool) []problem.Variable {
	found := slices.Clone(p.Coordinates)
	for i := range found {
		found[i].Whole = lattice[i]
	}
	return found
}

// suitsGrid reports whether a grid can be fine enough. That depends on how many coordinates are
// continuous, and on how many values the others take.
func (s *Solver) suitsGrid(found findings) bool {
	p := s.problem()
	continuous, wholes := continuous(found.lattice), 1.0
	for _, v := range variables(p, found.lattice) {
		switch {
		case !v.Whole:
		case v.Levels != nil:
			wholes *= v.High + 1
		default: // a long axis gets nodes only where the policy goes
			wholes *= min(v.High-v.Low+1, 24)
		}
	}
	size := wholes * math.Pow(16, float64(continuous))
	switch {
	case size*float64(p.Stages()) > mesh.MaxSize && size > 1<<12:
		return false
	case p.Dimensions() <= 3 && p.Bounded():
		return true
	case !found.random:
		return continuous <= 4 && s.backupsPerSweep(size) <= 3e6
	}
	return continuous <= 2 && s.backupsPerSweep(size) <= 4e6
}

// firstAxes lays out a coarse grid: evenly over the box, and closer where the system was seen to go.
func (s *Solver) firstAxes(found findings) [][]float64 {
	p := s.problem()
	vars := variables(p, found.lattice)
	cells := []int{16, 16, 8, 4}[min(len(vars), 4)-1]
	axes := make([][]float64, len(vars))
	for i, v := range vars {
		var seen []float64
		for _, state := range found.states[:found.reached] {
			seen = append(seen, state[i])
		}
		slices.Sort(seen)
		axes[i] = firstAxis(v, cells, seen)
		if p.Start != nil {
			axes[i] = mesh.Add(v, axes[i], p.Start[i])
		}
	}
	return s.completed(vars, axes, 1e4)
}

func firstAxis(v problem.Variable, cells int, seen []float64) []float64 {
	if v.Whole && (v.High-v.Low <= 12 || v.Levels != nil) {
		return mesh.Even(v, math.MaxInt32)
	}
	if len(seen) == 0 {
		return mesh.Even(v, cells)
	}
	busy := problem.Interval{Low: seen[0], High: seen[len(seen)-1]}
	if !v.Bounded() {
		margin := max(busy.Width(), 1e-9)
		nodes := mesh.Add(v, nil, mesh.Quantiles(seen, cells)...)
		return mesh.Extend(v, nodes, problem.Interval{Low: busy.Low - margin/2, High: busy.High + margin/2})
	}
	nodes, width := mesh.Even(v, cells), (v.High-v.Low)/float64(cells)
	if busy.Width() == 0 || busy.Width() > 4*width {
		return nodes
	}
	return mesh.Grade(v, mesh.Add(v, nodes, mesh.Quantiles(seen, cells/2)...), busy, width)
}

// completed gives the whole coordinates a node for every number, the shortest first, as long as a sweep
// stays within so many backups. No error is then left along those axes.
func (s *Solver) completed(vars []problem.Variable, axes [][]float64, backups float64) [][]float64 {
	order := make([]int, len(vars))
	for i := range order {
		order[i] = i
	}
	length := func(i int) float64 { return vars[i].High - vars[i].Low + 1 }
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(length(a), length(b)) })
	all := mesh.Size(axes)
	for _, i := range order {
		if vars[i].Whole {
			all *= length(i) / float64(len(axes[i]))
		}
	}
	// Completing only some axes is worth it if they are short.
	for _, i := range order {
		size := mesh.Size(axes) / float64(len(axes[i])) * length(i)
		affordable := s.backupsPerSweep(size) <= backups && size <= s.largestMesh()
		if vars[i].Whole && affordable && (length(i) <= 32 && len(vars) <= 3 || s.backupsPerSweep(all) <= backups) {
			axes[i] = mesh.Add(vars[i], axes[i], mesh.Even(vars[i], math.MaxInt32)...)
		}
	}
	return axes
}

// largestMesh is the most nodes that fit in memory, with a value and a decision for every period.
func (s *Solver) largestMesh() float64 { return min(4e5, 6e6/float64(s.problem().Stages())) }

// evened adds even nodes over the whole box, so that the answer is sound where the policy does not go
// from the start. It takes fewer the more work a backup is.
func (s *Solver) evened(lattice []bool, axes [][]float64, perBackup float64) [][]float64 {
	const fewestCells = 16
	p := s.problem()
	backups := sweepWork / 6 / perBackup
	axes = s.completed(variables(p, lattice), slices.Clone(axes), backups)
	continuous := 0
	for _, v := range p.Coordinates {
		if !v.Whole {
			continuous++
		}
	}
	for cells := []int{0, 256, 64, 16, 0}[min(continuous, 4)]; cells >= fewestCells; cells /= 2 {
		finer := slices.Clone(axes)
		for i, v := range p.Coordinates {
			width := v.High - v.Low
			switch {
			case !v.Bounded() || v.Whole:
			case lattice[i] && width < float64(cells): // the numbers between, without losing the whole ones
				finer[i] = mesh.Add(v, axes[i], mesh.Even(v, cells/int(width)*int(width))...)
			default:
				v.Whole = lattice[i]
				finer[i] = mesh.Add(v, axes[i], mesh.Even(v, cells)...)
			}
		}
		size, allowed := mesh.Size(finer), backups
		if cells >= 2*fewestCells {
			allowed /= 4
		}
		if s.backupsPerSweep(size) <= allowed && size <= s.largestMesh() {
			return finer
		}
	}
	return axes
}
