package records

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/riskavi/go-riskavi/export/table"
)

// A cause is why no move starts from a row, in words. A %q in it stands for a column or an action.
type cause string

const (
	noValue            cause = "column %q has no value"
	blankAction        cause = "column %q is blank"
	noNextReading      cause = "the next row lacks a reading"
	gap                cause = "a gap in the periods follows"
	tooSoon            cause = "the next row comes within half a period"
	extraVisit         cause = "it is an extra visit within a period"
	unexplainedFailure cause = "the unit has failed, and was not seen working in the period before"
	wildReading        cause = "column %q is far from all other readings"
	beforeWildReading  cause = "the next reading is far from all others"
	unrecordedRenewal  cause = "column %q goes back towards new, with no action or failure to explain it"
	scarceAction       cause = "the action %q has too few moves to judge it by"
	pastLimit          cause = "the unit has already failed, and was not renewed"
	unwatched          cause = "the unit was not watched for any time"
)

// A flaw is why a row is not believed.
type flaw struct {
	reason
	reading []float64 // the state as it was written
}

// flawed returns a copy of a row from which no move will start.
func (r *record) flawed(why cause, column string) record {
	out := *r
	out.flaw = &flaw{reason{why, column}, r.state}
	return out
}

// A reason is a cause, and the column that it concerns, if any.
type reason struct {
	cause  cause
	column string
}

func (r reason) String() string {
	return strings.Replace(string(r.cause), "%q", strconv.Quote(r.column), 1)
}

// An omission is a row that was left out.
type omission struct {
	*record
	reason  reason
	failure bool // a failure was lost with it
}

func (l *Log) omit(r *record, why cause, column string) {
	l.omissions = append(l.omissions, omission{record: r, reason: reason{why, column}})
}

// LeftOut lists the rows from which no move starts, in the columns "row" (counted from
// the first row of data), "unit", "period" and "reason". A unit's last row and a row that
// shows a failure are not listed, because they end a move and have done their work.
func (l *Log) LeftOut() *table.Table {
	out := table.New("row", "unit", "period", "reason").Declare(table.Int, table.Text, table.Text, table.Text)
	for _, o := range l.omissionsByRow() {
		out.Add(o.row, o.unit, l.periods.Cell(o.row-1), o.reason.String())
	}
	return out
}

func (l *Log) omissionsByRow() []omission {
	sorted := slices.SortedStableFunc(slices.Values(l.omissions), func(a, b omission) int { return cmp.Compare(a.row, b.row) })
	return slices.CompactFunc(sorted, func(a, b omission) bool { return a.row == b.row }) // the periods of a spell
}

// omitted counts the rows that were left out for a cause.
func (l *Log) omitted(why cause) int {
	return len(filter(l.omissions, func(o omission) bool { return o.reason.cause == why }))
}

// doubts returns what was assumed in reading the log, and a sentence for each reason
// for which rows were left out.
func (l *Log) doubts() []string {
	type tally struct{ rows, failures, first int }
	tallies := map[reason]*tally{}
	var order []reason
	for _, o := range l.omissionsByRow() {
		if o.reason.cause == pastLimit { // nothing is lost with these
			continue
		}
		if tallies[o.reason] == nil {
			tallies[o.reason] = &tally{first: o.row}
			order = append(order, o.reason)
		}
		tallies[o.reason].rows++
		if o.failure {
			tallies[o.reason].failures++
		}
	}
	doubts := slices.Clone(l.warnings)
	for _, why := range order {
		t := tallies[why]
		text := fmt.Sprintf("left out %d of %d rows, from data row %d: %s", t.rows, l.size, t.first, why)
		if why.cause == gap || why.cause == tooSoon {
			text += fmt.Sprintf(" (a period is %s)", l.stepWords)
		}
		if t.failures > 0 {
			text += fmt.Sprintf("; that loses %s, so failing looks rarer than it is", plural(t.failures, "failure"))
		}
		if why.cause == blankAction {
			text += "; name what a blank means with Columns.BlankAction"
		}
		doubts = append(doubts, text)
	}
	return doubts
}

func plural(count int, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}
