package chart

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/export/table"
)

// A reader takes columns from a table, and keeps the first error.
type reader struct {
	table *table.Table
	err   error
}

func read(t *table.Table) *reader {
	r := &reader{table: t, err: t.Err()}
	if r.err == nil && t.Len() == 0 {
		r.err = errors.New("the table has no rows")
	}
	return r
}

// readQuantity reads the rows of one quantity.
func readQuantity(t *table.Table, quantity string) *reader {
	r := read(t)
	if all := r.texts("quantity"); r.err == nil && !slices.Contains(all, quantity) {
		r.err = fmt.Errorf("there is no quantity %q among %q", quantity, union(nil, all))
	}
	if r.err == nil {
		r.table = t.Where("quantity", quantity)
	}
	return r
}

func (r *reader) numbers(name string) (column []float64) {
	if r.err == nil {
		column, r.err = r.table.Floats(name)
	}
	return column
}

func (r *reader) texts(name string) (column []string) {
	if r.err == nil {
		column, r.err = r.table.Strings(name)
	}
	return column
}

// axisLabel says what a quantity of package policy measures.
func axisLabel(quantity string) string {
	if quantity == "mean" {
		return "mean cost"
	}
	return quantity
}

// segment adds a straight piece to a series, and a gap after it.
func (s *Series) segment(x0, y0, x1, y1 float64) {
	s.X, s.Y = append(s.X, x0, x1, math.NaN()), append(s.Y, y0, y1, math.NaN())
}

// Comparison draws one quantity of a table from policy.Compare, such as "mean": the estimate of each rule, with its interval.
func Comparison(t *table.Table, quantity string) *Chart {
	c := &Chart{Title: "Each rule's estimate, with its 95% interval", XLabel: axisLabel(quantity)}
	r := readQuantity(t, quantity)
	rules, estimates, lows, highs := r.texts("rule"), r.numbers("estimate"), r.numbers("low"), r.numbers("high")
	if r.err != nil {
		return c.fail(r.err)
	}

	intervals, points := Series{}, Series{Style: Points, X: estimates}
	for k := range rules {
		row := float64(len(rules) - 1 - k) // the first is on top
		intervals.segment(lows[k], row, highs[k], row)
		points.Y = append(points.Y, row)
	}
	slices.Reverse(rules)
	c.yMarks.levels = rules
	return c.Add(intervals, points)
}

// Tuning draws the table of a policy.Tuned: the risk of each rule that the search tried, against one parameter. It leaves
// out the worst quarter, which would hide the rest.
func Tuning(t *table.Table, parameter string) *Chart {
	c := &Chart{Title: "The rules that the search tried", XLabel: parameter, YLabel: "risk, on the draws of the stage"}
	r := read(t)
	stages, risks := r.texts("stage"), r.numbers("risk")
	if r.err != nil {
		return c.fail(r.err)
	}
	values, err := t.Floats(parameter)
	if err != nil {
		if values, err = categories(t, parameter, &c.xMarks.levels); err != nil {
			return c.fail(err)
		}
	}

	_, worst := bulk(risks, 0.25)
	for _, stage := range slices.Backward(union(nil, stages)) {
		s := Series{Name: "stage " + stage, Style: Points}
		for k := range stages {
			if stages[k] == stage && risks[k] <= worst {
				s.X, s.Y = append(s.X, values[k]), append(s.Y, risks[k])
			}
		}
		c.Add(s)
	}
	return c.Add(Series{Name: "tuned", Style: Dashed, X: []float64{values[0], values[0]}, Y: []float64{slices.Min(risks), max(worst, risks[0])}})
}

// Frontier draws the table of a policy.Curve: the mean cost of each rule against its other quantity, with their intervals.
func Frontier(t *table.Table) *Chart {
	c := &Chart{Title: "The least mean cost that was found for each level of risk", YLabel: "mean cost"}
	r := read(t)
	quantities, x, left, right := r.texts("quantity"), r.numbers("estimate"), r.numbers("low"), r.numbers("high")
	y, bottom, top := r.numbers("mean"), r.numbers("mean_low"), r.numbers("mean_high")
	if r.err != nil {
		return c.fail(r.err)
	}

	c.XLabel = quantities[0]
	intervals := Series{Name: "95% intervals", thickness: 0.8}
	for k := range x {
		intervals.segment(left[k], y[k], right[k], y[k])
		intervals.segment(x[k], bottom[k], x[k], top[k])
	}
	return c.Add(Series{Name: "frontier", X: x, Y: y}, intervals, Series{Name: "frontier", Style: Points, X: x, Y: y})
}

// A swing is a row of a tornado chart: a setting, or the average of some samples.
type swing struct {
	label string
	// costs has the quantity of each rule.
	costs []float64
}

// Tornado draws one quantity of a table from policy.Stress. Each setting has a bar for each rule and for the best, from
// what that gives in the base setting to what it gives there. The largest swings are on top, and at most 14 are drawn.
// Samples give two rows for each parameter: the averages of the fifths in which it is lowest and highest.
func Tornado(t *table.Table, quantity string) *Chart {
	c := &Chart{Title: "Each rule, and the best, if the parameters are not as assumed", XLabel: axisLabel(quantity)}
	r := readQuantity(t, quantity)
	rules := union(nil, r.texts("rule"))
	swings := r.swings(len(rules))
	if r.err != nil {
		return c.fail(r.err)
	}

	const mostRows = 14
	base, swings := swings[0], swings[1:]
	size := func(s swing) (largest float64) {
		for k, cost := range s.costs {
			largest = max(largest, math.Abs(cost-base.costs[k]))
		}
		return largest
	}
	slices.SortStableFunc(swings, func(a, b swing) int { return cmp.Compare(size(b), size(a)) })
	swings = append(swings[:min(len(swings), mostRows-1)], base)
	slices.Reverse(swings)
	for _, s := range swings {
		c.yMarks.levels = append(c.yMarks.levels, s.label)
	}

	// The bars of a row lie on one another, each thinner than the last. The best is first in the table, and is drawn last.
	const room, thickest = 170, 22 // points
	thickness := min(thickest, room/float64(len(swings)))
	var ends []Series
	for place := range rules {
		k := (place + 1) % len(rules)
		bars := Series{Name: rules[k], thickness: thickness * math.Pow(float64(len(rules)-place)/float64(len(rules)), 1.5)}
		points := Series{Name: rules[k], Style: Points, X: []float64{base.costs[k]}, Y: []float64{0}}
		for row, s := range swings[1:] {
			bars.segment(base.costs[k], float64(1+row), s.costs[k], float64(1+row))
		}
		line := Series{Name: rules[k], thickness: 0.5, X: []float64{base.costs[k], base.costs[k]}, Y: []float64{0, float64(len(swings) - 1)}}
		c.Add(bars)
		ends = append(ends, line, points)
	}
	return c.Add(ends...)
}

// swings returns the base and then the other rows, given the number of rules in each setting.
func (r *reader) swings(rules int) (swings []swing) {
	settings, estimates := r.texts("setting"), r.numbers("estimate")
	if r.err == nil && (settings[0] != "base" || len(settings)%rules != 0) {
		r.err = errors.New(`a tornado chart needs the setting "base" first, and every rule in every setting`)
	}
	if r.err != nil {
		return nil
	}

	var samples []int // their first rows
	for row := 0; row < len(settings); row += rules {
		switch settings[row] {
		case fmt.Sprint("sample ", len(samples)+1):
			samples = append(samples, row)
		case "all samples":
		default:
			swings = append(swings, swing{settings[row], estimates[row:][:rules]})
		}
	}

	names := r.table.Names()
	for _, parameter := range names[1:max(1, slices.Index(names, "rule"))] {
		values := r.numbers(parameter)
		if r.err != nil {
			return nil
		}
		rows := slices.DeleteFunc(slices.Clone(samples), func(row int) bool { return math.IsNaN(values[row]) })
		slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(values[a], values[b]) })
		if len(rows) == 0 || values[rows[0]] == values[rows[len(rows)-1]] {
			continue
		}

		fifth := max(1, len(rows)/5)
		for _, group := range [][]int{rows[:fifth], rows[len(rows)-fifth:]} {
			s, value := swing{costs: make([]float64, rules)}, 0.0
			for _, row := range group {
				value += values[row] / float64(fifth)
				for k := range s.costs {
					s.costs[k] += estimates[row+k] / float64(fifth)
				}
			}
			s.label = parameter + " near " + short(trim(value, 3))
			swings = append(swings, s)
		}
	}
	return swings
}
