package risk_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// trials calls check on seeded distributions with ties and zero weights.
func trials(n int, check func(r *rand.Rand, costs, weights []float64)) {
	r := rand.New(rand.NewPCG(1, 2))
	for range n {
		costs := randomCosts(r, 1+r.IntN(40))
		weights := make([]float64, len(costs))
		for i := range weights {
			weights[i] = float64(r.IntN(4)) * r.Float64()
		}
		weights[r.IntN(len(weights))] += 0.1
		floats.Scale(1/floats.Sum(weights), weights)
		check(r, costs, weights)
	}
}

func randomCosts(r *rand.Rand, n int) []float64 {
	costs, grain := make([]float64, n), []float64{1, 1e6}[r.IntN(2)]
	for i := range costs {
		costs[i] = math.Round(3*r.NormFloat64()*grain) / grain
	}
	return costs
}

// minimum finds the least value of a unimodal function by ternary search.
func minimum(f func(float64) float64, low, high float64) float64 {
	for range 200 {
		if a, b := low+(high-low)/3, high-(high-low)/3; f(a) < f(b) {
			high = b
		} else {
			low = a
		}
	}
	return f(low)
}

func TestAgainstDefinitions(t *testing.T) {
	trials(300, func(r *rand.Rand, costs, weights []float64) {
		expect := func(f func(float64) float64) (total float64) {
			for i, c := range costs {
				if weights[i] > 0 {
					total += weights[i] * f(c)
				}
			}
			return total
		}
		oce := func(b1, b2 float64) float64 {
			return minimum(func(eta float64) float64 {
				return eta + expect(func(c float64) float64 { return b2*max(c-eta, 0) - b1*max(eta-c, 0) })
			}, -20, 20)
		}
		check := func(m risk.Measure, want float64) {
			if got := of(t, m, costs, weights); !(math.Abs(got-want) < 1e-8) {
				t.Fatalf("%v of %v, %v = %v, want %v", m, costs, weights, got, want)
			}
		}
		alpha, order, top := r.Float64(), 1+3*r.Float64(), of(t, risk.Worst(), costs, weights)
		centre := floats.Dot(costs, weights)
		check(risk.CVaR(alpha), oce(0, 1/(1-alpha)))
		check(risk.OCE(alpha, order), oce(alpha, order))
		check(risk.Deviation(alpha, order), centre+alpha*math.Pow(expect(func(c float64) float64 {
			return math.Pow(math.Abs(c-centre), order)
		}), 1/order))
		check(risk.Semideviation(alpha, order), centre+alpha*math.Pow(expect(func(c float64) float64 {
			return math.Pow(max(c-centre, 0), order)
		}), 1/order))
		check(risk.Entropic(alpha), math.Log(expect(func(c float64) float64 { return math.Exp(alpha * c) }))/alpha)
		check(risk.EVaR(alpha), top+minimum(func(s float64) float64 {
			return s * math.Log(expect(func(c float64) float64 { return math.Exp((c - top) / s) })/(1-alpha))
		}, 1e-12, 1e3))
		e := of(t, risk.Expectile(alpha), costs, weights)
		if gap := expect(func(c float64) float64 { return alpha*max(c-e, 0) - (1-alpha)*max(e-c, 0) }); math.Abs(gap) > 1e-12 {
			t.Fatalf("expectile %v leaves an imbalance of %v", alpha, gap)
		}
		quantile := math.Inf(1)
		for _, level := range costs {
			if expect(func(c float64) float64 { return 1 - math.Ceil(min(1, max(0, c-level))) }) >= alpha {
				quantile = min(quantile, level)
			}
		}
		check(risk.VaR(alpha), quantile)
	})
}

func TestAxiomsAndWorstWeights(t *testing.T) {
	for _, spec := range []string{
		"mean", "worst", "cvar:0", "cvar:0.7", "oce:0.3,2", "evar:0.4", "expectile:0.8", "deviation:0.5,1",
		"semideviation:1,1", "semideviation:0.8,2.5", "0.2*evar:0.1+0.8*cvar:0.9", "var:0.6", "entropic:0.5", "expectile:0.3",
		"l1:0.3", "l1:5", "chi2:0.1", "chi2:6", "kl:0.4", "kl:50", "0.5*l1:1+0.5*chi2:1",
	} {
		m := risk.Parse(spec)
		trials(150, func(r *rand.Rand, x, weights []float64) {
			y, before := randomCosts(r, len(x)), slices.Clone(x)
			rho := func(f func(x, y float64) float64) float64 {
				z := make([]float64, len(x))
				for i := range z {
					z[i] = f(x[i], y[i])
				}
				return of(t, m, z, weights)
			}
			atMost := func(axiom string, a, b float64) {
				if !(a <= b+1e-8) {
					t.Fatalf("%v breaks %s on %v, %v, %v: %v > %v", m, axiom, x, y, weights, a, b)
				}
			}
			rx, ry := of(t, m, x, weights), of(t, m, y, weights)
			atMost("monotonicity", rx, rho(math.Max))
			atMost("translation", math.Abs(rho(func(x, _ float64) float64 { return x + 5 })-rx-5), 0)
			atMost("equal weights", math.Abs(of(t, m, x, nil)-of(t, m, x, slices.Repeat([]float64{2}, len(x)))), 0)
			if m.Coherent() {
				atMost("homogeneity", math.Abs(rho(func(x, _ float64) float64 { return 3 * x })-3*rx), 0)
				atMost("subadditivity", rho(func(x, y float64) float64 { return x + y }), rx+ry)
				worst, err := m.WorstWeights(x, weights)
				if err != nil {
					t.Fatal(err)
				}
				atMost("total probability", math.Abs(floats.Sum(worst)-1), 0)
				atMost("positive probability", 0, slices.Min(worst))
				atMost("attainment", math.Abs(floats.Dot(worst, x)-rx), 0)
				atMost("duality", floats.Dot(worst, y), ry)
			}
			if !slices.Equal(x, before) {
				t.Fatalf("%v changed its input", m)
			}
		})
	}
}

// Few distinct values put the cut on a pivot, and a pattern could mislead a regular sample.
func TestLargeSamplesOfEveryShape(t *testing.T) {
	const n = 40_000
	r := rand.New(rand.NewPCG(5, 6))
	for name, cost := range map[string]func(i int) float64{
		"constant":  func(int) float64 { return 3 },
		"two":       func(int) float64 { return float64(r.IntN(2)) },
		"few":       func(int) float64 { return math.Round(r.ExpFloat64()) },
		"many ties": func(int) float64 { return float64(r.IntN(60)) },
		"rare":      func(i int) float64 { return 1e6 * float64(i/(n-3)) },
		"periodic":  func(i int) float64 { return float64(i%32) + r.Float64() },
		"falling":   func(i int) float64 { return -float64(i) },
	} {
		costs := make([]float64, n)
		for i := range costs {
			costs[i] = cost(i)
		}
		sorted := slices.Sorted(slices.Values(costs))
		for _, tail := range []int{1, 4, 700, 4000, 20_000, 31_000, 39_999, n} {
			alpha := 1 - float64(tail)/n
			want := floats.Sum(sorted[n-tail:]) / float64(tail)
			got, quantile := of(t, risk.CVaR(alpha), costs, nil), of(t, risk.VaR(alpha), costs, nil)
			if math.Abs(got-want) > 1e-9*(1+math.Abs(want)) || quantile != sorted[max(0, n-tail-1)] {
				t.Errorf("%s, the worst %d: CVaR %v, want %v; VaR %v", name, tail, got, want, quantile)
			}
		}
	}
}

func BenchmarkCVaROfAMillion(b *testing.B) {
	r, costs := rand.New(rand.NewPCG(1, 1)), make([]float64, 1_000_000)
	for i := range costs {
		costs[i] = math.Exp(r.NormFloat64())
	}
	for b.Loop() {
		_, err := risk.CVaR(0.9).Of(costs, nil)
		if err != nil {
			b.Fatal(err)
		}
	}
}

func TestLargeSamplesAgainstSorting(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for range 12 {
		costs := randomCosts(r, 50_000)
		sorted := slices.Sorted(slices.Values(costs))
		for _, tail := range []int{1, 50, 25_000, 49_999} {
			m, want := risk.CVaR(1-float64(tail)/50_000), floats.Sum(sorted[50_000-tail:])/float64(tail)
			for _, input := range [][]float64{costs, sorted} {
				if got := of(t, m, input, nil); math.Abs(got-want) > 1e-9 {
					t.Fatalf("%v = %v, want %v", m, got, want)
				}
			}
		}
	}
}
