package bellman

import (
	"cmp"
	"slices"
)

// showsTeeth reports whether some probes show teeth, low enough that the foot of one may be the minimum. The
// outermost probes are left out, since a fixed cost makes a step at a limit.
func (l *line) showsTeeth(probes []probe) bool {
	if len(probes) < 5 {
		return false
	}
	least, inner := slices.MinFunc(probes, byRiskOfProbe).risk, probes[1:len(probes)-1]
	for k := 1; k+1 < len(inner); k++ {
		a, b, c := inner[k-1], inner[k], inner[k+1]
		tooth := b.risk - (a.risk + (c.risk-a.risk)*(b.at-a.at)/(c.at-a.at))
		if tooth > l.precision && min(a.risk, c.risk)-4*tooth < least {
			return true
		}
	}
	return false
}

func byRiskOfProbe(a, b probe) int { return cmp.Compare(a.risk, b.risk) }

// beam adds probes by a beam search. It splits the intervals that have the lowest ends, then the lowest of their
// parts, and so on. A search that follows one slope down would end in whichever tooth it began.
func (l *line) beam(probes []probe) []probe {
	const golden = 0.382 // equal parts could keep in step with the teeth
	type interval struct{ from, to probe }
	var intervals, parts []interval
	for k := range len(probes) - 1 {
		intervals = append(intervals, interval{probes[k], probes[k+1]})
	}
	lower := func(i interval) float64 { return min(i.from.risk, i.to.risk) }
	for _, width := range [...]int{16, 24, 24, 24, 24, 16, 12, 8, 8} {
		slices.SortStableFunc(intervals, func(a, b interval) int { return cmp.Compare(lower(a), lower(b)) })
		parts = parts[:0]
		for _, i := range intervals[:min(width, len(intervals))] {
			t := l.nearest(i.from.at + golden*(i.to.at-i.from.at))
			if t > i.from.at && t < i.to.at {
				middle := probe{t, l.risk(t)}
				probes = append(probes, middle)
				parts = append(parts, interval{i.from, middle}, interval{middle, i.to})
			}
		}
		intervals, parts = parts, intervals
	}
	slices.SortFunc(probes, func(a, b probe) int { return cmp.Compare(a.at, b.at) })
	return probes
}
