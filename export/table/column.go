package table

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
)

// A Column holds all the values of one column, for programs that read or build a
// large table at once. Null and the slice for its Kind have an entry for each row, and
// the other slices are empty. The value in a null row has no meaning.
type Column struct {
	Name string
	Kind Kind
	Null []bool

	Texts  []string
	Floats []float64
	Ints   []int64
	Bools  []bool
}

// FromColumns returns a table of columns of equal length. It shares their slices, which
// must not change afterwards.
func FromColumns(columns ...Column) *Table {
	names := make([]string, len(columns))
	for j, c := range columns {
		names[j] = c.Name
	}
	t := New(names...)

	for j, c := range columns {
		rows := len(columns[0].Null)
		lengths := [...]int{Text: len(c.Texts), Float: len(c.Floats), Int: len(c.Ints), Bool: len(c.Bools)}
		if c.Kind < Text || c.Kind > Bool || len(c.Null) != rows || lengths[c.Kind] != rows {
			return New().Fail(fmt.Errorf("table: the %v column %q needs %d values, and as many entries in Null",
				c.Kind, c.Name, rows))
		}
		t.columns[j] = column{Column: c.head(rows), known: true, declared: true}
		t.rows = rows
	}
	return t
}

// Columns returns the table's columns. They share its storage, and must not be changed.
func (t *Table) Columns() []Column {
	columns := make([]Column, len(t.columns))
	for j := range columns {
		columns[j] = t.columns[j].head(t.rows)
		columns[j].Name = t.names[j]
	}
	return columns
}

// head returns the first rows, in slices that an append will not write through.
func (c Column) head(rows int) Column {
	c.Null, c.Texts, c.Floats = first(c.Null, rows), first(c.Texts, rows), first(c.Floats, rows)
	c.Ints, c.Bools = first(c.Ints, rows), first(c.Bools, rows)
	return c
}

func first[T any](values []T, n int) []T { return slices.Clip(values[:min(n, len(values))]) }

// Pick returns a copy of the given rows, counted from 0. It panics if there is no such row.
func (c Column) Pick(rows []int) Column {
	c.Null, c.Texts, c.Floats = pick(c.Null, rows), pick(c.Texts, rows), pick(c.Floats, rows)
	c.Ints, c.Bools = pick(c.Ints, rows), pick(c.Bools, rows)
	return c
}

func pick[T any](values []T, rows []int) []T {
	if len(values) == 0 {
		return nil
	}
	picked := make([]T, len(rows))
	for k, i := range rows {
		picked[k] = values[i]
	}
	return picked
}

func (c *Column) at(i int) any {
	switch {
	case c.Null[i]:
		return nil
	case c.Kind == Float:
		return c.Floats[i]
	case c.Kind == Int:
		return c.Ints[i]
	case c.Kind == Bool:
		return c.Bools[i]
	}
	return c.Texts[i]
}

// Text returns row i as [Table.Strings] does. It panics if there is no such row.
func (c *Column) Text(i int) string {
	switch {
	case c.Null[i]:
		return ""
	case c.Kind == Float:
		return exactFloat(c.Floats[i])
	case c.Kind == Int:
		return strconv.FormatInt(c.Ints[i], 10)
	case c.Kind == Bool:
		return strconv.FormatBool(c.Bools[i])
	}
	return c.Texts[i]
}

// A column is a Column that is being built a row at a time.
type column struct {
	Column
	known    bool // its kind was declared, or it has a value that is not null
	declared bool
}

// add appends a value, or reports that the column cannot hold it.
func (c *column) add(value any) bool {
	switch v := value.(type) {
	case nil:
		c.addNull()
		return true
	case string:
		return c.become(Text) && addTo(c, &c.Texts, v)
	case float64:
		return c.become(Float) && addTo(c, &c.Floats, v)
	case int:
		return c.addInt(int64(v))
	case int64:
		return c.addInt(v)
	case bool:
		return c.become(Bool) && addTo(c, &c.Bools, v)
	case fmt.Stringer:
		return c.add(fmt.Sprint(v))
	}

	switch v := reflect.ValueOf(value); {
	case v.Kind() == reflect.String:
		return c.add(v.String())
	case v.Kind() == reflect.Bool:
		return c.add(v.Bool())
	case v.CanFloat():
		return c.add(v.Float())
	case v.CanInt():
		return c.addInt(v.Int())
	case v.CanUint() && v.Uint() <= math.MaxInt64:
		return c.addInt(int64(v.Uint()))
	}
	return false
}

func addTo[T any](c *column, values *[]T, value T) bool {
	*values, c.Null = append(*values, value), append(c.Null, false)
	return true
}

func (c *column) addInt(value int64) bool {
	if c.Kind == Float {
		return addTo(c, &c.Floats, float64(value))
	}
	return c.become(Int) && addTo(c, &c.Ints, value)
}

func (c *column) addNull() {
	c.Null = append(c.Null, true)
	switch c.Kind {
	case Text:
		c.Texts = append(c.Texts, "")
	case Float:
		c.Floats = append(c.Floats, 0)
	case Int:
		c.Ints = append(c.Ints, 0)
	case Bool:
		c.Bools = append(c.Bools, false)
	}
}

// become gives the column a kind, if its rows so far allow that.
func (c *column) become(kind Kind) bool {
	switch {
	case !c.known:
		nulls := len(c.Null)
		c.Column, c.known = Column{Kind: kind}, true
		for range nulls {
			c.addNull()
		}
	case c.Kind == Int && kind == Float && !c.declared:
		for _, whole := range c.Ints {
			c.Floats = append(c.Floats, float64(whole))
		}
		c.Kind, c.Ints = Float, nil
	}
	return c.Kind == kind
}
