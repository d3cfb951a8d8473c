package bounds_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/bounds"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

var covered = []string{"mean", "cvar:0.5", "cvar:0.95", "oce:0.25,4", "deviation:0.5,1", "deviation:1,2", "semideviation:1,1.5",
	"semideviation:1,4", "expectile:0.9", "expectile:0.2", "entropic:2", "evar:0.3", "0.7*mean+0.3*cvar:0.9"}

func TestKnownSampleSizes(t *testing.T) {
	e := bounds.Estimate{Measure: risk.CVaR(0.9), Range: 300, Printed: true}
	check.Near(t, "printed", check.Must(e.Samples(1, 0.05)).Value, 161_225_395, 0)
	e.Printed = false
	if b := check.Must(e.Samples(1, 0.05)); b.Value > 16_599_958 || b.Printed || b.Vacuous {
		t.Errorf("the proven size %v must beat the plain DKW size", b)
	}
	e.Measure = risk.Mean()
	check.Near(t, "Hoeffding", check.Must(e.Samples(1, 0.05)).Value, math.Ceil(300*300*math.Log(2/0.05)/2), 0)
	check.Near(t, "beyond a float", check.Must(e.Samples(1e-200, 0.05)).Log10, 400+math.Log10(300*300*math.Log(40)/2), 1e-9)
	if !check.Must(e.Samples(300, 0.05)).Vacuous || !check.Must(e.Tail(1, 10)).Vacuous || !check.Must(e.Accuracy(1, 0.05)).Vacuous {
		t.Error("a bound that says nothing is not marked")
	}
}

func TestPrintedTailsAgainstTheirPlainFormulas(t *testing.T) {
	const m, eps, j, b, p = 5e7, 0.4, 2.0, 0.7, 2.0
	c := math.Pow(1+j, p) - math.Pow(j, p)
	term := func(scale float64) float64 { return math.Exp(-m * eps * eps / (2 * scale * scale)) }
	for spec, want := range map[string]float64{
		"oce:0.5,600":       2 * (1 + 4*600/eps) * term(600*j),
		"cvar:0.998":        2 * (1 + 4/(eps*0.002)) * term(1.002*j/0.002),
		"deviation:7,2":     2 * (term(j) + term(10*b*p*(1+c)*j*j) + term(10*b*p*(1+c)*j*j*j)),
		"semideviation:7,2": 2 * (term(j) + term(10*b*p*(1+c)*j*j) + term(10*b*p*(1+c)*j*j*j)),
	} {
		check.Near(t, spec, check.Must(bounds.Estimate{Measure: risk.Parse(spec), Range: j, Printed: true}.Tail(eps, m)).Value, want, 1e-9*want)
	}
}

func TestThePrintedLemmaFailsOnARareCost(t *testing.T) {
	const chance, samples, epsilon = 1e-12, 1e11, 0.00099
	e := bounds.Estimate{Measure: risk.Semideviation(1, 4), Range: 1, Printed: true}
	allZero := math.Exp(samples * math.Log1p(-chance))
	if truth := check.Must(e.Measure.Of([]float64{0, 1}, []float64{1 - chance, chance})); truth <= epsilon {
		t.Fatalf("a sample of zeros errs by only %v", truth)
	}
	printed := check.Must(e.Tail(epsilon, samples))
	e.Printed = false
	if proven := check.Must(e.Tail(epsilon, samples)); math.Abs(printed.Value-2.5e-5) > 5e-7 || printed.Flaw == "" || proven.Value < allZero {
		t.Errorf("it fails %v of the time; printed %v, proven %v", allZero, printed, proven)
	}
}

func TestTailSamplesAndAccuracyAreInverses(t *testing.T) {
	check.Property(t, func(t *rapid.T) {
		e := bounds.Estimate{Measure: risk.Parse(rapid.SampledFrom(covered).Draw(t, "risk")), Range: 3}
		e.Printed = rapid.Bool().Draw(t, "printed")
		epsilon, delta := rapid.Float64Range(0.05, 1).Draw(t, "epsilon"), rapid.Float64Range(1e-9, 0.5).Draw(t, "delta")
		b, err := e.Samples(epsilon, delta)
		if err != nil && e.Printed {
			return
		}
		m := check.Must(b, err).Value
		if tail := check.Must(e.Tail(epsilon, m)); tail.Value > delta*(1+1e-6) || check.Must(e.Tail(epsilon, max(1, m*0.999-1))).Value <= delta {
			t.Fatalf("%v samples give %v", m, tail)
		}
		if a := check.Must(e.Accuracy(m, delta)); a.Value > epsilon*(1+1e-9) {
			t.Fatalf("%v samples give %v", m, a)
		}
	})
}

// On two points the law of the estimate is binomial, so failure has an exact probability.
func TestCoverageOnTwoPoints(t *testing.T) {
	const samples, delta = 3000, 0.2
	for _, spec := range covered {
		for _, scale := range []float64{1e-3, 1, 1e6} {
			measure := risk.Parse(spec)
			if spec == "entropic:2" {
				measure = risk.Entropic(2 / scale)
			}
			of := func(chance float64) float64 {
				return check.Must(measure.Of([]float64{0, scale}, []float64{1 - chance, chance}))
			}
			bound := check.Must(bounds.Estimate{Measure: measure, Range: scale}.Accuracy(samples, delta))
			for _, chance := range []float64{1e-5, 3e-4, 0.002, 0.05, 0.1, 0.25, 0.5, 0.9, 0.999} {
				failure, law, truth := 0.0, distuv.Binomial{N: samples, P: chance}, of(chance)
				for k := 0.0; k <= samples; k++ {
					if p := law.Prob(k); p > 1e-12 && math.Abs(of(k/samples)-truth) > bound.Value {
						failure += p
					}
				}
				if failure > delta || bound.Vacuous {
					t.Errorf("%s, scale %v, chance %v: %v fails with probability %v", spec, scale, chance, bound, failure)
				}
			}
		}
	}
}

func TestIntervalsAndAccuracyCoverInSimulation(t *testing.T) {
	const trials, samples, delta = 60, 1000, 0.2
	rng := rand.New(rand.NewPCG(1, 1))
	for _, spec := range append([]string{"var:0.9", "worst"}, covered...) {
		for i, weights := range [][]float64{{0.5, 0, 0, 0.5}, {0.9, 0.08, 0.019, 0.001}, {0.25, 0.25, 0.25, 0.25}} {
			scale := []float64{1e-3, 1, 1e6}[i]
			measure, values, law := risk.Parse(spec), []float64{-scale, -0.8 * scale, 0, scale}, distuv.NewCategorical(weights, rng)
			truth, misses, strays := check.Must(measure.Of(values, weights)), 0, 0
			accuracy, uncovered := bounds.Estimate{Measure: measure, Range: 2 * scale}.Accuracy(samples, delta)
			for range trials {
				costs := make([]float64, samples)
				for j := range costs {
					costs[j] = values[int(law.Rand())]
				}
				low, high, err := bounds.Interval(measure, costs, [2]float64{-scale, scale}, delta)
				if check.OK(err); truth < low-1e-12*scale || truth > high+1e-12*scale {
					misses++
				}
				if uncovered == nil && math.Abs(check.Must(measure.Of(costs, nil))-truth) > accuracy.Value {
					strays++
				}
			}
			if max(misses, strays) > delta*trials {
				t.Errorf("%s, weights %v: of %d trials, %d intervals and %d estimates fail", spec, weights, trials, misses, strays)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	for part, e := range map[string]bounds.Estimate{
		"no sample size covers worst": {Measure: risk.Worst(), Range: 1},
		"quantile can jump":           {Measure: risk.Parse("0.5*mean+0.5*var:0.9"), Range: 1},
		"range must be a positive":    {Measure: risk.Mean(), Range: math.NaN()},
		"paper gives no bound":        {Measure: risk.EVaR(0.5), Range: 1, Printed: true},
	} {
		_, err := e.Samples(0.1, 0.05)
		check.Error(t, err, part)
	}
	_, _, err := bounds.Interval(risk.Mean(), []float64{0, 2}, [2]float64{0, 1}, 0.05)
	check.Error(t, err, "cost 2 at index 1")
}

func ExampleEstimate_Samples() {
	for _, printed := range []bool{true, false} {
		fmt.Println(bounds.Estimate{Measure: risk.CVaR(0.9), Range: 300, Printed: printed}.Samples(1, 0.05))
	}
	// Output:
	// 161225395 (as printed) <nil>
	// 6641027 <nil>
}

func ExampleInterval() {
	costs := make([]float64, 10_000)
	for i := range costs {
		costs[i] = float64(i % 101)
	}
	low, high, err := bounds.Interval(risk.CVaR(0.5), costs, [2]float64{0, 100}, 0.05)
	fmt.Printf("%.0f to %.0f %v\n", low, high, err)
	// Output: 74 to 77 <nil>
}
