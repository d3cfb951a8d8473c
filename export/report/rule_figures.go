package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/riskavi/go-riskavi/export/chart"
	"github.com/riskavi/go-riskavi/export/table"
)

// A report draws at most this many state columns.
const mostAxes = 4

func (d *details) drawnAxes() []axis { return d.axes[:min(len(d.axes), mostAxes)] }

// excerpt draws each state column over some of the log's rows, one unit after another.
func (d *details) excerpt(t *table.Table) []*chart.Chart {
	if t.Len() == 0 {
		return nil
	}
	var charts []*chart.Chart
	for k, a := range d.drawnAxes() {
		lines := chart.Series{Name: "reading"}
		lost := chart.Series{Name: "failure", Style: chart.Points}
		acted := chart.Series{Name: "action other than " + d.passive, Style: chart.Points}
		var last any
		for i := range t.Len() {
			row := t.Row(i)
			unit, action, fails := row[len(d.axes)], row[len(d.axes)+1], row[len(d.axes)+2]
			if unit != last {
				plot(&lines, math.NaN(), math.NaN())
				last = unit
			}
			x, y := float64(i+1), a.place(row[k])
			plot(&lines, x, y)
			if fails == true {
				plot(&lost, x, y)
			} else if action != d.passive && action != "" {
				plot(&acted, x, y)
			}
		}
		c := &chart.Chart{XLabel: "rows, one unit after another", YLabel: a.name}
		c.Title = fmt.Sprintf("%d rows of the log: %s", t.Len(), a.name)
		c.Levelled(nil, a.levels)
		for _, s := range []chart.Series{lines, lost, acted} {
			if len(s.X) > 0 {
				c.Add(s)
			}
		}
		charts = append(charts, c)
	}
	return charts
}

func plot(s *chart.Series, x, y float64) { s.X, s.Y = append(s.X, x), append(s.Y, y) }

// place returns where a cell of a state column is drawn.
func (a axis) place(cell any) float64 {
	if number, ok := cell.(float64); ok {
		return number
	}
	return float64(slices.Index(a.levels, fmt.Sprint(cell)))
}

// lives draws the fitted life distribution against Kaplan and Meier's curve.
func (d *details) lives(t *table.Table) []*chart.Chart {
	if t == nil {
		return nil
	}
	column := func(name string) []float64 {
		numbers, _ := t.Floats(name) // a missing one is an error when the chart is drawn
		return numbers
	}
	ages, fitted := column("age"), column("fitted")
	c := &chart.Chart{Title: "The share of units that reach each age", XLabel: d.axes[0].name, YLabel: "share still working"}
	if half := slices.IndexFunc(fitted, func(share float64) bool { return share <= 0.5 }); half >= 0 {
		c.Title = fmt.Sprintf("Half of the units have failed by %s %s", d.axes[0].name, d.axes[0].text[half])
	}
	return []*chart.Chart{c.Add(
		chart.Series{Name: "fitted, with its 95% interval", X: ages, Y: fitted, Low: column("fitted_low"), High: column("fitted_high")},
		chart.Series{Name: "Kaplan and Meier's estimate", Style: chart.Points, X: ages, Y: column("kaplan_meier")},
	)}
}

func (d *details) hazards() []*chart.Chart {
	if !d.failures {
		return nil
	}
	var charts []*chart.Chart
	for _, a := range d.drawnAxes() {
		fitted := d.fitted(a)
		c := &chart.Chart{XLabel: a.name, YLabel: "chance of failure in a period"}
		c.Title = fmt.Sprintf("Along %s, the chance of failure runs from %.2g to %.2g",
			a.name, floats.Min(fitted.Y), floats.Max(fitted.Y))
		charts = append(charts, c.Add(fitted, d.observed(a)).Levelled(a.levels, nil))
	}
	return charts
}

// rule draws the action and the resamples' agreement with it: along the one state column,
// or as maps over two.
func (d *details) rule() []*chart.Chart {
	if d.smoothed != nil {
		return d.smoothed.rule()
	}
	if len(d.axes) > 1 {
		return d.maps()
	}
	a, agreement := d.axes[0], d.numbers["agreement"]
	c := &chart.Chart{XLabel: a.name, YLabel: "share of resamples that agree"}
	c.Title = "The rule is to " + d.actions[0] + " in every state"
	for row := 1; row < len(d.actions); row++ {
		if d.actions[row] != d.actions[0] {
			c.Title = fmt.Sprintf("The rule turns from %s to %s where %s is %s", d.actions[0], d.actions[row], a.name,
				a.text[row])
			break
		}
	}
	for row, action := range d.actions {
		at := slices.IndexFunc(c.Series, func(s chart.Series) bool { return s.Name == action })
		if at < 0 {
			at = len(c.Series)
			c.Add(chart.Series{Name: action, Style: chart.Points})
		}
		share := agreement[row]
		if math.IsNaN(share) {
			share, c.YLabel = 1, "taken (there were no resamples)"
		}
		plot(&c.Series[at], a.at[row], share)
	}
	return []*chart.Chart{c.Levelled(a.levels, nil)}
}

// finestFirst puts the axes with few values last, and otherwise keeps their order.
func (d *details) finestFirst() []axis {
	fineness := func(a axis) int { return min(len(a.distinct()), 6) }
	finer := func(a, b axis) int { return cmp.Compare(fineness(b), fineness(a)) }
	return slices.SortedStableFunc(slices.Values(d.axes), finer)
}

// maps shows the two columns with the most values, where the others are at their commonest.
func (d *details) maps() []*chart.Chart {
	axes := d.finestFirst()
	rows, where := d.section(axes[2:])
	t := table.New("x", "y", "action", "agreement")
	for _, row := range rows {
		t.Add(axes[0].cell(row), axes[1].cell(row), d.actions[row], d.numbers["agreement"][row])
	}
	draw := func(column, title string) *chart.Chart {
		return chart.Heat(t, "x", "y", column).Titled(title+where).Labelled(axes[0].name, axes[1].name)
	}
	charts := []*chart.Chart{draw("action", "The rule's action")}
	if !math.IsNaN(d.numbers["agreement"][0]) {
		charts = append(charts, draw("agreement", "The share of resamples that agree"))
	}
	return charts
}

func (a axis) cell(row int) any {
	if a.levels != nil {
		return a.text[row]
	}
	return a.at[row]
}

// section returns the rows in which some axes are as in the log's commonest state, and
// words for a title that say so.
func (d *details) section(held []axis) (rows []int, where string) {
	busiest := floats.MaxIdx(d.numbers["periods"])
	for row := range d.actions {
		if !slices.ContainsFunc(held, func(a axis) bool { return a.at[row] != a.at[busiest] }) {
			rows = append(rows, row)
		}
	}
	for _, a := range held {
		where += ", " + a.name + " " + a.text[busiest]
	}
	return rows, strings.Replace(where, ", ", ", at ", 1)
}

// costs draws the value under the rule beside that of leaving the unit alone.
func (d *details) costs() []*chart.Chart {
	axes := d.finestFirst()
	rows, where := d.section(axes[1:])
	pick := func(column []float64) []float64 {
		picked := make([]float64, len(rows))
		for i, row := range rows {
			picked[i] = column[row]
		}
		return picked
	}
	c := &chart.Chart{XLabel: axes[0].name, YLabel: "discounted " + d.values + " to come"}
	c.Title = "The rule beside " + d.baseline() + where
	if d.smoothed != nil {
		c.Title = "Going by single readings, beside " + d.baseline() + where
	}
	c.Add(chart.Series{
		Name: "the rule", X: pick(axes[0].at), Y: pick(d.numbers["value"]),
		Low: pick(d.numbers["value_low"]), High: pick(d.numbers["value_high"]),
	})
	c.Add(chart.Series{Name: d.baseline(), X: pick(axes[0].at), Y: pick(d.numbers["unattended"])})
	return []*chart.Chart{c.Levelled(axes[0].levels, nil)}
}
