package records

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/datasets/records/internal/calendar"
)

// placeVisits puts the rows in order, and finds the length of a period.
func (l *Log) placeVisits() error {
	clocks, err := l.ofRows(l.periods).Clocks()
	if err != nil {
		return err
	}
	exact := clocks[0]
	l.sortRows(exact)
	var pairs [][2]int
	for i := 1; i < len(l.rows); i++ {
		a, b := l.rows[i-1], l.rows[i]
		if a.unit != b.unit {
			continue
		}
		if a.on(exact) == b.on(exact) {
			return l.duplicate(a, b)
		}
		pairs = append(pairs, [2]int{a.row - 1, b.row - 1})
	}

	pace := calendar.BestPace(pairs, clocks)
	l.step, l.stepWords = pace.Step, pace.InWords(pairs, clocks)
	for _, r := range l.rows {
		r.time = r.on(pace.Clock)
	}
	l.visits = l.rows
	l.dropExtraVisits()
	return nil
}

// link joins each row to that of its unit's next period.
func (l *Log) link() {
	l.omissions = slices.Clone(l.omissions[:l.unjoined])
	l.moves, l.trials = make([]move, 0, len(l.rows)), make([]trial, 0, len(l.rows))
	for i := range l.rows {
		l.join(i)
	}

	seen := map[string]bool{}
	for _, m := range l.moves {
		seen[m.from.action] = true
	}
	l.actions = slices.Sorted(maps.Keys(seen))
}

// amended returns the log with some rows in the place of others, and its moves found again.
// With no changes it is the log itself.
func (l *Log) amended(changes map[*record]record) *Log {
	if len(changes) == 0 {
		return l
	}
	out := *l
	out.rows = slices.Clone(l.rows)
	for i, r := range l.rows {
		if changed, ok := changes[r]; ok {
			out.rows[i] = &changed
		}
	}
	out.link()
	return &out
}

// between returns the number of periods from one row to another.
func (l *Log) between(from, to *record) float64 { return (to.time - from.time) / l.step }

// sortRows orders the rows by unit and then by time. It moves them too, since every later
// pass over a long log is several times quicker if it reads memory in order.
func (l *Log) sortRows(c calendar.Clock) {
	byUnit := map[string][]*record{}
	for _, r := range l.rows {
		byUnit[r.unit] = append(byUnit[r.unit], r)
	}
	sorted := make([]record, 0, len(l.rows))
	states := make([]float64, 0, len(l.rows)*len(l.levels))
	for _, unit := range slices.Sorted(maps.Keys(byUnit)) {
		slices.SortFunc(byUnit[unit], func(a, b *record) int {
			return cmp.Or(cmp.Compare(a.on(c), b.on(c)), cmp.Compare(a.row, b.row))
		})
		for _, r := range byUnit[unit] {
			moved := *r
			moved.unit = unit
			if r.state != nil {
				states = append(states, r.state...)
				moved.state = slices.Clip(states[len(states)-len(r.state):])
			}
			sorted = append(sorted, moved)
		}
	}
	for i := range sorted {
		l.rows[i] = &sorted[i]
	}
}

func (l *Log) duplicate(a, b *record) error {
	if l.columns.Unit == "" {
		return fmt.Errorf("data rows %d and %d have the same period, %.40q; "+
			"if the log has several units, name their column as Columns.Unit", a.row, b.row, l.periods.Cell(a.row-1))
	}
	return fmt.Errorf("data rows %d and %d have the same unit and period, %.40q and %.40q",
		a.row, b.row, a.unit, l.periods.Cell(a.row-1))
}

func (l *Log) noMoves() error {
	const message = "no unit has whole rows for two consecutive periods"
	if len(l.omissions) == 0 {
		return errors.New(message)
	}
	// A row that lacks a value explains those around it.
	first := l.omissions[max(0, slices.IndexFunc(l.omissions, func(o omission) bool { return o.reason.cause == noValue }))]
	return fmt.Errorf("%s; data row %d: %s", message, first.row, first.reason)
}

// neighbour returns the row that is some places from row i, or nil if that is not of the same unit.
func (l *Log) neighbour(i, places int) *record {
	j := i + places
	if j < 0 || j >= len(l.rows) || l.rows[j].unit != l.rows[i].unit {
		return nil
	}
	return l.rows[j]
}

// dropExtraVisits leaves out a row that only adds a reading between two that are a period apart.
func (l *Log) dropExtraVisits() {
	kept := make([]*record, 0, len(l.rows))
	for i, r := range l.rows {
		next := l.neighbour(i, 1)
		if next != nil && l.neighbour(i, -1) != nil {
			last := kept[len(kept)-1]
			uneventful := r.action == last.action && !r.failed && !r.fails && !last.failed && !last.fails
			part, whole := l.between(last, r), l.between(last, next)
			if uneventful && whole < 1.2 && math.Abs(whole-1) < math.Abs(part-1) {
				l.omit(r, extraVisit, "")
				continue
			}
		}
		kept = append(kept, r)
	}
	l.rows = kept
}

// join adds the trial and the move that start from row i, or says why there is no move.
func (l *Log) join(i int) {
	r, next := l.rows[i], l.neighbour(i, 1)
	if r.failed {
		before := l.neighbour(i, -1)
		if r.flaw != nil {
			l.omit(r, r.flaw.cause, r.flaw.column)
		} else if before == nil || before.failed || l.between(before, r) >= calendar.Late {
			l.omit(r, unexplainedFailure, "")
		}
		return
	}
	periods := math.Inf(1)
	if next != nil {
		periods = l.between(r, next)
	}
	// A failure is often written down when it happens, which is before the period is over.
	shownNext := periods < calendar.Late && next.failed
	lost := r.fails || shownNext || next == nil && l.columns.EndsInFailure
	follows := periods > calendar.Early && periods < calendar.Late
	survived := follows || l.columns.Fails != "" && l.columns.Failed == "" || l.columns.EndsInFailure
	if r.state != nil && r.flaw == nil && r.action != "" && (lost || survived) {
		l.trials = append(l.trials, trial{r, lost, r.block})
	}
	omitted := len(l.omissions)
	switch {
	case r.flaw != nil:
		l.omit(r, r.flaw.cause, r.flaw.column)
	case r.state == nil:
		l.omit(r, noValue, l.columns.State[r.missing])
	case next == nil && !lost: // it only ends the move before it
	case r.action == "":
		l.omit(r, blankAction, l.columns.Action)
	case math.IsNaN(r.cost):
		l.omit(r, noValue, l.columns.Cost)
	case lost:
		l.moves = append(l.moves, failure(r, next, shownNext))
	case periods >= calendar.Late:
		l.omit(r, gap, "")
	case periods <= calendar.Early:
		l.omit(r, tooSoon, "")
	case next.state == nil && next.flaw != nil:
		l.omit(r, beforeWildReading, "")
	case next.state == nil:
		l.omit(r, noNextReading, "")
	default:
		l.moves = append(l.moves, move{from: r, to: next})
	}
	if lost && len(l.omissions) > omitted && (r.state == nil || r.action == "" || r.flaw != nil) {
		l.omissions[omitted].failure = true
	}
}

func failure(r, next *record, shownNext bool) move {
	if shownNext && !math.IsNaN(next.cost) {
		return move{from: r, aftermath: next.cost}
	}
	return move{from: r}
}
