package records

import (
	"fmt"
	"math"
	"slices"
)

// tidied returns the log that every builder works from: with one spelling for each action, and without
// the rows that cannot be true or come after the unit's end.
func (l *Log) tidied() (*Log, error) {
	if l.columns.Limit != nil && !l.numeric() {
		return nil, fmt.Errorf("column %q has names, so it cannot pass Columns.Limit", l.columns.State[0])
	}
	tidy := l.respelled().withoutWildReadings().endedAtLimit().withoutScarceActions()
	if tidy != l {
		tidy.written = l
	}
	if len(tidy.moves) == 0 {
		return nil, tidy.noMoves()
	}
	return tidy, tidy.checkBlankCosts()
}

// withoutWildReadings returns the log without the readings that cannot be true, such as -999 for a broken sensor.
// It is strict with a column that is then seen to wear, since wear does not go far off and come back.
// Any other may have a second regime, so its outliers must be few and much further off.
func (l *Log) withoutWildReadings() *Log {
	const offWear, offAnything, few = 2, 10, 0.1
	for k, names := range l.levels {
		if names != nil {
			continue
		}
		strict := l.blanked(l.outliers(k, offWear, 0), k)
		strict = strict.blanked(strict.spikes(k), k)
		if strict != l && len(strict.moves) > 0 && strict.wear().directions[k] != 0 {
			l = strict
		}
		if far := l.outliers(k, offAnything, 2); float64(len(far)) < few*float64(len(l.rows)) {
			l = l.blanked(far, k)
		}
	}
	return l
}

func (l *Log) blanked(rows []*record, k int) *Log {
	changes := map[*record]record{}
	for _, r := range rows {
		blank := r.flawed(wildReading, l.columns.State[k])
		blank.state = nil
		changes[r] = blank
	}
	return l.amended(changes)
}

// outliers returns the rows whose reading lies some widths apart from the bulk of a column. They are real, and
// not returned, if more than a few units stay or fail there and fewer come back: those are of another kind,
// or near their end.
func (l *Log) outliers(k int, apart float64, few int) []*record {
	rows := filter(l.rows, func(r *record) bool { return r.state != nil })
	if len(rows) == 0 {
		return nil
	}
	low, high := sampleOf(rows, reading(k)).bulk(apart)

	var wild []*record
	for _, beyond := range []func(x float64) bool{
		func(x float64) bool { return x < low }, func(x float64) bool { return x > high },
	} {
		var far []*record
		returns, stays := 0, 0
		for i, r := range l.rows {
			if r.state == nil || !beyond(r.state[k]) {
				continue
			}
			far = append(far, r)
			before, next := l.neighbour(i, -1), l.neighbour(i, 1)
			switch {
			case next == nil || next.failed || r.fails || before != nil && before.action != r.action:
				stays++
			case next.state != nil && !beyond(next.state[k]):
				returns++
			}
		}
		if stays <= max(few, returns) {
			wild = append(wild, far...)
		}
	}
	return wild
}

// spikes returns the few rows to which a column leaps while the unit is left alone, and from which it leaps back.
func (l *Log) spikes(k int) (rows []*record) {
	const (
		longest = 8 // rows in a spike
		leap    = 4 // times the larger of the ordinary changes
	)
	if len(l.moves) == 0 {
		return nil
	}
	moves := l.survivals(l.passiveAction())
	size := func(m move) float64 { return math.Abs(m.to.state[k] - m.from.state[k]) }
	changing := filter(moves, func(m move) bool { return size(m) > 0 })
	if len(changing) == 0 {
		return nil
	}
	ordinary := sampleOf(changing, size).quantile(0.8)

	for i := 0; i < len(moves); i++ {
		in := moves[i]
		for j := i + 1; size(in) > leap*ordinary && j < min(i+1+longest, len(moves)) && moves[j-1].to == moves[j].from; j++ {
			height, drift := min(size(in), size(moves[j])), size(move{from: in.from, to: moves[j].to})
			if height > leap*ordinary && drift < min(height/2, longest*ordinary) {
				for ; i < j; i++ {
					rows = append(rows, moves[i].to)
				}
				break
			}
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
	hidden := map[*record]record{}
	for k, name := range l.columns.State {
		for _, m := range l.falls(w, k) {
			hidden[m.from] = m.from.flawed(unrecordedRenewal, name)
		}
	}
	if len(hidden) == 0 {
		return l
	}
	if l.columns.Action == "" {
		return l.amended(hidden)
	}

	out := *l
	first := w.moves[slices.IndexFunc(w.moves, func(m move) bool { return hidden[m.from].flaw != nil })].from
	out.warnings = append(slices.Clone(l.warnings), fmt.Sprintf(
		"column %q goes back towards new under the action %q in %s, such as data row %d; "+
			"if those are unrecorded repairs or failures, the rule waits too long",
		hidden[first].flaw.column, w.passive, plural(len(hidden), "move"), first.row))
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
	undoesHalf := func(m move) bool { return -gain(m) > (direction*m.from.state[k]-levels.quantile(0.01))/2 }
	falls := filter(backward, undoesHalf)
	if len(falls) == len(backward) && len(falls) > 0 && levels.quantile(0.01) == levels[0] {
		return falls // wear never falls otherwise, so there is no noise
	}

	// A stray reading is undone by its neighbour, so the fall must show from two rows before to two rows after.
	least := max(1.5*sampleOf(w.moves, gain).quantile(0.99), levels.width(0.01)/4)
	var lasting []move
	for i := 1; i+1 < len(w.moves); i++ {
		before, m, after := w.moves[i-1], w.moves[i], w.moves[i+1]
		from := min(direction*before.from.state[k], direction*m.from.state[k])
		to := max(direction*m.to.state[k], direction*after.to.state[k])
		if before.to == m.from && after.from == m.to && from-to > least && undoesHalf(m) {
			lasting = append(lasting, m)
		}
	}
	return lasting
}
