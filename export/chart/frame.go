package chart

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/riskavi"
)

// frame returns the coordinates to draw a solution over, and a state among them. Where a coordinate has no
// end, it spans most of the states of the solution's table, whose outermost lie far out in the tails.
func frame(s *riskavi.Solution) (coordinates []riskavi.Variable, state []float64) {
	m := s.Model()
	coordinates = m.Coordinates()
	var t *table.Table
	for i := range coordinates {
		v := &coordinates[i]
		if math.IsInf(v.High-v.Low, 0) {
			if t == nil {
				t = lastPeriod(s).Table()
			}
			v.Low, v.High = bulk(t, min(m.Horizon, 1)+i)
		}
		middle := v.Low/2 + v.High/2
		if v.Whole {
			middle = math.Round(middle)
		}
		state = append(state, middle)
	}
	copy(state, m.Start)
	return coordinates, state
}

// lastPeriod returns the view whose table is shortest.
func lastPeriod(s *riskavi.Solution) *riskavi.Solution {
	for period := s.Model().Horizon - 1; period > 0; period-- {
		if view, err := s.Period(period); err == nil {
			return view
		}
	}
	return s
}

// bulk returns the range of a column without its outermost 2% on each side.
func bulk(t *table.Table, column int) (low, high float64) {
	if t.Len() == 0 {
		return 0, 1
	}
	seen, _ := t.Floats(t.Names()[column]) // an unbounded coordinate is a number
	slices.Sort(seen)
	cut := len(seen) / 50
	return seen[cut], seen[len(seen)-1-cut]
}

// valuesOf returns up to count values that a variable can take, from end to end.
func valuesOf(v riskavi.Variable, count int) []float64 {
	if v.Levels != nil {
		count = max(count, len(v.Levels))
	}
	values := steps(v.Low, v.High, count)
	if !v.Whole {
		return values
	}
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

// along adds a curve over the first coordinate.
func (c *Chart) along(s *riskavi.Solution, name string, f func(state []float64) (float64, error)) {
	m := s.Model()
	coordinates, state := frame(s)
	curve := Series{Name: name, X: valuesOf(coordinates[0], 201)}
	if coordinates[0].Levels != nil { // there is nothing between the levels
		curve.Style = Points
	}
	for _, state[0] = range curve.X {
		y := math.NaN()
		if _, ends := m.Absorbs(state); !ends {
			var err error
			y, err = f(state)
			c.fail(err)
		}
		curve.Y = append(curve.Y, y)
	}
	c.Add(curve)
}

// plane draws a heat map over the first two coordinates.
func plane[T any](s *riskavi.Solution, name string, f func(*riskavi.Solution, []float64) (T, error)) *Chart {
	m := s.Model()
	coordinates, state := frame(s)
	x, y := coordinates[0], coordinates[1]
	if name == "x" || name == "y" {
		name = "control " + name
	}
	t := table.New("x", "y", name)
	for _, state[1] = range valuesOf(y, 41) {
		for _, state[0] = range valuesOf(x, 41) {
			var cell any
			if _, ends := m.Absorbs(state); !ends {
				value, err := f(s, state)
				t.Fail(err)
				cell = value
			}
			t.Add(label(x, state[0]), label(y, state[1]), cell)
		}
	}
	c := Heat(t, "x", "y", name).Labelled(x.Name, y.Name)
	if h := c.cells; c.err == nil && h.levels != nil { // an action keeps its colour from chart to chart
		for i, cell := range h.values {
			h.values[i][2] = float64(slices.Index(m.Actions, h.levels[int(cell[2])]))
		}
		h.levels = m.Actions
	}
	return c
}
