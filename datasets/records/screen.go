package records

import (
	"fmt"
	"math"
	"slices"
)

// screened returns the log without the rows that are hard to believe, and how its units wear.
func (l *Log) screened() (*Log, wear) {
	w := l.wear()
	for _, screen := range []func(*Log, wear) *Log{(*Log).withoutWildReadings, (*Log).withoutHiddenRenewals} {
		if cleaner := screen(l, w); cleaner != l {
			l, w = cleaner, cleaner.wear()
		}
	}
	return l, w
}

// withoutWildReadings returns the log without the readings that cannot be true, such as
// -999 for a broken sensor. One is wild if it lies very far beyond all the rest, or if a
// column that wears leaps to it and straight back.
func (l *Log) withoutWildReadings(w wear) *Log {
	wild := map[*record]string{}
	rows := filter(l.rows, func(r *record) bool { return r.state != nil })
	for k, name := range l.columns.State {
		if l.levels[k] != nil {
			continue
		}
		all := sampleOf(rows, reading(k))
		centre, reach := all.median(), 30*all.width(0.1)
		for _, r := range rows {
			if reach > 0 && math.Abs(r.state[k]-centre) > reach && !isApproached(all, r.state[k], centre) {
				wild[r] = name
			}
		}
		if w.directions[k] != 0 {
			for _, r := range spikes(w.moves, k) {
				wild[r] = name
			}
		}
	}
	if len(wild) == 0 {
		return l
	}
	out := *l
	out.omissions, out.rows = slices.Clone(l.omissions), slices.Clone(l.rows)
	listed := map[*record]bool{}
	for _, o := range l.omissions {
		listed[o.record] = true
	}
	for i, r := range l.rows {
		if wild[r] == "" {
			continue
		}
		blanked := *r
		blanked.state = nil
		out.rows[i] = &blanked
		if !listed[r] {
			out.omit(r, wildReading, wild[r])
		}
	}
	out.moves = nil
	for _, m := range l.moves {
		switch {
		case wild[m.from] != "":
		case wild[m.to] != "":
			out.omit(m.from, beforeWildReading, "")
		default:
			out.moves = append(out.moves, m)
		}
	}
	out.trials = filter(l.trials, func(t trial) bool { return wild[t.record] == "" })
	return &out
}

// isApproached reports whether other readings lead up to one, as they do in a long tail.
func isApproached(all sample, x, centre float64) bool {
	half := (x + centre) / 2
	tenth := centre + (x-centre)/10
	from, _ := slices.BinarySearch(all, min(half, tenth))
	to, _ := slices.BinarySearch(all, max(half, tenth))
	return to-from > 1
}

// spikes returns the rows to which a column leaps, and from which it leaps back.
func spikes(moves []move, k int) []*record {
	change := func(m move) float64 { return m.to.state[k] - m.from.state[k] }
	changing := filter(moves, func(m move) bool { return change(m) != 0 })
	leap := 4 * sampleOf(changing, func(m move) float64 { return math.Abs(change(m)) }).quantile(0.8)
	var rows []*record
	for i := 1; i < len(moves); i++ {
		in, out := change(moves[i-1]), change(moves[i])
		size := min(math.Abs(in), math.Abs(out))
		if moves[i-1].to == moves[i].from && size > leap && math.Abs(in+out) < size/2 {
			rows = append(rows, moves[i].from)
		}
	}
	return rows
}

// withoutHiddenRenewals deals with the moves in which a unit that was left alone became
// nearly new. Taken as they are, they teach that waiting mends a unit for nothing. In a
// log with no actions they are left out; a log with actions is believed, with a warning.
func (l *Log) withoutHiddenRenewals(w wear) *Log {
	if l.columns.Cost != "" && !l.columns.marksFailures() { // they may be failures, and their cost is there
		return l
	}
	hidden := map[*record]string{}
	for k, name := range l.columns.State {
		for _, m := range l.falls(w, k) {
			hidden[m.from] = name
		}
	}
	if len(hidden) == 0 {
		return l
	}
	out := *l
	found := filter(w.moves, func(m move) bool { return hidden[m.from] != "" })
	if l.columns.Action != "" {
		first := found[0].from
		out.warnings = append(slices.Clone(l.warnings), fmt.Sprintf(
			"column %q goes back towards new under the action %q in %s, such as data row %d; "+
				"if those are unrecorded repairs or failures, the rule waits too long",
			hidden[first], w.passive, plural(len(found), "move"), first.row))
		return &out
	}
	out.omissions = slices.Clone(l.omissions)
	for _, m := range found {
		out.omit(m.from, unrecordedRenewal, hidden[m.from])
	}
	out.moves = filter(l.moves, func(m move) bool { return hidden[m.from] == "" })
	out.trials = filter(l.trials, func(t trial) bool { return hidden[t.record] == "" })
	return &out
}

// falls returns the passive moves that undo over half of a column's wear, by more than noise could.
func (l *Log) falls(w wear, k int) []move {
	direction := w.directions[k]
	if direction == 0 {
		return nil
	}
	gain := func(m move) float64 { return w.gain(m, k) }
	levels := sampleOf(w.moves, func(m move) float64 { return direction * m.from.state[k] })
	if l.columns.Action != "" && len(slices.Compact(slices.Clone(levels))) <= fewValues {
		return nil // a grade may well improve by itself
	}
	backward := filter(w.moves, func(m move) bool { return gain(m) < 0 })
	falls := filter(backward, func(m move) bool {
		return -gain(m) > (direction*m.from.state[k]-levels.quantile(0.01))/2
	})
	if len(falls) == len(backward) && len(falls) > 0 && levels.quantile(0.01) == levels[0] {
		return falls // wear never falls otherwise, so there is no noise
	}
	noise := 1.5 * sampleOf(w.moves, gain).quantile(0.99)
	return filter(falls, func(m move) bool { return -gain(m) > max(noise, levels.width(0.01)/4) })
}
