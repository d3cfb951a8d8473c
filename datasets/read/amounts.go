package read

import (
	"fmt"

	"github.com/riskavi/go-riskavi/internal/sheet"
)

// An amounts reads a column of costs, weights or probabilities, in which a dash is
// an accountant's zero.
type amounts struct {
	column        int
	dashes, zeros tally
	rows          int
	// leadingDash says that the first row has nothing but a dash, which may stand for a unit.
	leadingDash bool
}

// A tally counts rows of some kind, and remembers the first.
type tally struct{ count, first int }

func (t *tally) add(line int) {
	if t.count == 0 {
		t.first = line
	}
	t.count++
}

func (t tally) String() string {
	if t.count == 1 {
		return fmt.Sprintf("1 row (row %d)", t.first)
	}
	return fmt.Sprintf("%d rows (the first is row %d)", t.count, t.first)
}

func (a *amounts) read(row *sheet.Row) (float64, error) {
	a.rows++
	if row.Dash(a.column) {
		a.leadingDash = a.leadingDash || a.rows == 1 && a.holdsOnlyDash(row)
		a.dashes.add(row.Line)
		return 0, nil
	}
	value, err := row.Number(a.column)
	if err != nil && row.MissingAmount(a.column) {
		return 0, missing(err)
	}
	if value == 0 {
		a.zeros.add(row.Line)
	}
	return value, err
}

func (a *amounts) holdsOnlyDash(row *sheet.Row) bool {
	for j := range row.Names {
		if j != a.column && !row.Empty(j) {
			return false
		}
	}
	return row.Text(a.column) == "-"
}

// missing adds the remedy to the error for a missing value.
func missing(err error) error {
	return fmt.Errorf("%w; fill it in, or leave out such rows (--drop-missing)", err)
}

// report says how dashes were read. Beside written zeros, they may mean something else.
func (a *amounts) report(row *sheet.Row) {
	switch {
	case a.dashes.count > 0 && a.zeros.count > 0:
		row.Warnf("%s: a dash was read as 0 in %v, but could be a missing value, since row %d has a 0",
			row.Label(a.column), a.dashes, a.zeros.first)
	case a.leadingDash:
		row.Warnf("%s: a dash was read as 0 in %v; remove the first if it belongs to the header",
			row.Label(a.column), a.dashes)
	case a.dashes.count > 0:
		row.Notef("%s: a dash was read as 0 in %v", row.Label(a.column), a.dashes)
	}
}

// reportDropped warns of the rows that were left out for a missing value.
func reportDropped(row *sheet.Row, dropped tally) {
	if dropped.count > 0 {
		row.Warnf("dropped %v with a missing value", dropped)
	}
}
