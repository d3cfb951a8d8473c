package risk_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/riskavi/go-riskavi/riskavi/risk"
)

func TestAmbiguitySetsOfAKnownDistribution(t *testing.T) {
	costs, weights := []float64{0, 1, 4, 10, 99}, []float64{0.4, 0.3, 0.2, 0.1, 0}
	for spec, want := range map[string]float64{
		"l1:0": 2.1, "l1:0.2": 3.1, "l1:1": 7, "l1:3": 10,
		"chi2:0": 2.1, "chi2:0.25": 3.6074813, "chi2:4": 8, "chi2:9": 10, "chi2:1e300": 10, "chi2:1e-20": 2.1,
		"kl:0": 2.1, "kl:0.1": 3.5977959, "kl:1000": 10,
	} {
		m := risk.Parse(spec)
		got := of(t, m, costs, weights)
		if math.Abs(got-want) > 1e-7 || risk.Parse(m.String()).String() != m.String() {
			t.Errorf("%v = %v, want %v", m, got, want)
		}
	}
	for _, spec := range []string{"l1:-1", "chi2:nan", "kl:inf", "kl"} {
		if risk.Parse(spec).Err() == nil {
			t.Errorf("%s was accepted", spec)
		}
	}
}

func chiSquare(q, p float64) float64 { return (q - p) * (q - p) / p }

func entropy(q, p float64) float64 { return q * math.Log(max(q, 1e-300)/p) }

// The worst weights lie in the set and attain a bound from duality, so they are the best.
func TestAmbiguitySetsMeetTheirDuals(t *testing.T) {
	trials(300, func(r *rand.Rand, costs, p []float64) {
		radius := math.Exp(3*r.NormFloat64() - 1)
		top := of(t, risk.Worst(), costs, p)
		expect := func(f func(cost float64) float64) (total float64) {
			for i, c := range costs {
				if p[i] > 0 {
					total += p[i] * f(c)
				}
			}
			return total
		}
		for _, c := range []struct {
			measure   risk.Measure
			distance  func(q, p float64) float64
			dual      func(b float64) float64
			low, high float64
		}{
			{risk.L1(radius), func(q, p float64) float64 { return math.Abs(q - p) }, func(b float64) float64 {
				return expect(func(c float64) float64 { return max(c, b) }) + radius/2*(top-b)
			}, -30, top},
			{risk.ChiSquare(radius), chiSquare, func(b float64) float64 {
				return b + math.Sqrt((1+radius)*expect(func(c float64) float64 { return math.Pow(max(c-b, 0), 2) }))
			}, -1e4, top},
			{risk.KL(radius), entropy, func(s float64) float64 {
				return top + s*(radius+math.Log(expect(func(c float64) float64 { return math.Exp((c - top) / s) })))
			}, 1e-12, 1e4},
		} {
			worst, err := c.measure.WorstWeights(costs, p)
			if err != nil {
				t.Fatal(err)
			}
			var distance, attained float64
			for i, q := range worst {
				attained += q * costs[i]
				if p[i] > 0 {
					distance += c.distance(q, p[i])
				}
			}
			got, want := of(t, c.measure, costs, p), minimum(c.dual, c.low, c.high)
			if !(distance <= radius*(1+1e-6) && math.Abs(got-want) < 1e-7 && math.Abs(attained-want) < 1e-7) {
				t.Fatalf("%v of %v, %v = %v, want %v; its weights give %v at distance %v",
					c.measure, costs, p, got, want, attained, distance)
			}
		}
	})
}
