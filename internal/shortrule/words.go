package shortrule

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/riskavi/go-riskavi/export/table"
)

// A region is the states that reach a leaf: those with low <= x < high in each ordered coordinate, and one of the
// levels in each category.
type region struct {
	leaf      *node
	low, high []float64
	levels    [][]string
}

// regions returns those of the leaves that some state reaches.
func (r *Rule) regions() []region {
	count := len(r.names.State)
	whole := region{
		leaf: r.root,
		low:  slices.Repeat([]float64{math.Inf(-1)}, count), high: slices.Repeat([]float64{math.Inf(1)}, count),
	}
	for _, column := range r.names.State {
		whole.levels = append(whole.levels, column.Levels)
	}
	return r.below(whole)
}

func (r *Rule) below(g region) (regions []region) {
	n := g.leaf
	if n.yes == nil {
		return []region{g}
	}
	for _, child := range []*node{n.yes, n.no} {
		part := region{child, slices.Clone(g.low), slices.Clone(g.high), slices.Clone(g.levels)}
		i, passes := n.test.column, child == n.yes
		switch {
		case n.test.category:
			tested := r.names.State[i].Levels[int(n.test.value)]
			part.levels[i] = slices.DeleteFunc(slices.Clone(g.levels[i]), func(level string) bool {
				return (level == tested) != passes
			})
		case passes:
			part.low[i] = max(g.low[i], n.test.value)
		default:
			part.high[i] = min(g.high[i], n.test.value)
		}
		if part.low[i] < part.high[i] && (!n.test.category || len(part.levels[i]) > 0) {
			regions = append(regions, r.below(part)...)
		}
	}
	return regions
}

// String says the rule in a line for each leaf, such as "If wear >= 6.5: replace." The last decision is that of all
// other states, so the leaves that share it have no line of their own.
func (r *Rule) String() string {
	regions := r.regions()
	last := regions[len(regions)-1].leaf

	var lines []string
	for _, g := range regions {
		if !g.leaf.decidesAs(last) {
			lines = append(lines, fmt.Sprintf("If %s: %s.", r.condition(g), r.decision(g.leaf)))
		}
	}
	if lines == nil {
		return "Always: " + r.decision(last) + "."
	}
	return strings.Join(lines, "\n") + "\nOtherwise: " + r.decision(last) + "."
}

func (r *Rule) condition(g region) string {
	var parts []string
	for i, column := range r.names.State {
		above, below := !math.IsInf(g.low[i], 0), !math.IsInf(g.high[i], 0)
		switch {
		case len(g.levels[i]) < len(column.Levels):
			parts = append(parts, column.Name+" is "+strings.Join(g.levels[i], " or "))
		case column.Whole && math.Ceil(g.low[i])+1 == math.Ceil(g.high[i]):
			parts = append(parts, column.Name+" = "+number(math.Ceil(g.low[i])))
		case above && below:
			parts = append(parts, number(g.low[i])+" <= "+column.Name+" < "+number(g.high[i]))
		case above:
			parts = append(parts, column.Name+" >= "+number(g.low[i]))
		case below:
			parts = append(parts, column.Name+" < "+number(g.high[i]))
		}
	}
	return strings.Join(parts, " and ")
}

func (r *Rule) decision(leaf *node) string {
	var parts []string
	if name := r.names.Actions[leaf.action]; name != "" {
		parts = append(parts, name)
	}
	for j, l := range leaf.lines {
		parts = append(parts, r.names.Controls[j]+" = "+r.formula(l))
	}
	return strings.Join(parts, ", ")
}

// formula writes a line as "65 - stock + 0.5 * price".
func (r *Rule) formula(l line) string {
	text := number(l[0])
	for i, slope := range l[1:] {
		term := r.names.State[i].Name
		if math.Abs(slope) != 1 {
			term = number(math.Abs(slope)) + " * " + term
		}
		switch {
		case slope > 0:
			text += " + " + term
		case slope < 0:
			text += " - " + term
		}
	}
	if rest, found := strings.CutPrefix(text, "0 - "); found {
		return "-" + rest
	}
	return strings.TrimPrefix(text, "0 + ")
}

func number(x float64) string {
	if size := math.Abs(x); size >= 1e6 && size < 1e15 {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

// Table returns the rule as rows of which exactly one fits any state. An ordered coordinate x that the rule tests has
// the columns "x_from" and "x_below", which may be infinite; a row fits if x_from <= x < x_below. A category that it
// tests has a column of its own name, and a row for each level. Then come "action", if the actions have names, and
// for each control c its intercept "c" and the slope "c_per_x" of each coordinate that it follows.
func (r *Rule) Table() *table.Table {
	regions := r.regions()
	var names []string
	var cells []func(region) any
	add := func(name string, cell func(region) any) {
		for slices.Contains(names, name) {
			name += "_"
		}
		names, cells = append(names, name), append(cells, cell)
	}
	some := func(holds func(region) bool) bool { return slices.ContainsFunc(regions, holds) }

	for i, column := range r.names.State {
		if some(func(g region) bool { return len(g.levels[i]) < len(column.Levels) }) {
			regions = eachLevel(regions, i)
			add(column.Name, func(g region) any { return g.levels[i][0] })
		}
		if some(func(g region) bool { return !math.IsInf(g.low[i], 0) }) {
			add(column.Name+"_from", func(g region) any { return g.low[i] })
			add(column.Name+"_below", func(g region) any { return g.high[i] })
		}
	}
	if r.names.Actions[0] != "" {
		add("action", func(g region) any { return r.names.Actions[g.leaf.action] })
	}
	for j, control := range r.names.Controls {
		add(control, func(g region) any { return g.leaf.lines[j][0] })
		for i, column := range r.names.State {
			if some(func(g region) bool { return g.leaf.lines[j][1+i] != 0 }) {
				add(control+"_per_"+column.Name, func(g region) any { return g.leaf.lines[j][1+i] })
			}
		}
	}

	out := table.New(names...)
	out.Metadata["rule"] = r.String()
	for _, g := range regions {
		var row []any
		for _, cell := range cells {
			row = append(row, cell(g))
		}
		out.Add(row...)
	}
	return out
}

// eachLevel divides regions so that each has one level of a category.
func eachLevel(regions []region, column int) (divided []region) {
	for _, g := range regions {
		for _, level := range g.levels[column] {
			part := g
			part.levels = slices.Clone(g.levels)
			part.levels[column] = []string{level}
			divided = append(divided, part)
		}
	}
	return divided
}
