package table

import (
	"fmt"
	"maps"
	"math"
	"slices"
)

func (t *Table) index(name string) (int, error) {
	j := slices.Index(t.names, name)
	if j < 0 && t.err == nil {
		return 0, fmt.Errorf("table: no column %q among %q", name, t.names)
	}
	return j, t.err
}

// Floats returns a numeric column, with NaN for null.
func (t *Table) Floats(name string) ([]float64, error) {
	j, err := t.index(name)
	if err != nil {
		return nil, err
	}
	c := &t.columns[j]
	out := make([]float64, t.rows)
	for i := range out {
		switch {
		case c.Null[i]:
			out[i] = math.NaN()
		case c.Kind == Float:
			out[i] = c.Floats[i]
		case c.Kind == Int:
			out[i] = float64(c.Ints[i])
		default:
			return nil, fmt.Errorf("table: column %q holds %v, not numbers", name, c.Kind)
		}
	}
	return out, nil
}

// Strings returns any column as text, with "" for null. Numbers have the fewest
// digits that identify them.
func (t *Table) Strings(name string) ([]string, error) {
	j, err := t.index(name)
	if err != nil {
		return nil, err
	}
	out := make([]string, t.rows)
	for i := range out {
		out[i] = t.columns[j].Text(i)
	}
	return out, nil
}

// Where returns the rows in which the named column prints as value does.
func (t *Table) Where(name string, value any) *Table {
	j, err := t.index(name)
	if err != nil {
		return New().Fail(err)
	}
	wanted := exact(value)
	var rows []int
	for i := range t.rows {
		if t.columns[j].Text(i) == wanted {
			rows = append(rows, i)
		}
	}
	return t.derive(t.names, func(c Column) Column { return c.Pick(rows) })
}

// Head returns the first n rows.
func (t *Table) Head(n int) *Table {
	rows := make([]int, max(0, min(n, t.rows)))
	for i := range rows {
		rows[i] = i
	}
	return t.derive(t.names, func(c Column) Column { return c.Pick(rows) })
}

// Select returns the named columns.
func (t *Table) Select(names ...string) *Table {
	return t.derive(names, func(c Column) Column { return c })
}

// derive returns a table with t's metadata, and what change makes of the named columns.
func (t *Table) derive(names []string, change func(Column) Column) *Table {
	all := t.Columns()
	columns := make([]Column, len(names))
	for k, name := range names {
		j, err := t.index(name)
		if err != nil {
			return New().Fail(err)
		}
		columns[k] = change(all[j])
	}
	out := FromColumns(columns...).Fail(t.err)
	maps.Copy(out.Metadata, t.Metadata)
	return out
}
