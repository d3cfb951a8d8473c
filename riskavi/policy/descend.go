package policy

import (
	"context"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	optimise "github.com/riskavi/go-riskavi/riskavi/internal/search"
)

// descend searches a stage from the best few of some members, and returns all that the stage has tried, the best first.
func (s *search) descend(
	ctx context.Context, st *stage, planned reach, goal objective, starts []*candidate, progress func(share float64),
) ([]*candidate, error) {
	const overrun = 1.5 // of the tries that are expected
	allowed := overrun * s.expected(planned)

	var failure error
	tries := 0.0
	o := optimise.Optimiser{Variables: s.variables, Function: func(values []float64) float64 {
		if failure != nil || tries >= allowed && st.known[key(values)] == nil {
			return math.Inf(1)
		}
		c, fresh, err := s.try(ctx, st, values)
		if failure = err; fresh {
			tries++
			progress(min(1, tries/allowed))
		}
		return c.value(goal)
	}}
	for _, start := range s.rivals(starts) {
		o.Function(start.values)
	}

	// A local stage goes on from its answer while that lies on a side of its box.
	for again := true; again && failure == nil; {
		best := starts[0]
		if ranked := st.ranked(goal); len(ranked) > 0 {
			best = ranked[0]
		}
		o.Variables = s.around(best.values, planned.share)
		o.Begin(planned.precision * math.Abs(best.value(goal)))
		o.Try(best.values)
		o.Minimise(0)
		if planned.share == 1 {
			o.Explore(0, st.plan.Seed)
		}
		again = tries < allowed && o.Least < best.value(goal) && s.onSide(o.Best, o.Variables)
	}
	if failure != nil {
		return nil, failure
	}
	return s.survivors(st, goal)
}

// rivals returns the best few of some ranked members that are not near a better one. The draws on which they were
// ranked may have preferred the wrong valley.
func (s *search) rivals(ranked []*candidate) (rivals []*candidate) {
	const most, near = 8, 1.0 / 32 // the second is a share of each range
	for _, c := range ranked {
		beside := func(better *candidate) bool {
			for i, v := range s.variables {
				if math.Abs(c.values[i]-better.values[i]) > near*span(v, better.values[i]) || v.Levels != nil && c.values[i] != better.values[i] {
					return false
				}
			}
			return true
		}
		if len(rivals) < most && !slices.ContainsFunc(rivals, beside) {
			rivals = append(rivals, c)
		}
	}
	return rivals
}

// span is the range of a parameter, as far as it matters near a value. It may be far wider than that, or have no end.
func span(v problem.Variable, value float64) float64 {
	return min(v.High-v.Low, 16*max(1, math.Abs(value)))
}

// around narrows the ordered parameters to a share of their ranges on either side of some values.
func (s *search) around(values []float64, share float64) []problem.Variable {
	box := slices.Clone(s.variables)
	for i := range box {
		v := &box[i]
		if share >= 1 || v.Levels != nil {
			continue
		}
		reach := share * span(*v, values[i])
		if v.Whole {
			reach = max(2, math.Ceil(reach))
		}
		v.Low, v.High = max(v.Low, values[i]-reach), min(v.High, values[i]+reach)
	}
	return box
}

// onSide reports whether some values lie on a side of a box that is not one of the parameters' own.
func (s *search) onSide(values []float64, box []problem.Variable) bool {
	for i, v := range box {
		if values[i] == v.Low && v.Low > s.variables[i].Low || values[i] == v.High && v.High < s.variables[i].High {
			return true
		}
	}
	return false
}
