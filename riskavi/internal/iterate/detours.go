package iterate

import (
	"cmp"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/bellman"
	"github.com/riskavi/go-riskavi/riskavi/internal/estimate"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// mayHaveTeeth reports whether the check of a pass should look for detours.
//
// Continuous noise smooths a value. Without it, a jump in the cost comes back as a tooth of the value at every
// state that leads to the jump, and the best control may land exactly on the foot of one. Interpolation wears
// the teeth down a little in each period, and a policy that keeps to the nodes has no residual to show that.
func (s *Solver) mayHaveTeeth(l *loop, check *estimate.Check) bool {
	firstLook := l.family == nil && l.progress.Round.Index == 0
	chooses := s.Plan.Given == nil && !bellman.Listed(l.problem)
	return l.grid != nil && !firstLook && chooses && check.Design.Calls == 0
}

// withDetours gives the next round nodes along the best detours, on which their values are exact, and their
// decisions as hints. It stops short of a grid larger than largest. If that is affordable, the round also
// searches for the best tooth at every node.
func (s *Solver) withDetours(next Round, detours []estimate.Detour, largest float64) Round {
	const mostHints, jaggedSearch = 12, 250 // backups in the search of one control
	detours = slices.Clone(detours)
	slices.SortStableFunc(detours, func(a, b estimate.Detour) int { return cmp.Compare(b.Gain, a.Gain) })
	var hints []problem.Decision
	for _, detour := range detours {
		if detour.Gain < detours[0].Gain/100 {
			break
		}
		axes := slices.Clone(next.Axes)
		for i, v := range variables(s.problem(), next.Lattice) {
			var places []float64
			for _, state := range detour.Path {
				places = append(places, state[i])
			}
			axes[i] = mesh.Add(v, axes[i], places...)
		}
		if mesh.Size(axes) > largest {
			break
		}
		next.Axes, hints = axes, append(hints, detour.Decision)
	}
	hints = slices.Compact(append(hints, next.Hints...))
	next.Hints = hints[:min(len(hints), mostHints)]
	p := s.problem()
	backups := mesh.Size(next.Axes) * float64(p.Stages()*len(p.Actions)*len(p.Controls)) * jaggedSearch
	next.Thorough = next.Thorough || backups*(next.Choice.Draws+bellman.BackupOverhead) <= s.allowance(sweepWork)
	return next
}
