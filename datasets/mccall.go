package datasets

import (
	"math"

	"github.com/riskavi/go-riskavi/riskavi"
)

// McCall is the search for a job. A worker with an offer, at first of 10, accepts that wage for ever, or
// takes "benefit" (25) and draws a lognormal offer. The discount is "gamma" (0.99), and income is a
// negative cost.
func McCall(set Set) (riskavi.Model, error) {
	known := parameters{"benefit": number(25, -1e9, 1e9), "gamma": number(0.99, 1e-6, 1-1e-6)}
	return build("mccall", known, set, mccall)
}

func mccall(p Set) riskavi.Model {
	const accept = 1
	benefit, gamma := p["benefit"], p["gamma"]
	return riskavi.Model{
		State:    []riskavi.Variable{riskavi.Real("offer", 0, math.Inf(1))},
		Actions:  []string{"search", "accept"},
		Start:    []float64{10},
		Discount: gamma,
		Move: func(t *riskavi.Turn) float64 {
			if t.Action == accept {
				t.End(0)
				return -t.State[0] / (1 - gamma)
			}
			t.Next[0] = t.LogNormal(2.5, 0.5)
			return -benefit
		},
	}
}
