package datasets

import (
	"math"

	"github.com/riskavi/go-riskavi/riskavi"
)

// Put is the American put of Longstaff and Schwartz: the right to sell for 40, at 50 dates in a year and
// at its end. The price starts at "spot" (36) and has volatility "sigma" (0.2); the interest rate is 6%.
// The payoff is a negative cost.
func Put(set Set) (riskavi.Model, error) {
	known := parameters{"spot": number(36, 1e-6, 1e6), "sigma": number(0.2, 0, 2)}
	return build("put", known, set, put)
}

func put(p Set) riskavi.Model {
	const strike, rate, dates = 40, 0.06, 50
	drift, spread := (rate-p["sigma"]*p["sigma"]/2)/dates, p["sigma"]/math.Sqrt(dates)
	payoff := func(price []float64) float64 { return min(0, price[0]-strike) }
	return riskavi.Model{
		State:    []riskavi.Variable{riskavi.Real("price", 0, math.Inf(1))},
		Actions:  []string{"hold", "exercise"},
		Start:    []float64{p["spot"]},
		Discount: math.Exp(-rate / dates),
		Horizon:  dates,
		Terminal: payoff,
		Move: func(t *riskavi.Turn) float64 {
			if t.Action == Exercise {
				t.End(0)
				return payoff(t.State)
			}
			t.Next[0] *= t.LogNormal(drift, spread)
			return 0
		},
	}
}
