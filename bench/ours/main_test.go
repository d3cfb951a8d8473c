package main

import (
	"context"
	"math/rand/v2"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// These are the cases of bench/run without the peers, for go test -cpuprofile.

func BenchmarkSimulated(b *testing.B) {
	for _, name := range []string{"avi", "accuracy", "growth", "reservoir-cvar", "lostsales"} {
		b.Run(name, func(b *testing.B) {
			work := check.Must(cases[name](request{States: 1000, Draws: 1000}))
			for b.Loop() {
				check.Must(work())
			}
		})
	}
}

func BenchmarkFinite(b *testing.B) {
	const states, actions, successors = 100_000, 5, 20
	var builder finite.Builder
	rng := rand.New(rand.NewPCG(1, 1))
	for pair := range states * actions {
		cost, total, weights := rng.Float64(), 0.0, [successors]float64{}
		for i := range weights {
			weights[i] = rng.Float64()
			total += weights[i]
		}
		for _, w := range weights {
			builder.Add(pair/actions, pair%actions, rng.IntN(states), w/total, cost)
		}
	}
	model := check.Must(builder.Build())
	for _, spec := range []string{"mean", "cvar:0.8"} {
		b.Run(spec, func(b *testing.B) {
			for b.Loop() {
				s := check.Must(finite.Solve(context.Background(), model, risk.Parse(spec), 0.95, finite.Options{Tolerance: 1e-6}))
				b.ReportMetric(float64(s.Iterations), "improvements")
			}
		})
	}
}
