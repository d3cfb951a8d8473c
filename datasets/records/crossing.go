package records

import (
	"fmt"
	"math"
	"slices"
)

// endedAtLimit makes a unit fail when its reading first passes a limit, and stay failed though later
// readings stray back. It works again once it is half way back to where it began, or was worked on.
func (l *Log) endedAtLimit() *Log {
	k, limit, found := l.findLimit()
	if !found {
		return l
	}

	changes, strays := map[*record]record{}, 0
	var first *record // of the unit's rows with a reading
	var usual string  // the action of its last working row
	down := false
	for i, r := range l.rows {
		before := l.neighbour(i, -1)
		if before == nil {
			first, down = nil, false
		}
		if first == nil && r.state != nil {
			first = r
		}
		way := math.NaN() // from the first reading, at 0, to the limit, at 1
		if r.state != nil {
			way = (r.state[k] - first.state[k]) / (limit - first.state[k])
		}

		passes := l.columns.Limit != nil && way > 1
		workedOn := down && before.action != usual && before.action != ""
		changed := *r
		switch {
		case down && (way < 0.5 || workedOn && !passes && !r.failed):
			down = false
			continue
		case down:
			changed = r.flawed(pastLimit, "")
			strays++
		case passes:
			down = true
		default:
			down = r.failed
			if !down {
				usual = r.action
			}
			continue
		}
		changed.failed, changed.state = true, nil
		changes[r] = changed
	}

	out := l.amended(changes)
	if strays > 0 {
		out.notes = append(slices.Clone(l.notes), fmt.Sprintf("a unit has failed once %s passes %s, so %s after that are not used",
			l.columns.State[k], round(limit), plural(strays, "row")))
	}
	return out
}

// findLimit returns Columns.Limit, or else the level of a state column that divides the rows marked
// as failed from all the others. Such a mark says no more than where the reading lies.
func (l *Log) findLimit() (column int, limit float64, found bool) {
	if l.columns.Limit != nil {
		return 0, *l.columns.Limit, true
	}
	working := filter(l.rows, func(r *record) bool { return r.state != nil })
	for k, readings := range l.failedReadings {
		if len(readings) == 0 || len(working) == 0 {
			continue
		}
		ordinary := sampleOf(working, reading(k))
		low, high := ordinary[0], ordinary.quantile(1)
		switch {
		case low == high:
		case slices.Min(readings) >= high && l.wear().directions[k] >= 0 && slices.Max(readings) > high:
			return k, high, true
		case slices.Max(readings) <= low && l.wear().directions[k] <= 0 && slices.Min(readings) < low:
			return k, low, true
		}
	}
	return 0, 0, false
}
