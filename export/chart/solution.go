package chart

import (
	"errors"
	"math"
	"slices"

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

// Policy draws what a solution decides. In one dimension it draws the value of each
// action, of which the lowest is taken, or the controls if the model has any. In more
// it draws a heat map like that of [Value]: of the action, or of the first control if
// there is no choice of action.
func Policy(solution *riskavi.Solution) *Chart {
	if missing([]*riskavi.Solution{solution}) {
		return new(Chart).fail(errNoSolution)
	}
	m := solution.Model()
	switch {
	case len(m.Low) == 1 && len(m.Controls) > 0:
		return controlCurves(solution)
	case len(m.Controls) > 0 && len(m.Actions) <= 1:
		return plane(solution, m.Controls[0].Name, func(s *riskavi.Solution, state []float64) (float64, error) {
			d, err := s.Decide(state)
			return append(d.Control, 0)[0], err
		}).Titled("Policy under " + solution.Measure().String())
	case len(m.Low) > 1:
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

// controlCurves draws each control along the one coordinate. With several actions, each has its own
// curves, where it is taken.
func controlCurves(s *riskavi.Solution) *Chart {
	m := s.Model()
	c := &Chart{Title: "Policy under " + s.Measure().String(), XLabel: m.StateNames[0], YLabel: "control"}
	if len(m.Controls) == 1 {
		c.YLabel = m.Controls[0].Name
	}
	for action := range max(1, len(m.Actions)) {
		for i, control := range m.Controls {
			name := control.Name
			if len(m.Actions) > 1 {
				name = m.Actions[action] + ": " + name
			}
			c.along(s, name, func(state []float64) (float64, error) {
				d, err := s.Decide(state)
				if err != nil || d.Action != action {
					return math.NaN(), err
				}
				return d.Control[i], nil
			})
		}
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
