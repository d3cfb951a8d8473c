package read

import (
	"fmt"

	"github.com/riskavi/go-riskavi/internal/sheet"
)

// An amounts reads a column of costs, weights or probabilities. A dash is an accountant's
// zero, unless the column writes its zeros out: it could then as well be a missing value.
type amounts struct {
	column int
	dashes tally
	zero   int // a line with a written 0, or 0
	unit   int // the first line, if it has only a dash, which may stand for a unit
}

func amountsIn(header *sheet.Row, column int) *amounts {
	a := &amounts{column: column}
	isFirst := true
	for row := range header.Ahead() {
		alone := isFirst && row.Text(column) == "-"
		for j := range row.Names {
			alone = alone && (j == column || row.Empty(j))
		}
		if alone {
			a.unit = row.Line
		}
		if value, err := row.Number(column); err == nil && value == 0 {
			a.zero = row.Line
		}
		isFirst = false
	}
	return a
}

// lacks reports whether a row has no amount.
func (a *amounts) lacks(row *sheet.Row) bool {
	return row.MissingAmount(a.column) || (a.zero > 0 || row.Line == a.unit) && row.Dash(a.column)
}

func (a *amounts) read(row *sheet.Row) (value float64, err error) {
	if row.Dash(a.column) {
		a.dashes.add(row.Line)
	} else if value, err = row.Number(a.column); err == nil && value == 0 {
		a.zero = row.Line
	}

	const remedy = "write 0 for it, or leave out such rows (--drop-missing)"
	switch {
	case err != nil && row.MissingAmount(a.column):
		return 0, missing(err)
	case a.dashes.count > 0 && a.zero > 0:
		return 0, fmt.Errorf("%s: the dash in row %d could be 0 or a missing value, since row %d writes 0 out; "+remedy,
			row.Label(a.column), a.dashes.first, a.zero)
	case row.Line == a.unit:
		return 0, fmt.Errorf("%s: the dash could be 0 or a part of the header; "+remedy, row.Label(a.column))
	}
	return value, err
}

// missing adds the remedy to the error for a missing value.
func missing(err error) error {
	return fmt.Errorf("%w; fill it in, or leave out such rows (--drop-missing)", err)
}

// report says how dashes were read.
func (a *amounts) report(row *sheet.Row) {
	if a.dashes.count > 0 {
		row.Notef("%s: a dash was read as 0 in %v", row.Label(a.column), a.dashes)
	}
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

// reportDropped warns of the rows that were left out for a missing value.
func reportDropped(warn func(string), dropped tally) {
	if dropped.count > 0 {
		warn(fmt.Sprintf("dropped %v with a missing value", dropped))
	}
}
