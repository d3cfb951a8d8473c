package chart

import (
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/riskavi"
)

// A frame is the part of a solution's states that a chart shows.
type frame struct {
	solution *riskavi.Solution
	model    riskavi.Model
	// coordinates have finite limits.
	coordinates []riskavi.Variable
	// held gives the coordinates that are not drawn.
	held []float64
	// paths returns the states of some runs of the policy, by coordinate. It is nil if there are none.
	paths func() [][]float64
}

// frameOf frames the region in which a solution holds its values. Where that has no end, it frames where the policy goes.
func frameOf(s *riskavi.Solution) frame {
	m := s.Model()
	f := frame{solution: s, model: m, coordinates: s.Region(), paths: sync.OnceValue(func() [][]float64 { return pathsOf(s) })}
	for i := range f.coordinates {
		v := &f.coordinates[i]
		if v.Whole {
			v.Low, v.High = math.Ceil(v.Low), math.Floor(v.High)
		}
		if !(v.Low < v.High) { // an axis needs a width, even if most of it is blank
			v.Low, v.High = m.Low[i], m.High[i]
		}
		if math.IsInf(m.High[i]-m.Low[i], 0) {
			*v = f.narrowed(i)
		}

		middle := v.Low/2 + v.High/2
		if v.Whole {
			middle = math.Round(middle)
		}
		f.held = append(f.held, middle)
	}
	copy(f.held, m.Start)

	// A box of many coordinates is nearly all corners, and a solution may know only the part where its policy goes.
	// The chart is then of that part, through a state that is often visited.
	if len(f.held) < 2 {
		return f
	}
	known := f.knowsPlane()
	if len(f.held) > 2 && (m.Start == nil || !known) && f.paths() != nil {
		f.held = medoid(f.paths())
	}
	if !known && f.paths() != nil {
		for i, v := range f.coordinates[:2] {
			if v.Levels == nil {
				f.coordinates[i] = f.narrowed(i)
			}
		}
	}
	return f
}

// knowsPlane reports whether the solution has values across most of the plane through the held state.
func (f frame) knowsPlane() bool {
	const count = 7
	known, all, state := 0, 0, slices.Clone(f.held)
	for _, state[0] = range valuesOf(f.coordinates[0], count) {
		for _, state[1] = range valuesOf(f.coordinates[1], count) {
			if _, err := f.solution.Value(state); !errors.Is(err, riskavi.ErrUnchecked) {
				known++
			}
			all++
		}
	}
	return 2*known > all
}

// narrowed gives the i-th coordinate finite limits: a little beyond the paths, or if it does not move along
// them, around most of the solution's table, whose outermost states lie far out in the tails.
func (f frame) narrowed(i int) riskavi.Variable {
	v, s := f.coordinates[i], f.solution
	var low, high float64
	if f.paths() != nil {
		low, high = bulk(f.paths()[i], 0.002)
	}
	margin := (high - low) / 4
	if margin == 0 {
		t := lastPeriod(s).Table()
		if column := min(s.Model().Horizon, 1) + i; t.Len() > 0 {
			states, _ := t.Floats(t.Names()[column]) // an unbounded coordinate is a number
			low, high = bulk(states, 0.02)
		}
	}
	if low == high {
		margin = max(1, math.Abs(low)/4)
	}
	low, high = low-margin, high+margin
	if v.Whole {
		low, high = math.Floor(low), math.Ceil(high)
	}
	v.Low, v.High = max(v.Low, min(low, v.High)), min(v.High, max(high, v.Low))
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

// bulk returns the range of some values without a share of them on each side.
func bulk(values []float64, share float64) (low, high float64) {
	seen := slices.Sorted(slices.Values(values))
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

// blank reports whether a state is left out of a chart: the process ends there, or its value is infinite or not known.
func (f frame) blank(state []float64) bool {
	if absorbing := f.model.Absorbing; absorbing != nil {
		if _, ends := absorbing(state); ends {
			return true
		}
	}
	value, err := f.solution.Value(state)
	return errors.Is(err, riskavi.ErrUnchecked) || math.IsInf(value, 0)
}

// along adds to a chart a curve over the first coordinate.
func (f frame) along(c *Chart, name string, at func(state []float64) (float64, error)) {
	v := f.coordinates[0]
	c.xMarks = marksOf(v)
	curve := Series{Name: name, X: valuesOf(v, curvePoints)}
	if v.Levels != nil { // there is nothing between the levels
		curve.Style = Points
	}
	state := slices.Clone(f.held)
	for _, x := range curve.X {
		state[0] = x
		y := math.NaN()
		if !f.blank(state) {
			var err error
			y, err = at(state)
			c.fail(err)
		}
		curve.Y = append(curve.Y, y)
	}
	c.Add(curve)
}

// planeCells is the number of cells along a side of a heat map, and curvePoints that of the points of a curve.
const planeCells, curvePoints = 41, 201

// plane draws a heat map over the first two coordinates. If its cells are names, levels lists all that
// there could be, so that each keeps its colour from chart to chart.
func (f frame) plane(name string, levels []string, at func(state []float64) (any, error)) *Chart {
	x, y := f.coordinates[0], f.coordinates[1]
	t := table.New("x", "y", "cell")
	state := slices.Clone(f.held)
	for _, row := range valuesOf(y, planeCells) {
		for _, column := range valuesOf(x, planeCells) {
			state[0], state[1] = column, row
			var cell any
			if !f.blank(state) {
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
