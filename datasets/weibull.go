package datasets

import (
	"math"

	"github.com/riskavi/go-riskavi/riskavi"
)

// Weibull is the replacement of a unit by its age, when its life is Weibull with "scale" (1000) and
// "shape" (2.5). Replacing costs 1 and is done at once. A failure costs 10, and leaves a new unit. The
// discount is "gamma" (0.999).
func Weibull(set Set) (riskavi.Model, error) {
	known := parameters{"scale": number(1000, 1, 1e6), "shape": number(2.5, 0.1, 20), "gamma": discount(0.999)}
	return build("weibull", known, set, weibull)
}

func weibull(p Set) riskavi.Model {
	const replace = 1
	scale, shape := p["scale"], p["shape"]
	oldest := math.Ceil(3 * scale)
	return riskavi.Model{
		State:    []riskavi.Variable{riskavi.Whole("age", 0, oldest)},
		Actions:  []string{"keep", "replace"},
		Start:    []float64{0},
		Discount: p["gamma"],
		Move: func(t *riskavi.Turn) (cost float64) {
			age := t.State[0]
			if t.Action == replace {
				age, cost = 0, 1
			}
			hazard := math.Pow((age+1)/scale, shape) - math.Pow(age/scale, shape)
			if t.Chance(-math.Expm1(-hazard)) {
				t.Next[0] = 0
				return cost + 10
			}
			t.Next[0] = min(age+1, oldest)
			return cost
		},
	}
}
