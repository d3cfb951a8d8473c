package known

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi"
)

// A saver consumes from wealth, and the rest earns one of two equally likely returns. The cost is minus
// the utility, which is steep or infinite at no consumption, and the box reaches down to no wealth.
type saver struct {
	criterion
	// curvature is the relative risk aversion of the utility. At 1 the utility is the logarithm.
	curvature float64
	returns   []float64
}

func (s saver) cost(consumed float64) float64 {
	if s.curvature == 1 {
		return -math.Log(consumed)
	}
	return math.Pow(consumed, 1-s.curvature) / (s.curvature - 1)
}

// closedForm gives the value scale * cost(wealth) + shift, and the share of wealth that is saved at first.
// It is the recursion of Samuelson (1969), which holds for any positively homogeneous measure.
func (s saver) closedForm() (scale, shift, saved float64) {
	periods := s.horizon
	if periods == 0 {
		periods = 5000 // the terms left out are below rounding
	}
	ofReturn := riskOf(s.measure, []float64{s.cost(s.returns[0]), s.cost(s.returns[1])}, nil)

	scale = 1
	for range periods - 1 {
		later := s.discount * scale
		if s.curvature == 1 {
			saved = later / (1 + later)
			scale, shift = 1+later, s.cost(1-saved)+later*(s.cost(saved)+ofReturn)+s.discount*shift
		} else {
			odds := math.Pow(later*ofReturn/s.cost(1), 1/s.curvature)
			scale, saved = math.Pow(1+odds, s.curvature), odds/(1+odds)
		}
	}
	return scale, shift, saved
}

func savingCase(r random, variant int) Case {
	s := randomSaver(r, variant)
	scale, shift, saved := s.closedForm()

	// The start keeps the value away from 0: consumption is well above 1 under the logarithm, and near 1 under a power.
	start := r.between(5, 15)
	if s.curvature == 1 {
		start *= 50
	}

	// The box has a top only if the best policy never grows richer.
	top := start * r.between(1.2, 3)
	if saved*slices.Max(s.returns) > 1 {
		top = inf
	}
	model := riskavi.Model{
		State: variables{riskavi.Real("wealth", 0, top)}, Controls: variables{riskavi.Real("consume", 0, top)}, Start: []float64{start},
		Limits: func(wealth []float64, _ int, _, high []float64) { high[0] = wealth[0] },
		Move: func(t *turn) float64 {
			t.Next[0] = clamp((t.State[0]-t.Control[0])*s.returns[t.Categorical(1, 1)], 0, top)
			return s.cost(t.Control[0])
		},
	}

	name := []string{"log", "power", "root"}[variant%3]
	if s.horizon == 0 {
		name += "-endless"
	}
	return s.poseEverywhere(name, model, func(wealth []float64) float64 { return scale*s.cost(wealth[0]) + shift })
}

func randomSaver(r random, variant int) saver {
	mean, spread := r.between(1.01, 1.04), pick(r, 0, 0.02, 0.06)
	s := saver{
		criterion: discounted(pick(r, "mean", "mean", "cvar:0.3"), pick(r, 0.85, 0.9)),
		curvature: []float64{1, pick(r, 2.0, 3, 5), 0.5}[variant%3],
		returns:   []float64{mean - spread, mean + spread},
	}
	if variant < 6 {
		s.horizon = r.whole(3, 25)
	}
	return s
}
