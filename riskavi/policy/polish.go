package policy

import (
	"context"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// polishWork is the share of the work that the last stage gets.
const polishWork = 0.55

// polish moves each ordered parameter to the vertex of a parabola through three points, on more runs than any stage
// before. On fixed draws the risk is rough, and its lowest point is only as good as the roughness allows. A parabola
// whose sides rise well above that is not misled by it, as in response surface methods (Box and Wilson, 1951).
func (s *search) polish(ctx context.Context, goal objective, start *candidate) (*candidate, error) {
	const (
		// The sides are to rise by so many standard errors. More would let a skewed valley bias the vertex.
		rise = 1.0
		// A vertex is refused if it scores worse by so many, as it does beside a cliff.
		slack = 0.2
	)
	rough, tries := s.stages[len(s.stages)-1], float64(1+3*len(s.variables))
	fine := s.newStage(len(stagePlans), max(rough.plan.Runs, s.affordable(polishWork, tries, start.length)))
	best, _, err := s.try(ctx, fine, start.values)
	if err != nil || best.scores == nil {
		return start, err
	}
	s.stages = append(s.stages, fine)
	noise := best.standardError / math.Sqrt(s.scored[0].tail())

	for i, v := range s.variables {
		if v.Levels != nil || !(noise > 0) {
			continue
		}
		step, err := s.stepThatRises(ctx, rough, goal, start, i, rise*noise)
		if err != nil {
			return nil, err
		}
		next, err := s.vertex(ctx, fine, goal, best, i, step)
		if err != nil {
			return nil, err
		}
		if next.value(goal) <= best.value(goal)+slack*noise {
			best = next
		}
	}
	return best, nil
}

// moved tries a member with one parameter moved by about a step.
func (s *search) moved(ctx context.Context, st *stage, from *candidate, i int, step float64) (*candidate, error) {
	values := slices.Clone(from.values)
	values[i] = s.variables[i].Nearest(values[i] + step)
	c, _, err := s.try(ctx, st, values)
	return c, err
}

// sides tries the members a step below and a step above one.
func (s *search) sides(ctx context.Context, st *stage, from *candidate, i int, step float64) (below, above *candidate, err error) {
	if below, err = s.moved(ctx, st, from, i, -step); err == nil {
		above, err = s.moved(ctx, st, from, i, step)
	}
	return below, above, err
}

// stepThatRises returns the step in a parameter at which the objective has risen by about so much, on both sides on average.
func (s *search) stepThatRises(ctx context.Context, st *stage, goal objective, from *candidate, i int, wanted float64) (float64, error) {
	const first, corrections, most = 1.0 / 32, 2, 4 // a share of the range, and then factors of at most 4
	v := s.variables[i]
	step := first * span(v, from.values[i])
	for range corrections {
		below, above, err := s.sides(ctx, st, from, i, step)
		if err != nil {
			return 0, err
		}
		rise := max(0, below.value(goal)/2+above.value(goal)/2-from.value(goal))
		step *= max(1.0/most, min(math.Sqrt(wanted/rise), most))
	}
	if v.Whole {
		step = math.Ceil(step)
	}
	return step, nil
}

// vertex returns the member at the foot of the parabola through one and its two sides. If there is none between them, it
// returns the best of the three.
func (s *search) vertex(ctx context.Context, st *stage, goal objective, middle *candidate, i int, step float64) (*candidate, error) {
	below, above, err := s.sides(ctx, st, middle, i, step)
	if err != nil {
		return nil, err
	}
	left, right := middle.values[i]-below.values[i], above.values[i]-middle.values[i]
	falls, rises := (below.value(goal)-middle.value(goal))/left, (above.value(goal)-middle.value(goal))/right

	// The slope is -falls halfway to the left, and rises halfway to the right.
	offset := (falls*right - rises*left) / (falls + rises) / 2
	if vec.Finite(falls+rises) && falls+rises > 0 && offset > -left && offset < right {
		return s.moved(ctx, st, middle, i, offset)
	}
	best := middle
	for _, c := range []*candidate{below, above} {
		if c.value(goal) < best.value(goal) {
			best = c
		}
	}
	return best, nil
}
