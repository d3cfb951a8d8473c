package riskavi_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// twins returns one model written both ways, with every kind of draw.
func twins() (single, many riskavi.Model) {
	move := func(state []float64, fails, rebate bool, u, e, z, g float64) (x, y, cost float64) {
		if x, y, cost = min(1, state[0]*u+e/4), math.Abs(math.Sin(state[1]+z)), g; fails {
			x = -1
		}
		if rebate {
			cost -= 2
		}
		return x, y, cost
	}
	single = riskavi.Model{Low: []float64{0, 0}, High: []float64{1, 1}, Start: []float64{0.5, 0.5}, Actions: []string{"go"}, Discount: 0.5,
		Absorbing: func(state []float64) (float64, bool) { return 20, state[0] < 0 }}
	many = single
	single.Step = func(state []float64, _ int, n *riskavi.Noise, next []float64) (cost float64) {
		next[0], next[1], cost = move(state, n.Chance(state[0]/4), n.Chance(0.7), n.Uniform(), n.Exp(), n.Normal(), n.Gamma(2))
		return cost + state[1]
	}
	many.StepMany = func(state []float64, _ int, b *riskavi.Batch) float64 {
		fails, rebate, u, e, z, g := b.Chance(state[0]/4), b.Chance(0.7), b.Uniform(), b.Exp(), b.Normal(), b.Gamma(2)
		for j := range u {
			b.Next(0)[j], b.Next(1)[j], b.Costs()[j] = move(state, fails[j], rebate[j], u[j], e[j], z[j], g[j])
		}
		return state[1]
	}
	return single, many
}

func TestStepManyIsStep(t *testing.T) {
	single, many := twins()
	backup := func(m riskavi.Model, options riskavi.StepOptions) float64 {
		return check.Must(check.Must(riskavi.NewStepper(m, options)).Backup(risk.CVaR(0.6), func(s []float64) float64 { return 9 * s[0] * s[1] }, m.Start, 0))
	}
	want := backup(single, riskavi.StepOptions{Draws: 50_001})
	check.Near(t, "stratified", backup(many, riskavi.StepOptions{Draws: 50_001}), want, 1e-12) // the same draws, summed in another order
	for name, m := range map[string]riskavi.Model{"Step": single, "StepMany": many} {
		check.Near(t, name+", independent", backup(m, riskavi.StepOptions{Draws: 1_000_003, Independent: true}), want, 0.04)
	}
	mean := func(m riskavi.Model) float64 {
		return check.Must(riskavi.Simulate(t.Context(), m, riskavi.Rule(func([]float64) int { return 0 }), riskavi.SimulateOptions{Runs: 200})).Mean
	}
	check.Near(t, "simulated", mean(many), mean(single), 0)

	many.StepMany = func(_ []float64, _ int, b *riskavi.Batch) float64 { b.Costs()[7] = math.NaN(); return 0 }
	_, err := riskavi.Solve(t.Context(), many, risk.Mean(), riskavi.Options{})
	check.Error(t, err, "at state", "the cost is NaN")
	many.Step = single.Step
	check.Error(t, many.Check(), "both set")
}

// Counting a Chance's hits for a whole block must leave their number binomial.
func TestIndependentChancesAreBinomial(t *testing.T) {
	const draws, samples = 600, 2000
	for _, p := range []float64{0, 0.003, 0.2, 0.9, 1} {
		m := lottery(func(n *riskavi.Noise) float64 {
			if n.Chance(p) {
				return draws
			}
			return 0
		})
		stepper, squares := check.Must(riskavi.NewStepper(m, riskavi.StepOptions{Draws: draws, Independent: true})), 0.0
		for range samples {
			off := check.Must(stepper.Backup(risk.Mean(), func([]float64) float64 { return 0 }, m.Low, 0)) - draws*p
			squares += off * off / samples
		}
		check.Near(t, fmt.Sprint("the variance at ", p), squares, draws*p*(1-p), 0.15*draws*p*(1-p)+1e-9)
	}
}
