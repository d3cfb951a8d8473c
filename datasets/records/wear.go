package records

import (
	"cmp"
	"math"
	"slices"
)

// survivals returns the moves of an action that did not end in a failure.
func (l *Log) survivals(action string) []move {
	return filter(l.moves, func(m move) bool { return m.to != nil && m.from.action == action })
}

// passiveAction returns the action that leaves a unit alone. That is the commonest one,
// unless it leads to much the same state from everywhere and another does not.
func (l *Log) passiveAction() string {
	d := len(l.levels)
	type ends struct{ from, to []moments }
	seen := map[string]ends{}
	for _, action := range l.actions {
		seen[action] = ends{make([]moments, d), make([]moments, d)}
	}
	for _, m := range thin(l.moves, largestSample) {
		e := seen[m.from.action]
		for k := 0; k < d && m.to != nil; k++ {
			e.from[k].add(m.from.state[k])
			e.to[k].add(m.to.state[k])
		}
	}
	commonest := slices.Clone(l.actions)
	slices.SortStableFunc(commonest, func(a, b string) int {
		return cmp.Compare(seen[b].from[0].count, seen[a].from[0].count)
	})
	for _, action := range commonest {
		e, forgets := seen[action], false
		for k := range d {
			forgets = forgets || e.to[k].variance() < e.from[k].variance()/4
		}
		if !forgets && 5*e.from[0].count > seen[commonest[0]].from[0].count {
			return action
		}
	}
	return commonest[0]
}

// direction returns 1 if a coordinate grows over a unit's life, -1 if it falls, and 0 if it
// only varies, given the passive moves. It looks at the changes from one period to the
// next, and for noisy readings at those from the start of a run of moves to its end.
func direction(moves []move, k int) float64 {
	var overRun, level moments
	var forward, backward, start float64
	for i, m := range moves {
		from, to := m.from.state[k], m.to.state[k]
		level.add(from)
		if to > from {
			forward++
		} else if to < from {
			backward++
		}
		if i == 0 || moves[i-1].to != m.from {
			start = from
		}
		if i+1 == len(moves) || moves[i+1].from != m.to {
			overRun.add(to - start)
		}
	}
	switch {
	case forward > 4*backward:
		return 1
	case backward > 4*forward:
		return -1
	case math.Abs(overRun.mean) > 1.5*math.Sqrt(level.variance())+2*overRun.standardError():
		return math.Copysign(1, overRun.mean)
	}
	return 0
}

// wear says how a log's units age when they are left alone.
type wear struct {
	passive    string
	moves      []move    // those of the passive action that the unit survived
	directions []float64 // of each coordinate; see direction
	cyclic     bool      // some coordinate goes round, as the month does
}

func (l *Log) wear() wear {
	w := wear{passive: l.passiveAction()}
	w.moves = l.survivals(w.passive)
	for k := range l.levels {
		w.directions = append(w.directions, direction(w.moves, k))
	}
	cycles := make([]bool, len(w.directions))
	for k := range cycles {
		cycles[k] = w.isCycle(k)
	}
	for k, cycle := range cycles {
		if cycle {
			w.directions[k], w.cyclic = 0, true
		}
	}
	return w
}

// gain is how much a column wears in a move.
func (w wear) gain(m move, k int) float64 { return w.directions[k] * (m.to.state[k] - m.from.state[k]) }

// isCycle reports whether a column goes round, as the month does, beside another that
// carries on. It then falls only by nearly its whole range, and nothing else falls with it.
func (w wear) isCycle(k int) bool {
	if len(w.directions) == 1 || w.directions[k] == 0 {
		return false
	}
	wraps := filter(w.moves, func(m move) bool { return w.gain(m, k) < 0 })
	width := sampleOf(w.moves, func(m move) float64 { return m.from.state[k] }).width(0)
	if len(wraps) == 0 || slices.ContainsFunc(wraps, func(m move) bool { return -w.gain(m, k) < 0.9*width }) {
		return false
	}
	for other := range w.directions {
		if other != k && sampleOf(wraps, func(m move) float64 { return w.gain(m, other) }).median() < 0 {
			return false
		}
	}
	return true
}
