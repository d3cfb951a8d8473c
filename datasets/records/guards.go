package records

import (
	"slices"
)

// A guard is the nearest wild reading far beyond one end of a column's axis. The nearest row of the rule to
// a glitch would be that of the end, which may say to replace. So the rule gets rows at the guard, which wait.
type guard struct {
	column       int
	end, reading float64
}

func (g guard) cut() float64 { return (g.end + g.reading) / 2 }

// caught reports whether a state is nearer to a guard than to the grid.
func caught(guards []guard, state []float64) bool {
	return slices.ContainsFunc(guards, func(g guard) bool { return (state[g.column]-g.cut())/(g.reading-g.end) > 0 })
}

func (l *layout) guards() (guards []guard) {
	wild := filter(l.estimate.log.rows, func(r *record) bool { return r.flaw != nil && r.flaw.cause == wildReading })
	for k, axis := range l.axes {
		if len(wild) == 0 {
			break
		}
		readings := sampleOf(wild, func(r *record) float64 { return r.flaw.reading[k] })
		low, high := axis[0], axis[len(axis)-1]
		margin := (high - low) / 4 // a reading that is nearer than this could be real
		if below, _ := slices.BinarySearch(readings, low-margin); below > 0 {
			guards = append(guards, guard{k, low, readings[below-1]})
		}
		if above, _ := slices.BinarySearch(readings, high+margin); above < len(readings) && high > low {
			guards = append(guards, guard{k, high, readings[above]})
		}
	}
	return guards
}

// actingGuards returns the guards at whose end the rule on single readings acts. The others make no difference to it.
func (a *analysis) actingGuards() []guard {
	return filter(a.main.guards(), func(g guard) bool {
		for node, action := range a.single.actions {
			if action > 0 && a.main.listed[node] && a.main.state(node)[g.column] == g.end {
				return true
			}
		}
		return false
	})
}

// withGuards returns a grid that also has a node at each guard.
func (g *grid) withGuards(guards []guard) *grid {
	axes := slices.Clone(g.axes)
	for _, guard := range guards {
		axes[guard.column] = slices.Sorted(slices.Values(append(slices.Clone(axes[guard.column]), guard.reading)))
	}
	return gridOf(axes)
}
