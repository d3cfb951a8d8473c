package chart

import (
	"context"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/riskavi"
)

// A frame is the part of a solution's states that a chart shows.
type frame struct {
	solution *riskavi.Solution
	// coordinates have finite limits.
	coordinates []riskavi.Variable
	// held gives the coordinates that are not drawn.
	held []float64
}

// frameOf frames the model's box. Where a coordinate has no end, it frames where the policy goes.
func frameOf(s *riskavi.Solution) frame {
	m := s.Model()
	f := frame{solution: s, coordinates: slices.Clone(m.Coordinates())}
	var paths *table.Table
	for i := range f.coordinates {
		v := &f.coordinates[i]
		if math.IsInf(v.High-v.Low, 0) {
			if paths == nil {
				paths = visits(s)
			}
			*v = narrowed(*v, i, paths, s)
		}
		middle := v.Low/2 + v.High/2
		if v.Whole {
			middle = math.Round(middle)
		}
		f.held = append(f.held, middle)
	}
	copy(f.held, m.Start)
	return f
}

// visits returns the log of a few runs of the policy. It is empty if the model has no start, or fails.
func visits(s *riskavi.Solution) *table.Table {
	m := s.Model()
	options := riskavi.SimulateOptions{Runs: 50, Periods: 50, Record: true}
	if m.Horizon > 0 {
		options.Periods = min(options.Periods, m.Horizon)
	}
	runs, err := riskavi.SimulateController(context.Background(), m, s.Controller(), options)
	if err != nil {
		return table.New()
	}
	return runs.Log
}

// narrowed gives the i-th coordinate finite limits: a little beyond the paths, or if it does not move along
// them, around most of the solution's table, whose outermost states lie far out in the tails.
func narrowed(v riskavi.Variable, i int, paths *table.Table, s *riskavi.Solution) riskavi.Variable {
	const firstInLog = 2 // after the unit and the period
	low, high := bulk(paths, firstInLog+i, 0.002)
	margin := (high - low) / 4
	if margin == 0 {
		low, high = bulk(lastPeriod(s).Table(), min(s.Model().Horizon, 1)+i, 0.02)
	}
	if low == high {
		margin = max(1, math.Abs(low)/4)
	}
	low, high = low-margin, high+margin
	if v.Whole {
		low, high = math.Floor(low), math.Ceil(high)
	}
	v.Low, v.High = max(v.Low, low), min(v.High, high)
	return v
}

// lastPeriod returns the view whose table is shortest.
func lastPeriod(s *riskavi.Solution) *riskavi.Solution {
	for period := s.Model().Horizon - 1; period > 0; period-- {
		view, err := s.Period(period)
		if err == nil {
			return view
		}
	}
	return s
}

// bulk returns the range of a column without a share of its rows on each side.
func bulk(t *table.Table, column int, share float64) (low, high float64) {
	if t.Len() == 0 {
		return 0, 0
	}
	seen, _ := t.Floats(t.Names()[column]) // an unbounded coordinate is a number
	slices.Sort(seen)
	cut := int(share * float64(len(seen)))
	return seen[cut], seen[len(seen)-1-cut]
}

// valuesOf returns about count values that a variable can take, from end to end. It skips no level of a
// category, and no whole number unless there are more than twice as many.
func valuesOf(v riskavi.Variable, count int) []float64 {
	if !v.Whole {
		return steps(v.Low, v.High, count)
	}
	width := v.High - v.Low
	if v.Levels != nil || width < float64(2*count) {
		count = max(2, int(width)+1)
	}
	values := steps(v.Low, v.High, count)
	for k, x := range values {
		values[k] = math.Round(x)
	}
	return slices.Compact(values)
}

// label names a value of a variable.
func label(v riskavi.Variable, x float64) any {
	if v.Levels != nil {
		return v.Levels[int(x)]
	}
	return x
}

// along adds to a chart a curve over the first coordinate.
func (f frame) along(c *Chart, name string, at func(state []float64) (float64, error)) {
	m, v := f.solution.Model(), f.coordinates[0]
	c.xMarks = marksOf(v)
	curve := Series{Name: name, X: valuesOf(v, 201)}
	if v.Levels != nil { // there is nothing between the levels
		curve.Style = Points
	}
	state := slices.Clone(f.held)
	for _, x := range curve.X {
		state[0] = x
		y := math.NaN()
		_, ends := m.Absorbs(state)
		if !ends {
			var err error
			y, err = at(state)
			c.fail(err)
		}
		curve.Y = append(curve.Y, y)
	}
	c.Add(curve)
}

// plane draws a heat map over the first two coordinates. If its cells are names, levels lists all that
// there could be, so that each keeps its colour from chart to chart.
func (f frame) plane(name string, levels []string, at func(state []float64) (any, error)) *Chart {
	m, x, y := f.solution.Model(), f.coordinates[0], f.coordinates[1]
	t := table.New("x", "y", "cell")
	state := slices.Clone(f.held)
	for _, row := range valuesOf(y, 41) {
		for _, column := range valuesOf(x, 41) {
			state[0], state[1] = column, row
			var cell any
			_, ends := m.Absorbs(state)
			if !ends {
				var err error
				cell, err = at(state)
				t.Fail(err)
			}
			t.Add(label(x, column), label(y, row), cell)
		}
	}
	c := Heat(t, "x", "y", "cell").Labelled(x.Name, y.Name)
	if c.err == nil {
		c.cells = c.cells.withLevels(levels)
		c.cells.name = name
	}
	return c
}
