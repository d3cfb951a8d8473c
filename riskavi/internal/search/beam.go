package search

import (
	"cmp"
	"slices"
)

// beamSearch looks at the ends of some shifted intervals, splits those that have the lowest ends, then the lowest
// of their parts, and so on. It assumes nothing of the function's shape. So on a sawtooth it compares the teeth,
// where a descent would end in whichever it began.
func (l *line) beamSearch(atStart float64, intervals int, shift float64) {
	// The beam is wide while it chooses among the dips, and then narrow while it closes in on the best.
	widths := [...]int{16, 24, 24, 24, 24, 16, 12, 8, 8, 4, 4, 4, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2}
	l.know(l.from, atStart)
	l.lookEvenly(intervals, shift)

	type interval struct{ from, to probe }
	var beam, parts []interval
	for k := range len(l.probes) - 1 {
		beam = append(beam, interval{l.probes[k], l.probes[k+1]})
	}
	lower := func(i interval) float64 { return min(i.from.value, i.to.value) }
	for _, width := range widths {
		slices.SortStableFunc(beam, func(a, b interval) int { return cmp.Compare(lower(a), lower(b)) })
		parts = parts[:0]
		for _, i := range beam[:min(width, len(beam))] {
			x := l.nearest(i.from.at + golden*(i.to.at-i.from.at)) // equal parts could keep in step with the teeth
			if x > i.from.at && x < i.to.at {
				middle := probe{x, l.valueAt(x)}
				parts = append(parts, interval{i.from, middle}, interval{middle, i.to})
			}
		}
		beam, parts = parts, beam
	}
}
