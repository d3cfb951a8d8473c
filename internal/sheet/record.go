package sheet

import (
	"slices"
	"strings"

	"github.com/riskavi/go-riskavi/export/table"
)

// A Cell is one value. Dates are text, as in RFC 3339, and a null is empty text.
type Cell struct {
	Kind  table.Kind
	Float float64
	Int   int64 // also 0 or 1 for a Bool
	Text  string
}

// A record is one row of a file, before its role is known.
type record struct {
	line    int
	cells   []Cell
	quoted  bool     // its first cell is in quotes
	details []detail // of a worksheet's cells
}

// A detail is what a worksheet knows of a cell beside its value.
type detail struct {
	merged     bool   // it continues the cell above
	summary    bool   // it sums up other rows of its column
	uncomputed bool   // it has no value, and its text is the formula
	logical    bool   // its 1 or 0 is TRUE or FALSE
	currency   string // that its format shows
}

func (r *record) detail(j int) detail {
	if j < len(r.details) {
		return r.details[j]
	}
	return detail{}
}

// widen gives a worksheet's record at least some number of cells.
func (r *record) widen(cells int) {
	for len(r.cells) < cells {
		r.cells, r.details = append(r.cells, Cell{}), append(r.details, detail{})
	}
}

// A source returns the next record that is not blank, or io.EOF. The record is
// valid until the next call.
type source func() (record, error)

func blank(c *Cell) bool { return c.Kind == table.Text && c.Text == "" }

// width is the number of cells up to the last that is not blank.
func (r record) width() int {
	n := len(r.cells)
	for n > 0 && blank(&r.cells[n-1]) {
		n--
	}
	return n
}

// isValue reports whether a cell is a number, or stands in the place of one.
func isValue(c Cell) bool {
	return c.Kind != table.Text || numeric(c.Text) || noValue(c.Text) || isDash(c.Text) || infinity(c.Text) != 0
}

func (r record) hasValues() bool { return slices.ContainsFunc(r.cells, isValue) }

func (r record) hasWords() bool {
	return slices.ContainsFunc(r.cells, func(c Cell) bool { return c.Text != "" && !isValue(c) })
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
		case c.Text == "%" || bracketed || IsCurrency(c.Text):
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
