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
	"maps"
	"math"
	"reflect"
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

type column struct {
	kind            Kind
	known, declared bool
	null            []bool
	bits            []uint64 // numbers and booleans
	text            []string // as long as the last text that was added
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
		t.columns[i] = column{kind: kind, known: true, declared: true}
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
			t.Fail(fmt.Errorf("table: row %d: the %v column %q cannot hold %#v", t.rows+1, t.columns[i].kind, t.names[i], values[i]))
		}
	}
	if t.err == nil {
		t.rows++
	}
}

func (c *column) add(value any) bool {
	kind, bits, text := c.kind, uint64(0), ""
	stringer, prints := value.(fmt.Stringer)
	switch v := reflect.ValueOf(value); {
	case value == nil:
	case prints:
		kind, text = Text, fmt.Sprint(stringer)
	case v.Kind() == reflect.String:
		kind, text = Text, v.String()
	case v.CanFloat():
		kind, bits = Float, math.Float64bits(v.Float())
	case v.CanInt():
		kind, bits = Int, uint64(v.Int())
	case v.CanUint() && v.Uint() <= math.MaxInt64:
		kind, bits = Int, v.Uint()
	case v.Kind() == reflect.Bool:
		kind = Bool
		if v.Bool() {
			bits = 1
		}
	default:
		return false
	}
	switch {
	case !c.known || kind == c.kind:
		c.kind, c.known = kind, c.known || value != nil
	case kind == Int && c.kind == Float:
		bits = math.Float64bits(float64(int64(bits)))
	case kind == Float && c.kind == Int && !c.declared:
		for i, b := range c.bits {
			c.bits[i] = math.Float64bits(float64(int64(b)))
		}
		c.kind = Float
	default:
		return false
	}
	if kind == Text {
		c.text = append(append(c.text, make([]string, len(c.null)-len(c.text))...), text)
	}
	c.null, c.bits = append(c.null, value == nil), append(c.bits, bits)
	return true
}

// Len returns the number of rows.
func (t *Table) Len() int { return t.rows }

// Names returns the names of the columns.
func (t *Table) Names() []string { return slices.Clone(t.names) }

// Kinds returns the kinds of the columns.
func (t *Table) Kinds() []Kind {
	kinds := make([]Kind, len(t.columns))
	for i, c := range t.columns {
		kinds[i] = c.kind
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

func (c *column) at(i int) any {
	switch {
	case c.null[i]:
		return nil
	case c.kind == Float:
		return math.Float64frombits(c.bits[i])
	case c.kind == Int:
		return int64(c.bits[i])
	case c.kind == Bool:
		return c.bits[i] == 1
	}
	return c.text[i]
}

// emptyCopy returns a table with the given columns of t, and no rows.
func (t *Table) emptyCopy(columns []int) *Table {
	var names []string
	var kinds []Kind
	for _, j := range columns {
		names, kinds = append(names, t.names[j]), append(kinds, t.columns[j].kind)
	}
	out := New(names...).Declare(kinds...).Fail(t.err)
	maps.Copy(out.Metadata, t.Metadata)
	return out
}
