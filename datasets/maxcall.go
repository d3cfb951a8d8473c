package datasets

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/approx"
)

const strike = 100

// MaxCall is a Bermudan option to buy the dearest of "d" independent assets (5)
// for 100. Each starts at "spot" (100) and has volatility "sigma" (0.2) and a
// dividend of 10%; the interest rate is 5%. It can be exercised nine times, a
// third of a year apart. The payoff is a negative cost.
func MaxCall(set Set) (riskavi.Model, error) {
	p, err := settle("maxcall", map[string]parameter{"d": {5, 1, 100, true}, "spot": {100, 1e-6, 1e6, false}, "sigma": {0.2, 0, 2, false}}, set)
	if err != nil {
		return riskavi.Model{}, err
	}
	const rate, dividend, period = 0.05, 0.10, 1.0 / 3
	d, drift, spread := int(p["d"]), (rate-dividend-p["sigma"]*p["sigma"]/2)*period, p["sigma"]*math.Sqrt(period)
	payoff := func(prices []float64) float64 { return min(0, strike-slices.Max(prices)) }
	return riskavi.Model{
		Name: "maxcall", Version: "1", Parameters: p,
		Low: make([]float64, d), High: slices.Repeat([]float64{math.Inf(1)}, d), Start: slices.Repeat([]float64{p["spot"]}, d),
		Actions: []string{"hold", "exercise"}, Discount: math.Exp(-rate * period), Horizon: 9,
		Absorbing: endsWith(0), Terminal: payoff,
		Step: func(prices []float64, action int, noise *riskavi.Noise, next []float64) float64 {
			if action == Exercise {
				next[0] = ended
				return payoff(prices)
			}
			for i := range next {
				next[i] *= math.Exp(drift + spread*noise.Normal())
			}
			return 0
		},
	}, nil
}

// maxCallOptions shows the network the payoff and the five highest prices.
func maxCallOptions(d int) riskavi.Options {
	top := min(d, 5)
	return riskavi.Options{States: 16384, Family: approx.Mapped{Name: "payoff and highest prices", Count: top + 1, Func: func(prices, out []float64) {
		for _, price := range prices {
			for k := range top {
				out[k], price = max(out[k], price), min(out[k], price)
			}
		}
		out[top] = max(0, out[0]-strike)
	}}}
}
