package sheet

import (
	"slices"
	"strings"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/arrowio"
)

// A record is one row of a file, before its role is known.
type record struct {
	line    int
	cells   []arrowio.Cell
	quoted  bool           // its first cell is in quotes
	origins map[int]origin // of a worksheet's cells that are more than a value
}

// An origin is how a worksheet's cell came by its value.
type origin int

const (
	merged     origin = iota + 1 // from the cell above
	aggregate                    // by a formula over a range of its own column
	uncomputed                   // it has none: its text is the formula
)

// A source returns the next record that is not blank, or io.EOF. The record is
// valid until the next call.
type source func() (record, error)

func blank(c *arrowio.Cell) bool { return c.Kind == table.Text && c.Text == "" }

// width is the number of cells up to the last that is not blank.
func (r record) width() int {
	n := len(r.cells)
	for n > 0 && blank(&r.cells[n-1]) {
		n--
	}
	return n
}

// isValue reports whether a cell is a number, or stands in the place of one.
func isValue(c arrowio.Cell) bool {
	return c.Kind != table.Text || numeric(c.Text) || noValue(c.Text) || isDash(c.Text) || infinity(c.Text) != 0
}

func (r record) hasValues() bool { return slices.ContainsFunc(r.cells, isValue) }

func (r record) hasWords() bool {
	return slices.ContainsFunc(r.cells, func(c arrowio.Cell) bool { return c.Text != "" && !isValue(c) })
}

// isUnits reports whether a record holds only units, such as "$", "%" or "[h]", and
// dashes for the columns with none. One dash alone could be a zero.
func (r record) isUnits() bool {
	units, dashes := 0, 0
	for _, c := range r.cells {
		bracketed := strings.IndexAny(c.Text, "([") == 0 && !strings.ContainsAny(c.Text, digits)
		switch {
		case blank(&c):
		case c.Text == "-":
			dashes++
		case c.Text == "%" || bracketed || isSign(c.Text) || isCommonCurrency(c.Text):
			units++
		default:
			return false
		}
	}
	return units > 0 || dashes > 1
}

// repeats reports whether a record has the same cells as a header.
func (r record) repeats(header record) bool {
	return slices.Equal(r.cells, header.cells)
}

// set puts a cell in a column, with blanks before it as needed.
func (r *record) set(column int, cell arrowio.Cell, from origin) {
	if column >= len(r.cells) {
		r.cells = append(r.cells, make([]arrowio.Cell, column+1-len(r.cells))...)
	}
	r.cells[column] = cell
	if from == 0 {
		return
	}
	if r.origins == nil {
		r.origins = map[int]origin{}
	}
	r.origins[column] = from
}
