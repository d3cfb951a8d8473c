package records

import (
	"cmp"
	"math"
	"slices"
)

// A renewal is what it means for a unit to be new.
type renewal struct {
	wear
	// columns tells the state columns that start afresh, as wear does, from those that
	// carry on, as the weather or the type of unit does.
	columns   []bool
	rows      []*record // in which a unit is new
	firsts    []*record // of each unit
	restarted []*record // that follow a failure
	newest    float64   // no new unit is more worn than this
	guessed   bool      // no row is known to be new, so these are the least worn
	widths    []float64 // of each state column
}

// newRenewal finds new units in the rows that follow a failure, and in each unit's first.
func newRenewal(l *Log, w wear) renewal {
	r := renewal{wear: w}
	var restarts []move // from the last working row to the first of the next life
	var last *record
	for i, row := range l.rows {
		before := l.neighbour(i, -1)
		if before == nil {
			last = nil
		}
		if row.state == nil {
			continue
		}
		if before == nil {
			r.firsts = append(r.firsts, row)
		} else if last != nil && (before.failed || before.fails) {
			restarts = append(restarts, move{from: last, to: row})
		}
		last = row
	}
	for _, m := range restarts {
		r.restarted = append(r.restarted, m.to)
	}
	all := thin(filter(l.rows, func(row *record) bool { return row.state != nil }), largestSample)
	for k, direction := range w.directions {
		r.widths = append(r.widths, sampleOf(all, reading(k)).width(0))
		r.columns = append(r.columns, direction != 0 && !outlasts(restarts, k, direction, r.widths[k]))
	}
	if !slices.Contains(r.columns, true) {
		for k, direction := range w.directions {
			r.columns[k] = direction != 0
		}
	}
	r.chooseRows(all)
	r.addColumns(all, restarts)
	return r
}

func reading(k int) func(*record) float64 { return func(r *record) float64 { return r.state[k] } }

// outlasts reports whether a column goes on through failures, as an odometer does.
func outlasts(restarts []move, k int, direction, width float64) bool {
	for _, m := range restarts {
		if direction*(m.from.state[k]-m.to.state[k]) > 0.1*width {
			return false
		}
	}
	return len(restarts) > 0
}

// worn sums how far a row has gone in each column that wears and is renewed.
func (r renewal) worn(row *record) float64 {
	total := 0.0
	for k, direction := range r.directions {
		if r.columns[k] && direction != 0 && r.widths[k] > 0 {
			total += direction * row.state[k] / r.widths[k]
		}
	}
	return total
}

// noise is how far apart in wear two readings of one state may lie. It is 0 if wear hardly ever falls.
func (r renewal) noise() float64 {
	if len(r.moves) == 0 {
		return 0
	}
	const toWidth = 1.6 // a tenth of the changes of normal noise lie below -1.8 sigma, and its width is about 3 sigma
	return toWidth * max(0, -sampleOf(r.moves, func(m move) float64 { return r.worn(m.to) - r.worn(m.from) }).quantile(0.1))
}

// chooseRows takes the candidates that are alike and little worn. Where the records begin
// in the middle of the units' lives, that may be some of them or none.
func (r *renewal) chooseRows(all []*record) {
	overall, noise := sampleOf(all, r.worn), r.noise()
	least, width := overall.quantile(0.02), overall.width(0.02)
	alike := func(worn sample) bool { return worn.width(0.1) <= 0.4*width+noise }
	best := math.Inf(1)
	for _, rows := range [][]*record{r.restarted, r.firsts} {
		if len(rows) == 0 {
			continue
		}
		worn := sampleOf(rows, r.worn)
		lowest := filter(rows, func(row *record) bool { return r.worn(row) == worn[0] })
		if !alike(worn) && len(lowest) > 1 {
			rows, worn = lowest, worn[:1]
		}
		switch {
		case !alike(worn) || worn.median() > least+0.25*width+noise:
		case math.Abs(worn.median()-best) <= 0.01*width+noise && width > 0:
			r.rows = slices.Concat(r.rows, rows)
		case worn.median() < best:
			r.rows, best = rows, worn.median()
		}
	}
	if r.rows == nil {
		r.rows = filter(all, func(row *record) bool { return r.worn(row) <= overall.quantile(0.01) })
		r.guessed = overall[0] != overall.quantile(0.01)
	}
	r.newest = sampleOf(r.rows, r.worn).quantile(1) + noise
}

func (r renewal) isNew(row *record) bool { return r.worn(row) <= r.newest }

// declare gives new units a reading in one column, in the place of what the log suggests.
func (r *renewal) declare(k int, x float64) {
	r.columns[k], r.rows = true, slices.Clone(thin(r.rows, largestSample))
	for i, row := range r.rows {
		r.rows[i] = &record{state: slices.Clone(row.state), block: row.block}
		r.rows[i].state[k] = x
	}
	r.newest = sampleOf(r.rows, r.worn).quantile(1) + r.noise()
}

// origin returns the age of a new unit. That is 0, unless the log counts from its first period
// or shows another age after a failure.
func (r renewal) origin(l *Log, k int) float64 {
	if len(r.firsts) == 0 || l.lives != nil {
		return 0
	}
	least := slices.MinFunc(slices.Concat(r.restarted, r.firsts), func(a, b *record) int {
		return cmp.Compare(a.state[k], b.state[k])
	}).state[k]
	if least <= r.ageStep(l, k) || r.restarted != nil {
		return least
	}
	return 0
}

// addColumns renews the columns that do not wear, but that new units have in common, or
// that change only when a unit is new. If nothing wears, it renews all that ever change.
func (r *renewal) addColumns(all []*record, restarts []move) {
	wears := slices.Contains(r.columns, true)
	for k := range r.columns {
		changes := func(m move) bool { return m.to.state[k] != m.from.state[k] }
		switch {
		case r.directions[k] != 0:
		case !slices.ContainsFunc(r.moves, changes):
			r.columns[k] = slices.ContainsFunc(restarts, changes)
		case !wears:
			r.columns[k] = true
		case len(restarts) >= 5: // first rows may be alike only because the records began together
			after := sampleOf(restarts, func(m move) float64 { return m.to.state[k] })
			r.columns[k] = after.width(0) < sampleOf(all, reading(k)).width(0.1)/4
		case len(r.firsts) >= 5: // but then they are equal, which a reading that drifts from new is not
			first := sampleOf(r.firsts, reading(k)).width(0.1)
			r.columns[k] = first > 0 && first < sampleOf(all, reading(k)).width(0.02)/4
		}
	}
}

// apply returns a state with the renewed columns taken from that of a new unit.
func (r renewal) apply(state, fresh []float64) []float64 {
	out := slices.Clone(state)
	for k, renewed := range r.columns {
		if renewed {
			out[k] = fresh[k]
		}
	}
	return out
}

// A restoration is how near to new an action leaves a unit.
type restoration struct {
	columns []bool // those that it makes as new
	idle    bool   // the unit does not wear in that period
}

// restoration takes an action to renew a column if it leaves that about as worn as a new
// unit is after one period, and far less than it was.
func (r renewal) restoration(moves []move) restoration {
	out := restoration{columns: make([]bool, len(r.columns)), idle: true}
	for k, direction := range r.directions {
		fresh, step := momentsOf(r.rows, reading(k)), momentsOf(r.moves, func(m move) float64 { return r.gain(m, k) })
		before := momentsOf(moves, func(m move) float64 { return direction * (m.from.state[k] - fresh.mean) })
		after := momentsOf(moves, func(m move) float64 { return direction * (m.to.state[k] - fresh.mean) })
		nearNew := after.mean <= max(0.1*before.mean, 1.5*step.mean+2*after.standardError())
		out.columns[k] = before.mean > 0 && after.mean < before.mean/2 && nearNew
		if out.columns[k] && after.mean > step.mean/10 {
			out.idle = false
		}
	}
	out.idle = out.idle && slices.Contains(out.columns, true)
	return out
}

// isWhole reports whether a restoration renews everything that wears.
func (r renewal) isWhole(s restoration) bool {
	for k, renewed := range r.columns {
		if renewed && r.directions[k] != 0 && !s.columns[k] {
			return false
		}
	}
	return slices.Contains(s.columns, true)
}
