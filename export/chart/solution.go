package chart

import (
	"errors"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi"
)

var errNoSolution = errors.New("there is no solution to draw")

func missing(solutions []*riskavi.Solution) bool {
	empty := func(s *riskavi.Solution) bool { return s == nil || s.Stop == "" }
	return len(solutions) == 0 || slices.ContainsFunc(solutions, empty)
}

// Value draws the value of each solution along the first coordinate. A single
// solution in more dimensions is a heat map over the first two. The other
// coordinates are held at Model.Start, or if that would show little, at a state that
// the policy often visits. The chart keeps to the solution's Region, and a coordinate
// that has no limit to where the policy goes. A state whose value is infinite or
// not known is left blank.
func Value(solutions ...*riskavi.Solution) *Chart {
	if missing(solutions) {
		return new(Chart).fail(errNoSolution)
	}
	names := solutions[0].Model().StateNames
	if len(solutions) == 1 && len(names) > 1 {
		s := solutions[0]
		value := func(state []float64) (any, error) { return s.Value(state) }
		return frameOf(s).plane("value", nil, value).Titled("Value under " + s.Measure().String())
	}
	c := &Chart{Title: "Nested risk from each state", XLabel: names[0], YLabel: "value"}
	for _, s := range solutions {
		frameOf(s).along(c, s.Measure().String(), s.Value)
	}
	return c
}

// Policy draws what a solution decides. In one dimension it draws the value of each
// action, of which the lowest is taken, or the controls if the model has any. Values
// too close to tell apart are drawn as their excess over the lowest. In more dimensions
// it draws a heat map like that of [Value]: of the action, or of the first control if
// there is no choice of action. What the policy was not seen to visit, in 10,000
// periods from its start, is pale.
func Policy(solution *riskavi.Solution) *Chart {
	if missing([]*riskavi.Solution{solution}) {
		return new(Chart).fail(errNoSolution)
	}
	f := frameOf(solution)
	return f.faded(decisions(f))
}

func decisions(f frame) *Chart {
	m, solution := f.model, f.solution
	title := "Policy under " + solution.Measure().String()
	switch {
	case len(m.Low) == 1 && len(m.Controls) == 0:
		return actionCurves(f)
	case len(m.Low) == 1:
		return controlCurves(f).Titled(title)
	case len(m.Controls) > 0 && len(m.Actions) <= 1:
		control := m.Controls[0]
		return f.plane(control.Name, control.Levels, func(state []float64) (any, error) {
			d, err := solution.Controller()(0, state)
			if err != nil {
				return nil, err
			}
			return label(control, d.Control[0]), nil
		}).Titled(title)
	}
	return f.plane("action", m.Actions, func(state []float64) (any, error) {
		d, err := solution.Controller()(0, state)
		return m.Actions[d.Action], err
	}).Titled(title)
}

// actionCurves draws the value of each action along the one coordinate.
func actionCurves(f frame) *Chart {
	s := f.solution
	c := &Chart{
		Title:  "Under " + s.Measure().String() + " the policy takes the action of lowest value",
		XLabel: f.coordinates[0].Name, YLabel: "value of the action",
	}
	known := map[float64][]float64{}
	for action, name := range s.Model().Actions {
		f.along(c, name, func(state []float64) (float64, error) {
			if known[state[0]] == nil {
				values, err := s.ActionValues(state)
				if err != nil {
					return 0, err
				}
				known[state[0]] = values
			}
			return known[state[0]][action], nil
		})
	}
	if separate(c.Series) {
		c.YLabel = "value of the action, above the lowest"
	}
	changes := switches(c.Series)
	if changes.X != nil && f.coordinates[0].Levels == nil {
		c.Add(changes)
	}
	return c
}

// separate subtracts their lowest from curves that would hide each other, and reports whether it did.
func separate(curves []Series) bool {
	lowest := make([]float64, len(curves[0].X))
	bottom, top, gap := math.Inf(1), math.Inf(-1), 0.0
	for i := range lowest {
		low, high := math.Inf(1), math.Inf(-1)
		for _, curve := range curves {
			if drawable(curve.Y[i], false) {
				low, high = min(low, curve.Y[i]), max(high, curve.Y[i])
			}
		}
		lowest[i] = low
		bottom, top, gap = min(bottom, low), max(top, high), max(gap, high-low)
	}
	if gap == 0 || gap > (top-bottom)/100 {
		return false
	}
	for _, curve := range curves {
		for i := range lowest {
			curve.Y[i] -= lowest[i]
		}
	}
	return true
}

// controlCurves draws each control along the one coordinate. With several actions, each has its own
// curves, where it is taken.
func controlCurves(f frame) *Chart {
	m := f.solution.Model()
	c := &Chart{XLabel: f.coordinates[0].Name, YLabel: "control"}
	if len(m.Controls) == 1 {
		c.YLabel, c.yMarks = m.Controls[0].Name, marksOf(m.Controls[0])
	}
	for action := range max(1, len(m.Actions)) {
		for i, control := range m.Controls {
			name := control.Name
			if len(m.Actions) > 1 {
				name = m.Actions[action] + ": " + name
			}
			f.along(c, name, func(state []float64) (float64, error) {
				d, err := f.solution.Controller()(0, state)
				if err != nil || d.Action != action {
					return math.NaN(), err
				}
				return d.Control[i], nil
			})
			if control.Levels != nil {
				c.Series[len(c.Series)-1].Style = Points
			}
		}
	}
	return c
}

// switches marks where the lowest of some curves changes.
func switches(curves []Series) Series {
	changes, before := Series{Name: "the policy changes", Style: Points}, -1
	for i, x := range curves[0].X {
		best := -1
		for k, curve := range curves {
			if drawable(curve.Y[i], false) && (best < 0 || curve.Y[i] < curves[best].Y[i]) {
				best = k
			}
		}
		if best != before && min(best, before) >= 0 {
			changes.X = append(changes.X, (x+curves[0].X[i-1])/2)
			changes.Y = append(changes.Y, (curves[best].Y[i]+curves[before].Y[i-1])/2)
		}
		before = best
	}
	return changes
}

// Convergence draws how much each iteration changed the value.
func Convergence(solutions ...*riskavi.Solution) *Chart {
	c := &Chart{Title: "Change of the value in each iteration", XLabel: "iteration", YLabel: "largest change"}
	c.LogY, c.xMarks = true, marks{whole: true}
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
