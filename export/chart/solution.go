package chart

import (
	"errors"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/riskavi"
)

var errNoSolution = errors.New("there is no solution to draw")

func missing(solutions []*riskavi.Solution) bool {
	return len(solutions) == 0 || slices.ContainsFunc(solutions, func(s *riskavi.Solution) bool { return s == nil || s.Stop == "" })
}

// Value draws the value of each solution along the first coordinate. A single
// solution in more dimensions is a heat map over the first two. The other
// coordinates are held at Model.Start, or else in the middle of their range.
func Value(solutions ...*riskavi.Solution) *Chart {
	if missing(solutions) {
		return new(Chart).fail(errNoSolution)
	}
	names := solutions[0].Model().StateNames
	if len(solutions) == 1 && len(names) > 1 {
		return plane(solutions[0], "value", (*riskavi.Solution).Value).Titled("Value under " + solutions[0].Measure().String())
	}
	c := &Chart{Title: "Nested risk from each state", XLabel: names[0], YLabel: "value"}
	for _, s := range solutions {
		c.along(s, s.Measure().String(), s.Value)
	}
	return c
}

// Policy draws the action that a solution takes. In one dimension it draws the
// value of each action, of which the lowest is taken; in more, a heat map like
// that of [Value].
func Policy(solution *riskavi.Solution) *Chart {
	if missing([]*riskavi.Solution{solution}) {
		return new(Chart).fail(errNoSolution)
	}
	m := solution.Model()
	if len(m.Low) > 1 {
		return plane(solution, "action", func(s *riskavi.Solution, state []float64) (string, error) {
			action, err := s.Action(state)
			return m.Actions[action], err
		}).Titled("Policy under " + solution.Measure().String())
	}
	c := &Chart{Title: "Under " + solution.Measure().String() + " the policy takes the action of lowest value", XLabel: m.StateNames[0], YLabel: "value of the action"}
	for action, name := range m.Actions {
		c.along(solution, name, func(state []float64) (float64, error) {
			values, err := solution.ActionValues(state)
			if err != nil {
				return 0, err
			}
			return values[action], nil
		})
	}
	if marks := switches(c.Series); marks.X != nil {
		c.Add(marks)
	}
	return c
}

// switches marks where the lowest of some curves changes.
func switches(curves []Series) Series {
	marks, before := Series{Name: "the policy changes", Style: Points}, -1
	for i, x := range curves[0].X {
		best := -1
		for k, curve := range curves {
			if drawable(curve.Y[i], false) && (best < 0 || curve.Y[i] < curves[best].Y[i]) {
				best = k
			}
		}
		if best != before && min(best, before) >= 0 {
			marks.X, marks.Y = append(marks.X, (x+curves[0].X[i-1])/2), append(marks.Y, (curves[best].Y[i]+curves[before].Y[i-1])/2)
		}
		before = best
	}
	return marks
}

// Convergence draws how much each iteration changed the value.
func Convergence(solutions ...*riskavi.Solution) *Chart {
	c := &Chart{Title: "Change of the value in each iteration", XLabel: "iteration", YLabel: "largest change", LogY: true}
	if missing(solutions) {
		return c.fail(errNoSolution)
	}
	for _, solution := range solutions {
		s := Series{Name: solution.Measure().String()}
		for k, iteration := range solution.History {
			s.X, s.Y = append(s.X, float64(k+1)), append(s.Y, iteration.Change)
		}
		c.Add(s)
	}
	return c
}

// frame returns the box to draw a solution in, and a state inside it. Where the
// model's box has no end, the sampled states give one.
func frame(s *riskavi.Solution) (m riskavi.Model, state []float64) {
	m = s.Model()
	for i, name := range m.StateNames {
		if math.IsInf(m.High[i]-m.Low[i], 0) {
			if seen, err := s.Table().Floats(name); err == nil && len(seen) > 0 {
				m.Low[i], m.High[i] = slices.Min(seen), slices.Max(seen)
			}
		}
		state = append(state, m.Low[i]/2+m.High[i]/2)
	}
	copy(state, m.Start)
	return m, state
}

func absorbing(m riskavi.Model, state []float64) (ends bool) {
	if m.Absorbing != nil {
		_, ends = m.Absorbing(state)
	}
	return ends
}

func (c *Chart) along(s *riskavi.Solution, name string, f func(state []float64) (float64, error)) {
	m, state := frame(s)
	c.Add(Curve(name, m.Low[0], m.High[0], func(x float64) float64 {
		if state[0] = x; absorbing(m, state) {
			return math.NaN()
		}
		y, err := f(state)
		c.fail(err)
		return y
	}))
}

func plane[T any](s *riskavi.Solution, name string, f func(*riskavi.Solution, []float64) (T, error)) *Chart {
	m, state := frame(s)
	t := table.New("x", "y", name)
	for _, state[1] = range steps(m.Low[1], m.High[1], 41) {
		for _, state[0] = range steps(m.Low[0], m.High[0], 41) {
			if absorbing(m, state) {
				t.Add(state[0], state[1], nil)
				continue
			}
			value, err := f(s, state)
			t.Fail(err).Add(state[0], state[1], value)
		}
	}
	c := Heat(t, "x", "y", name).Labelled(m.StateNames[0], m.StateNames[1])
	if h := c.cells; c.err == nil && h.levels != nil { // an action keeps its colour from chart to chart
		for i, cell := range h.values {
			h.values[i][2] = float64(slices.Index(m.Actions, h.levels[int(cell[2])]))
		}
		h.levels = m.Actions
	}
	return c
}
