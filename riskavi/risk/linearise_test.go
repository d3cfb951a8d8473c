package risk

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
)

var linearised = strings.Fields("mean worst cvar:0 cvar:0.5 cvar:0.97 oce:0.5,3 var:0 var:0.7 entropic:0 entropic:1e-9 " +
	"entropic:0.7 entropic:500 evar:0 evar:1e-12 evar:0.01 evar:0.5 evar:0.999 kl:30 l1:0.3 l1:2 chi2:0.5 " +
	"expectile:0.2 expectile:0.9 semideviation:1,2 0.2*mean+0.3*l1:0.4+0.5*evar:0.3")

// weighted returns costs that may tie, and weights that may span many orders of magnitude.
func weighted(r *rand.Rand) (costs, weights []float64) {
	grain, spread := []float64{1, 1e9}[r.IntN(2)], []float64{0, 1, 20}[r.IntN(3)]
	for range 1 + r.IntN(50) {
		costs = append(costs, math.Round(3*r.NormFloat64()*grain)/grain)
		weights = append(weights, math.Exp(spread*r.NormFloat64()))
	}
	normalise(weights)
	return costs, weights
}

func TestLineariseGivesTheRiskToItsRounding(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, spec := range linearised {
		e := &evaluator{terms: Parse(spec).terms}
		hint := float32(0)
		for range 400 {
			costs, weights := weighted(r)
			unit := []float64{1, 1, 1e-300, 1e280}[r.IntN(4)]
			scale(costs, costs, unit)
			want, slopes := e.Of(costs, weights), make([]float64, len(costs))
			within := 4 * float64(16+len(costs)/2) * 0x1p-53 * max(slices.Max(costs), -slices.Min(costs))

			alone, _ := e.Linearise(costs, weights, nil)
			got, known := e.Linearise(costs, weights, slopes)
			hinted, _ := e.LineariseFrom(&hint, costs, weights, nil)
			check.Near(t, spec+" from a stale hint", hinted, want, within)
			check.Near(t, spec, alone, want, within)
			check.Near(t, spec+" with slopes", got, want, within)
			if !known || slices.Min(slopes) < 0 || !(math.Abs(excess(slopes, nil, 0)-1) < 1e-12) {
				t.Fatalf("%s: the slopes %v are no probabilities", spec, slopes)
			}
		}
	}
}

// At a kink, the derivative along a direction lies between the differences to either side.
func TestSlopesAreDerivatives(t *testing.T) {
	const step = 1e-6
	r := rand.New(rand.NewPCG(3, 4))
	for _, spec := range linearised {
		e := &evaluator{terms: Parse(spec).terms}
		for range 100 {
			costs, weights := weighted(r)
			direction, slopes := make([]float64, len(costs)), make([]float64, len(costs))
			for i := range costs {
				costs[i], direction[i] = costs[i]+r.Float64(), r.NormFloat64()
			}
			difference := func(by float64) float64 {
				moved := slices.Clone(costs)
				for i := range moved {
					moved[i] += by * direction[i]
				}
				return (e.Of(moved, weights) - e.Of(costs, weights)) / by
			}

			e.Linearise(costs, weights, slopes)
			left, right := difference(-step), difference(step)
			check.Near(t, spec, excess(direction, slopes, 0), (left+right)/2, math.Abs(right-left)/2+1e-4)
		}
	}
}

func TestLineariseSaysWhenSlopesAreUnknown(t *testing.T) {
	costs, weights := []float64{1, 3}, []float64{0.5, 0.5}
	own := Custom(Definition{Name: "first", Monotone: true, Value: func(c, _ []float64) float64 { return c[0] }})
	for want, m := range map[float64]Measure{4: Deviation(2, 2), 1: own, 1.5: Mix([]float64{0.5, 0.5}, own, Mean())} {
		if got, known := (&evaluator{terms: m.terms}).Linearise(costs, weights, make([]float64, 2)); known || got != want {
			t.Errorf("%v: got %v and %v, want %v", m, got, known, want)
		}
	}
}

func TestVectorAndPortableTiltsAgree(t *testing.T) {
	if !vector {
		t.Skip("this processor has no vector kernels")
	}
	defer func() { vector = true }()
	r := rand.New(rand.NewPCG(5, 6))
	for _, spec := range []string{"evar:0.4", "entropic:0.1", "entropic:90"} {
		e := &evaluator{terms: Parse(spec).terms}
		for range 200 {
			costs, weights := weighted(r)
			var results []string
			for _, vector = range []bool{false, true} {
				slopes := make([]float64, len(costs))
				value, _ := e.Linearise(costs, weights, slopes)
				results = append(results, fmt.Sprint(value, slopes))
			}
			if results[0] != results[1] {
				t.Fatalf("%s: portable %s, vector %s", spec, results[0], results[1])
			}
		}
	}
}

func BenchmarkLinearise(b *testing.B) {
	const n = 20
	costs, weights, slopes := make([]float64, n+1<<12), slices.Repeat([]float64{1.0 / n}, n), make([]float64, n)
	for i := range costs {
		costs[i] = rand.NormFloat64()
	}
	for _, spec := range strings.Fields("cvar:0.8 var:0.8 evar:0.5 entropic:1 chi2:0.5 expectile:0.8 semideviation:1,2") {
		b.Run(spec, func(b *testing.B) {
			e := &evaluator{terms: Parse(spec).terms}
			for i := 0; b.Loop(); i++ {
				e.Linearise(costs[i*97%(1<<12):][:n], weights, slopes)
			}
		})
	}
}
