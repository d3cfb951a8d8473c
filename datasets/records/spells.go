package records

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/datasets/records/internal/calendar"
	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/vec"
)

// mostSpellRows bounds the rows into which spells are cut, and so the memory, to some 400 MB.
const mostSpellRows = 2_000_000

// placeSpells cuts each spell into a row for each of its periods. They share its state and its action,
// and its cost in equal parts. A failure falls in the last.
func (l *Log) placeSpells(t *table.Table) error {
	starts, stops, err := l.readSpells(t)
	if err != nil {
		return err
	}
	l.sortRows(starts)
	if err := l.checkSpells(starts, stops); err != nil {
		return err
	}
	l.chooseSpellPeriod(starts, stops)

	var rows []*record
	period, now, origin := l.duration, 0.0, 0.0
	for i, r := range l.rows {
		if before := l.neighbour(i, -1); before == nil {
			origin = r.on(starts)
		} else {
			now += math.Round((r.on(starts) - before.on(stops)) / period)
		}
		count := max(1, math.Round((r.on(stops)-origin)/period)-math.Round((r.on(starts)-origin)/period))
		if r.failed {
			count = 1
		}
		parts := slices.Repeat([]record{*r}, int(count))
		for j := range parts {
			part := &parts[j]
			part.state, part.time = slices.Clone(r.state), now
			part.cost, part.fails = r.cost/count, r.fails && j == len(parts)-1
			rows, now = append(rows, part), now+1
		}
	}
	l.rows, l.step = rows, 1
	return nil
}

// readSpells returns when each spell starts and stops, and leaves out those with no stop.
func (l *Log) readSpells(t *table.Table) (starts, stops calendar.Clock, err error) {
	until, err := l.readTimes(t, l.columns.Until)
	if err != nil {
		return starts, stops, err
	}
	endless := func(r *record) bool { return until.Lacks(r.row - 1) }
	for _, r := range filter(l.rows, endless) {
		l.omit(r, noValue, l.columns.Until)
	}
	l.rows = filter(l.rows, func(r *record) bool { return !endless(r) })
	if len(l.rows) == 0 {
		return starts, stops, l.noMoves()
	}

	starts, errStarts := l.ofRows(l.periods).EvenClock()
	stops, err = l.ofRows(until).EvenClock()
	if errStarts != nil {
		return starts, stops, errStarts
	}
	if err == nil && starts.Unit != stops.Unit {
		err = errors.New("one of Columns.Period and Columns.Until has dates, and the other has numbers")
	}
	return starts, stops, err
}

// checkSpells refuses spells that run backwards or overlap. If each starts one whole unit after
// the last has stopped, as in days 1 to 10 and 11 to 20, it moves the stops to the end of their unit.
func (l *Log) checkSpells(starts, stops calendar.Clock) error {
	gaps := map[float64]int{}
	for i, r := range l.rows {
		if length := r.on(stops) - r.on(starts); length < 0 || !vec.Finite(length) {
			return fmt.Errorf("data row %d: the spell from %.40q does not stop at a later time", r.row, l.periods.Cell(r.row-1))
		}
		before := l.neighbour(i, -1)
		if before == nil {
			continue
		}
		gap := r.on(starts) - before.on(stops)
		if gap < -1e-9*math.Abs(r.on(starts)) {
			return fmt.Errorf("the spells of data rows %d and %d overlap; each unit needs its own name in Columns.Unit",
				before.row, r.row)
		}
		gaps[gap]++
	}

	if gaps[0] == 0 && 2*gaps[1] > len(l.rows)-l.units() {
		l.notes = append(l.notes, "each spell starts 1 after the last stops, so it was taken to include its stop")
		for _, r := range l.rows {
			stops.Times[r.row-1]++
		}
	}
	return nil
}

// chooseSpellPeriod takes a round period of which three spells in four have several.
func (l *Log) chooseSpellPeriod(starts, stops calendar.Clock) {
	const periodsInShortSpell = 4
	length := func(r *record) float64 { return r.on(stops) - r.on(starts) }
	total, whole := 0.0, true
	for _, r := range l.rows {
		total += length(r)
		whole = whole && length(r) == math.Trunc(length(r))
	}

	period := roundDown(max(sampleOf(l.rows, length).quantile(0.25)/periodsInShortSpell, 2.5*total/mostSpellRows))
	if whole {
		period = max(period, 1)
	}
	l.duration, l.stepWords = period, calendar.Pace{Clock: starts, Step: period}.String()
	l.timeWords = starts.Unit
	if starts.Unit == "" {
		l.timeWords = "unit of " + l.columns.Period
	}
}

// roundDown returns the greatest of 1, 2 and 5 times a power of ten that is at most x, or 1 if x is 0.
func roundDown(x float64) float64 {
	if x <= 0 {
		return 1
	}
	power := math.Pow10(int(math.Floor(math.Log10(x))))
	for _, digit := range []float64{5, 2} {
		if digit*power <= x {
			return digit * power
		}
	}
	return power
}
