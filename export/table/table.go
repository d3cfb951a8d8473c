// Package table holds results as tidy tables: named columns of one plain type
// each, with real nulls. It imports no file format, so solvers can return one;
// package export writes it to Parquet, Arrow or CSV.
//
// A Table remembers the first mistake made in building it. [Table.Err] and
// everything that writes or shows the table report that mistake, so rows can be
// added without a check on each.
package table

import (
	"errors"
	"fmt"
	"slices"
)

// A Kind is the type of a column.
type Kind int

// The kinds of column. One that was not declared and holds only nulls is Text.
const (
	Text  Kind = iota // string
	Float             // float64
	Int               // int64
	Bool              // bool
)

func (k Kind) String() string {
	if k < Text || k > Bool {
		return "unknown"
	}
	return [...]string{"text", "float", "int", "bool"}[k]
}

// A Table is rows of named, typed columns. It is not safe for concurrent change.
type Table struct {
	// Metadata says how the table was made. Parquet and Arrow files keep it.
	Metadata map[string]string

	names   []string
	columns []column
	rows    int
	err     error
}

// New returns an empty table with the given columns. Each takes its kind from
// the values added, unless [Table.Declare] fixes it.
func New(names ...string) *Table {
	t := &Table{Metadata: map[string]string{}, names: slices.Clone(names), columns: make([]column, len(names))}
	seen := map[string]bool{}
	for _, name := range names {
		if seen[name] {
			t.Fail(fmt.Errorf("table: two columns are named %q", name))
		}
		seen[name] = true
	}
	return t
}

// Declare fixes the kind of every column of an empty table, and returns it.
func (t *Table) Declare(kinds ...Kind) *Table {
	if len(kinds) != len(t.columns) || t.rows > 0 || slices.ContainsFunc(kinds, func(k Kind) bool { return k < Text || k > Bool }) {
		return t.Fail(fmt.Errorf("table: Declare needs an empty table and a kind for each of %q, got %v", t.names, kinds))
	}
	for i, kind := range kinds {
		t.columns[i] = column{Column: Column{Kind: kind}, known: true, declared: true}
	}
	return t
}

// Fail records err, unless it is nil or an earlier error stands, and returns t.
func (t *Table) Fail(err error) *Table {
	if t.err == nil {
		t.err = err
	}
	return t
}

// Err returns the first mistake made in building the table.
func (t *Table) Err() error {
	if t == nil {
		return errors.New("table: the table is nil")
	}
	return t.err
}

// Add appends a row: for each column a number, string, bool, [fmt.Stringer], or
// nil for null. Whole numbers may stand in a column of floats.
func (t *Table) Add(values ...any) {
	if len(values) != len(t.columns) {
		t.Fail(fmt.Errorf("table: row %d has %d values for the columns %q", t.rows+1, len(values), t.names))
	}
	for i := 0; i < len(values) && t.err == nil; i++ {
		if !t.columns[i].add(values[i]) {
			t.Fail(fmt.Errorf("table: row %d: the %v column %q cannot hold %#v", t.rows+1, t.columns[i].Kind, t.names[i], values[i]))
		}
	}
	if t.err == nil {
		t.rows++
	}
}

// Len returns the number of rows.
func (t *Table) Len() int { return t.rows }

// Names returns the names of the columns.
func (t *Table) Names() []string { return slices.Clone(t.names) }

// Kinds returns the kinds of the columns.
func (t *Table) Kinds() []Kind {
	kinds := make([]Kind, len(t.columns))
	for i, c := range t.columns {
		kinds[i] = c.Kind
	}
	return kinds
}

// Row returns row i, counted from 0, as string, float64, int64, bool or nil
// values. It returns nil if there is no such row.
func (t *Table) Row(i int) []any {
	if i < 0 || i >= t.rows {
		return nil
	}
	row := make([]any, len(t.columns))
	for j := range row {
		row[j] = t.columns[j].at(i)
	}
	return row
}
