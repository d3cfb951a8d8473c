package riskavi

import (
	"slices"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// columns lays out a table of states and decisions.
type columns struct {
	names []string
	kinds []table.Kind
	// prefixes holds, for a column that the user named, what to put before a name that is taken.
	prefixes []string
}

func (c *columns) add(name string, kind table.Kind) { c.addNamed("", name, kind) }

func (c *columns) addNamed(prefix, name string, kind table.Kind) {
	c.names, c.kinds, c.prefixes = append(c.names, name), append(c.kinds, kind), append(c.prefixes, prefix)
}

func (c *columns) addVariables(prefix string, variables []problem.Variable) {
	for _, v := range variables {
		switch {
		case v.Levels != nil:
			c.addNamed(prefix, v.Name, table.Text)
		case v.Whole:
			c.addNamed(prefix, v.Name, table.Int)
		default:
			c.addNamed(prefix, v.Name, table.Float)
		}
	}
}

// addStateAndDecision adds the columns that stateCells and decisionCells fill.
func (c *columns) addStateAndDecision(p *problem.Problem) {
	c.addVariables("state_", p.Coordinates)
	if hasActions(p) {
		c.add("action", table.Text)
	}
	c.addVariables("control_", p.Controls)
}

// table returns an empty table. A variable whose name another column has gets its prefix.
func (c *columns) table() *table.Table {
	names := slices.Clone(c.names)
	for k := len(names) - 1; k >= 0; k-- {
		for c.prefixes[k] != "" && (slices.Contains(names[:k], names[k]) || slices.Contains(names[k+1:], names[k])) {
			names[k] = c.prefixes[k] + names[k]
		}
	}
	return table.New(names...).Declare(c.kinds...)
}

func hasActions(p *problem.Problem) bool { return p.Actions[0] != "" }

// cell writes a category by its name. An absorbing state may have a number that a whole variable cannot show.
func cell(v problem.Variable, x float64) any {
	switch {
	case !v.Whole:
		return x
	case v.Levels != nil && v.Holds(x):
		return v.Levels[int(x)]
	case v.Levels == nil && float64(int64(x)) == x:
		return int64(x)
	}
	return nil
}

func stateCells(row []any, p *problem.Problem, state []float64) []any {
	for i, v := range p.Coordinates {
		row = append(row, cell(v, state[i]))
	}
	return row
}

// decisionCells appends nulls if the decision is nil.
func decisionCells(row []any, p *problem.Problem, d *problem.Decision) []any {
	from := len(row)
	taken := d
	if d == nil {
		taken = &problem.Decision{Control: make([]float64, len(p.Controls))}
	}
	if hasActions(p) {
		row = append(row, p.Actions[taken.Action])
	}
	for i, v := range p.Controls {
		row = append(row, cell(v, taken.Control[i]))
	}
	if d == nil {
		clear(row[from:])
	}
	return row
}
