package finite_test

import (
	"math/rand/v2"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

func BenchmarkSolve(b *testing.B) {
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
			builder.Add(pair/actions, pair%actions, rng.IntN(states), weight/sum, cost)
		}
	}
	model := check.Must(builder.Build())
	for _, spec := range []string{"mean", "cvar:0.8", "evar:0.5"} {
		b.Run(spec, func(b *testing.B) {
			for b.Loop() {
				options := finite.Options{Tolerance: 1e-6}
				s := check.Must(finite.Solve(b.Context(), model, risk.Parse(spec), 0.95, options))
				b.ReportMetric(float64(s.Iterations), "improvements")
			}
		})
	}
}

func BenchmarkAverageCostOfTheBusEngine(b *testing.B) {
	model := busEngine()
	for b.Loop() {
		check.Must(finite.Solve(b.Context(), model, risk.CVaR(0.2), 1, finite.Options{Average: true}))
	}
}
