package iterate

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/bellman"
	"github.com/riskavi/go-riskavi/riskavi/internal/estimate"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// refinementOf shares out the error of a pass among the cells of its grid.
func refinementOf(l *loop, report *estimate.Report, fromNodes bool) (*mesh.Refinement, error) {
	p := l.problem
	stages := make([][]float64, p.Stages())
	for period := range stages {
		gridded, err := l.grid.resample(l.workers.First(), l.current.Answer.Stage(p, period).Value)
		if err != nil {
			return nil, err
		}
		stages[period] = gridded.Values
	}
	// Between whole numbers there is nothing to gain, as long as the visits keep to them.
	whole := slices.Repeat([]bool{true}, p.Dimensions())
	if lattice := l.progress.Round.Lattice; lattice != nil {
		whole = slices.Clone(lattice)
	}
	marks := make([]mesh.Mark, len(report.Visits))
	for k, v := range report.Visits {
		residual := v.Measured * math.Abs(v.Residual)
		marks[k] = mesh.Mark{State: v.State, Values: stages[v.Period], Weight: v.Weight, Residual: residual}
		for i, x := range v.State {
			whole[i] = whole[i] && x == math.Floor(x)
		}
	}
	refinement := mesh.NewRefinement(l.grid.mesh, variables(p, whole), marks)
	refinement.FromNodes = fromNodes
	return refinement, nil
}

// mostRounds bounds the passes on a grid.
const mostRounds = 12

// finerGrid returns the round of a finer grid, or nil if the last is good enough or as good as can be had.
func (s *Solver) finerGrid(next Round, l *loop, a *assessment) *Round {
	const sweepsOfNext = 8 // the next pass takes a few sweeps over some more nodes
	old, work := l.progress.Round, l.progress.Work
	perBackup := a.choice.Draws + bellman.BackupOverhead
	if s.Plan.Draws > 0 {
		perBackup = float64(s.Plan.Draws) + bellman.BackupOverhead
	}
	size, perNode := mesh.Size(old.Axes), s.backupsPerSweep(1)*perBackup
	goal := s.goal(a.scale, work+sweepsOfNext*size*perNode)
	met := a.estimate.Error <= goal
	// If the draws are to blame and cannot be bettered, more nodes are in vain.
	betterDraws := a.richer && s.Plan.Draws == 0
	inVain := old.Index > 0 && a.noisy() && !betterDraws && a.estimate.Error > 0.7*s.State.Best.Estimate.Error
	// So they are if the last ones took a second or so, gained little, and left an error that is no worry.
	if s.Plan.Accuracy == 0 && old.Index > 1 && work > solveWork/10 && a.estimate.Error < worrying*a.scale {
		inVain = inVain || a.estimate.Error > 0.85*s.State.Best.Estimate.Error && !betterDraws
	}
	// With three continuous coordinates and many draws, a family gains more for the work than a finer grid.
	dear := continuous(old.Lattice) >= 3 && a.choice.Random && s.problem().HasStart() && s.Plan.Accuracy == 0
	exhausted := work > s.allowance(solveWork) || next.Index == mostRounds
	if old.Index > 0 && (met || inVain || dear || exhausted || a.unsettled()) {
		return s.ladderInstead(next, a)
	}

	axes := old.Axes
	if old.Index == 0 {
		axes = s.evened(old.Lattice, axes, perBackup)
	}
	growth := []float64{8, 6, 4}[min(len(axes), 3)-1]
	largest := min(s.affordableNodes(perBackup, old.Lattice), growth*max(size, 64))
	// In several dimensions, even nodes that have multiplied the grid are refinement enough for one pass.
	if !met && (len(axes) == 1 || mesh.Size(axes) < 4*size) {
		share := max(1.0/64, min(goal/2/a.estimate.Error, 0.25))
		axes = s.union(axes, a.refinement.Axes(share, largest*size/mesh.Size(axes)))
	}
	next.Axes = s.extended(old.Lattice, axes, reachOf(a.report, old.Axes))
	if a.report.Hidden > a.estimate.Error/4 {
		next = s.withDetours(next, a.report.Detours, 1.5*largest)
	}

	grown := mesh.Size(next.Axes) / size
	stuck := grown == 1 || grown < 1.5 && size > largest/2
	otherwiseBetter := betterDraws || next.Thorough != old.Thorough || !slices.Equal(next.Hints, old.Hints) ||
		old.Index == 0 && !met
	if stuck && !otherwiseBetter {
		return s.ladderInstead(next, a)
	}
	return &next
}

// affordableNodes is the largest grid that the bounds on work and memory allow.
func (s *Solver) affordableNodes(perBackup float64, lattice []bool) float64 {
	const evaluations, mostEntries = 12, 1.2e7 // backups of a policy for each search; entries of its chain
	if !s.problem().Endless() {
		return min(s.largestMesh(), s.allowance(sweepWork)/s.backupsPerSweep(perBackup))
	}
	// A next state has up to two corners along each continuous axis, and shares some with its neighbours.
	entries := (perBackup - bellman.BackupOverhead) * math.Pow(1.6, float64(continuous(lattice)))
	byMemory := max(mostEntries/entries, math.Sqrt(mostEntries))
	return min(s.largestMesh(), byMemory, s.allowance(sweepWork)/(s.searching()+evaluations)/perBackup)
}

func continuous(lattice []bool) (count int) {
	for _, whole := range lattice {
		if !whole {
			count++
		}
	}
	return count
}

func (s *Solver) union(axes, more [][]float64) [][]float64 {
	axes = slices.Clone(axes)
	for i, v := range s.problem().Coordinates {
		axes[i] = mesh.Add(v, axes[i], more[i]...)
	}
	return axes
}

// reachOf returns the stretch of each axis that the next grid should cover. The edge of a grid holds a drift
// back, so where many visits have passed it, the process may well go much farther.
func reachOf(report *estimate.Report, axes [][]float64) []problem.Interval {
	const many, farther = 1e-4, 2 // a share of the visits; widths of the axis
	reach := slices.Clone(report.Reach)
	for i, nodes := range axes {
		covered := problem.Interval{Low: nodes[0], High: nodes[len(nodes)-1]}
		var below, above float64
		for _, v := range report.Visits {
			if v.State[i] < covered.Low {
				below += v.Weight
			} else if v.State[i] > covered.High {
				above += v.Weight
			}
		}
		if below > many*report.Periods {
			reach[i] = reach[i].With(covered.Low - farther*covered.Width())
		}
		if above > many*report.Periods {
			reach[i] = reach[i].With(covered.High + farther*covered.Width())
		}
	}
	return reach
}

// extended returns axes that cover the states within reach, unless those would be too large.
func (s *Solver) extended(lattice []bool, axes [][]float64, reach []problem.Interval) [][]float64 {
	longer := make([][]float64, len(axes))
	for i, v := range variables(s.problem(), lattice) {
		longer[i] = mesh.Extend(v, axes[i], reach[i])
	}
	if mesh.Size(longer) > 2*s.largestMesh() {
		return axes
	}
	return longer
}
