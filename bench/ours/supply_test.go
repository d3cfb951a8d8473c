package main

import (
	"math"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
)

func TestSupplyModelsCostWhatIsKnown(t *testing.T) {
	for name, c := range map[string]struct {
		model riskavi.Model
		rule  func(state []float64) []float64
		want  float64
	}{
		// The echelon base-stock levels of Clark and Scarf, which are optimal.
		"serial": {serialWarehouses(), func(s []float64) []float64 {
			shop, depot, all := s[0], s[0]+s[1], s[0]+s[1]+s[2]+s[3]
			return []float64{min(max(6.49-shop, 0), s[1]), min(max(12.02-depot, 0), s[2]), max(22.71-all, 0)}
		}, 47.66},
		// Express orders fill the stock to 3. On average they bring 2 units, 1.2 are left over, and 0.2 are short.
		"dual": {dualSourcing(), func(s []float64) []float64 { return []float64{0, 3 - s[0]} }, 10*2 + 5*1.2 + 495*0.2},
	} {
		controller := func(_ int, state []float64) (riskavi.Decision, error) {
			return riskavi.Decision{Control: c.rule(state)}, nil
		}
		options := riskavi.SimulateOptions{Runs: 20, Periods: 20_000}
		runs := check.Must(riskavi.SimulateController(t.Context(), c.model, controller, options))
		if math.Abs(runs.Mean-c.want) > 4*runs.StandardError {
			t.Errorf("%s costs %g ± %g, want %g", name, runs.Mean, runs.StandardError, c.want)
		}
	}
}
