package datasets

import (
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/riskavi"
)

// LQ is linear-quadratic control of "d" coordinates (1), which start at 1, 0, 0 and so on. Each keeps "a"
// (1) times itself, and gains a fifth of the next one and a normal shock of size "sigma" (1). The last
// gains the push. A period costs the squares of the coordinates and of the push. The discount is "gamma"
// (0.95).
func LQ(set Set) (riskavi.Model, error) {
	known := parameters{
		"d": count(1, 50), "a": number(1, -10, 10), "sigma": number(1, 0, 1e6), "gamma": discount(0.95),
	}
	return build("lq", known, set, lq)
}

func lq(p Set) riskavi.Model {
	a, sigma := p["a"], p["sigma"]
	state, start := make([]riskavi.Variable, int(p["d"])), make([]float64, int(p["d"]))
	for i := range state {
		state[i] = riskavi.Real(fmt.Sprint("x", i+1), math.Inf(-1), math.Inf(1))
	}
	start[0] = 1
	return riskavi.Model{
		State:    state,
		Controls: []riskavi.Variable{riskavi.Real("push", math.Inf(-1), math.Inf(1))},
		Start:    start,
		Discount: p["gamma"],
		Move: func(t *riskavi.Turn) float64 {
			cost := t.Control[0] * t.Control[0]
			for i, x := range t.State {
				drive := t.Control[0]
				if i+1 < len(t.State) {
					drive = 0.2 * t.State[i+1]
				}
				t.Next[i] = a*x + drive + sigma*t.Normal()
				cost += x * x
			}
			return cost
		},
	}
}
