package datasets

import (
	"math"

	"github.com/riskavi/go-riskavi/riskavi"
)

// Growth is the optimal growth model of Brock and Mirman. Output starts at 1, and is at most "top" (4).
// What is not saved is consumed, for a logarithmic reward. Savings to the power "share" (0.4), times a
// lognormal shock, are the next output. The discount is "gamma" (0.96), and the best saving rate is
// share times gamma.
func Growth(set Set) (riskavi.Model, error) {
	known := parameters{"share": number(0.4, 0.01, 0.99), "gamma": discount(0.96), "top": number(4, 1, 1e9)}
	return build("growth", known, set, growth)
}

func growth(p Set) riskavi.Model {
	const least = 1e-5
	share, top := p["share"], p["top"]
	return riskavi.Model{
		State:    []riskavi.Variable{riskavi.Real("output", least, top)},
		Controls: []riskavi.Variable{riskavi.Real("saving", 0, 1)},
		Start:    []float64{1},
		Discount: p["gamma"],
		Move: func(t *riskavi.Turn) float64 {
			output, saving := t.State[0], t.Control[0]
			grown := math.Pow(saving*output, share) * t.LogNormal(0, 0.1)
			t.Next[0] = max(least, min(grown, top))
			return -math.Log((1 - saving) * output)
		},
	}
}
