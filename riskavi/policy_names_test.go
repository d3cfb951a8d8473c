package riskavi_test

import (
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

func TestASolutionsPolicyGoesByTheNamesOfItsActions(t *testing.T) {
	withActions := func(names ...string) riskavi.Model {
		return riskavi.Model{
			Low: []float64{0}, High: []float64{1}, Start: []float64{0}, Actions: names, Discount: 0.5,
			Step: func(_ []float64, action int, noise *riskavi.Noise, next []float64) float64 {
				next[0] = noise.Uniform()
				return map[string]float64{"cheap": 1, "dear": 9}[names[action]]
			},
		}
	}
	solution := check.Must(riskavi.Solve(t.Context(), withActions("cheap", "dear"), risk.Mean(), riskavi.Options{}))
	swapped, options := withActions("dear", "cheap"), riskavi.SimulateOptions{Runs: 1, Periods: 1}

	evaluated := check.Must(riskavi.Evaluate(t.Context(), swapped, solution.Policy(), risk.Mean(), riskavi.Options{}))
	check.Near(t, "the policy", check.Must(evaluated.StartValue()), 2, 0.01)
	simulated := check.Must(riskavi.SimulateController(t.Context(), swapped, solution.Controller(), options))
	check.Near(t, "the controller", simulated.Costs[0], 1, 0)

	_, err := riskavi.Simulate(t.Context(), withActions("idle", "dear"), solution.Policy(), options)
	check.Error(t, err, `"cheap"`, `"idle"`)
}
