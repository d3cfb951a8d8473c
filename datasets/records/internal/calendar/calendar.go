// Package calendar reads a column of counts or dates as times, and finds the usual step between rows.
package calendar

import (
	"math"
	"strconv"
)

// A Column holds numbers or else text, for each row of a table.
type Column struct {
	Numbers []float64
	Text    []string
	// Layout is that of the dates for [time.Parse]. Empty tries the usual ones.
	Layout string
	// Rows are the indices of the rows to read.
	Rows []int
}

func (col Column) size() int { return len(col.Numbers) + len(col.Text) }

// Cell returns a row's time as text, which is empty if it has none.
func (col Column) Cell(row int) string {
	switch {
	case col.Numbers == nil:
		return col.Text[row]
	case math.IsNaN(col.Numbers[row]):
		return ""
	}
	return strconv.FormatFloat(col.Numbers[row], 'f', -1, 64)
}

// Lacks reports whether a row has no time.
func (col Column) Lacks(row int) bool {
	return col.Numbers == nil && col.Text[row] == "" || col.Numbers != nil && math.IsNaN(col.Numbers[row])
}
