package finite_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// largeModel has 100,000 states and 5 actions, each of which leads to 20 states that next chooses.
func largeModel(next func(rng *rand.Rand, state, states int) int) *finite.Model {
	const states, actions, successors = 100_000, 5, 20
	var builder finite.Builder
	rng := rand.New(rand.NewPCG(1, 1))
	for pair := range states * actions {
		var weights [successors]float64
		sum, cost := 0.0, rng.Float64()
		for k := range weights {
			weights[k] = rng.Float64()
			sum += weights[k]
		}
		for _, weight := range weights {
			builder.Add(pair/actions, pair%actions, next(rng, pair/actions, states), weight/sum, cost)
		}
	}
	return check.Must(builder.Build())
}

// benchmarkMeasures also reports each measure's time as a multiple of that of the first, which is CVaR.
func benchmarkMeasures(b *testing.B, model *finite.Model, discount float64) {
	const specs = "cvar:0.8 mean evar:0.5 var:0.8 worst entropic:1 l1:0.2 chi2:0.5 expectile:0.8 semideviation:1,2 " +
		"0.5*mean+0.5*cvar:0.9"
	cvar := 0.0
	for spec := range strings.FieldsSeq(specs) {
		b.Run(spec, func(b *testing.B) {
			for b.Loop() {
				options := finite.Options{Tolerance: 1e-6}
				s := check.Must(finite.Solve(b.Context(), model, risk.Parse(spec), discount, options))
				b.ReportMetric(float64(s.Iterations), "improvements")
			}

			each := b.Elapsed().Seconds() / float64(b.N)
			if spec == "cvar:0.8" {
				cvar = each
			} else if cvar > 0 {
				b.ReportMetric(each/cvar, "cvars/op")
			}
		})
	}
}

func BenchmarkSolve(b *testing.B) {
	benchmarkMeasures(b, largeModel(func(rng *rand.Rand, _, states int) int { return rng.IntN(states) }), 0.95)
}

func BenchmarkSolveASlowWalk(b *testing.B) {
	step := func(rng *rand.Rand, state, states int) int { return min(max(state+rng.IntN(21)-10, 0), states-1) }
	benchmarkMeasures(b, largeModel(step), 0.99)
}

func BenchmarkAverageCostOfTheBusEngine(b *testing.B) {
	model := busEngine()
	for b.Loop() {
		check.Must(finite.Solve(b.Context(), model, risk.CVaR(0.2), 1, finite.Options{Average: true}))
	}
}
