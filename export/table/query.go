package table

import (
	"fmt"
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
	out := make([]float64, t.rows)
	for i := range out {
		switch v := t.columns[j].at(i).(type) {
		case nil:
			out[i] = math.NaN()
		case float64:
			out[i] = v
		case int64:
			out[i] = float64(v)
		default:
			return nil, fmt.Errorf("table: column %q holds %v, not numbers", name, t.columns[j].kind)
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
		out[i] = exact(t.columns[j].at(i))
	}
	return out, nil
}

// Where returns the rows in which the named column prints as value does.
func (t *Table) Where(name string, value any) *Table {
	cells, err := t.Strings(name)
	wanted := exact(value)
	return t.pick(t.names, func(i int) bool { return err == nil && cells[i] == wanted }).Fail(err)
}

// Head returns the first n rows.
func (t *Table) Head(n int) *Table { return t.pick(t.names, func(i int) bool { return i < n }) }

// Select returns the named columns.
func (t *Table) Select(names ...string) *Table { return t.pick(names, func(int) bool { return true }) }

func (t *Table) pick(names []string, keep func(row int) bool) *Table {
	columns := make([]int, len(names))
	for k, name := range names {
		var err error
		columns[k], err = t.index(name)
		if err != nil {
			return New().Fail(err)
		}
	}
	out, row := t.emptyCopy(columns), make([]any, len(columns))
	for i := range t.rows {
		if keep(i) {
			for k, j := range columns {
				row[k] = t.columns[j].at(i)
			}
			out.Add(row...)
		}
	}
	return out
}
