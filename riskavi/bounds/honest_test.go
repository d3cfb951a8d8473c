package bounds_test

import (
	"math"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/bounds"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

func onCells(cells int) riskavi.Options {
	return riskavi.Options{Family: approx.Multilinear{Cells: []int{cells}}, Draws: 16}
}

func TestAShiftBesideATrapProvesNothing(t *testing.T) {
	// Twenty coins can steer any state into the trap, and CVaR 0.5 lets the worse side choose them.
	const width, from = 0x1p-20, 0x5a5a5p-20
	model := riskavi.Model{
		Low: []float64{0}, High: []float64{1}, Actions: []string{"go"}, Discount: 0.95,
		CostRange: [2]float64{0, 5}, Regularity: &riskavi.Regularity{Shift: 0.5},
		Absorbing: func(s []float64) (float64, bool) { return 99.99, s[0] >= from && s[0] < from+width },
		Step: func(s []float64, _ int, noise *riskavi.Noise, next []float64) float64 {
			next[0] = s[0] / 2
			if noise.Chance(0.5) {
				next[0] += 0.5
			}
			return 0
		},
	}
	s := check.Must(riskavi.Solve(t.Context(), model, risk.CVaR(0.5), onCells(16)))
	got := check.Must(bounds.Certify(t.Context(), s, bounds.CertifyOptions{Transitions: 1e6}))
	atLeast := math.Pow(0.95, 20)*99.99 - check.Must(s.Value([]float64{0.5}))
	if got.Rigorous && got.Bound < atLeast || !strings.Contains(got.Reason, "AbsorbedTogether") {
		t.Errorf("%v, and the error is at least %v", got, atLeast)
	}
}

func TestAShiftThatKeepsAbsorptionApartIsRigorous(t *testing.T) {
	// The state halves, or else breaks with one chance everywhere. Its value is s / (1 - 0.2) + 5/3.
	model := riskavi.Model{
		Low: []float64{0}, High: []float64{1}, Actions: []string{"go"}, Discount: 0.5,
		CostRange: [2]float64{0, 5}, Regularity: &riskavi.Regularity{Cost: 1, Shift: 0.5},
		Absorbing: func(s []float64) (float64, bool) { return 10, s[0] == 1 },
		Step: func(s []float64, _ int, noise *riskavi.Noise, next []float64) float64 {
			next[0] = s[0] / 2
			if noise.Chance(0.2) {
				next[0] = 1
			}
			return s[0]
		},
	}
	s := check.Must(riskavi.Solve(t.Context(), model, risk.Mean(), onCells(16)))
	got := check.Must(bounds.Certify(t.Context(), s, bounds.CertifyOptions{Transitions: 1e6, AbsorbedTogether: true}))
	if !got.Rigorous || !strings.Contains(got.String(), "95% confidence") {
		t.Error(got)
	}
	for _, x := range []float64{0, 0.3, 0.999} {
		check.Near(t, "value", check.Must(s.Value([]float64{x})), x/0.8+5.0/3, got.Bound)
	}
}

// step has a cost that jumps from 0 to 1, and a next state of 0. Its value is that cost.
func step(at float64, dimensions int) riskavi.Model {
	return riskavi.Model{
		Low: make([]float64, dimensions), High: []float64{1, 1}[:dimensions], Actions: []string{"go"}, Discount: 0.1,
		Step: func(s []float64, _ int, _ *riskavi.Noise, next []float64) float64 {
			clear(next)
			if s[0] > at {
				return 1
			}
			return 0
		},
	}
}

func TestAnEstimateFindsAnErrorInOneCell(t *testing.T) {
	for seed, c := range []struct{ cells, dimensions int }{{1024, 1}, {512, 1}, {2048, 1}, {44, 2}} {
		// Just past the step, the fit is a fifth of the way up, and so wrong by 0.8.
		at := (float64(c.cells/3) + 0.2) / float64(c.cells)
		s := check.Must(riskavi.Solve(t.Context(), step(at, c.dimensions), risk.Mean(), onCells(c.cells)))
		off := 1 - check.Must(s.Value([]float64{at + 1e-9, 0.5}[:c.dimensions]))
		got := check.Must(bounds.Certify(t.Context(), s, bounds.CertifyOptions{Seed: uint64(seed), Transitions: 1e7}))
		if got.Bound < 0.9*off || got.Rigorous || strings.Contains(got.String(), "confidence") {
			t.Errorf("%+v: %v, and the error is %v", c, got, off)
		}
	}
}

func TestABoundWiderThanTheValuesIsVacuous(t *testing.T) {
	for _, horizon := range []int{0, 4} {
		for _, costRange := range [][2]float64{{}, {0, 1.1}} {
			model, _ := coin(1, 0.5, 0.9, risk.Mean())
			model.Horizon, model.CostRange = horizon, costRange
			s := check.Must(riskavi.Solve(t.Context(), model, risk.Mean(), onCells(4)))
			for transitions, want := range map[float64]bool{1e3: true, 3e6: false} {
				options := bounds.CertifyOptions{Transitions: transitions, States: 40}
				got := check.Must(bounds.Certify(t.Context(), s, options))
				if got.Vacuous != want || strings.Contains(got.String(), "vacuous") != want {
					t.Errorf("horizon %d, costs %v, %v draws: %v", horizon, costRange, transitions, got)
				}
			}
		}
	}
}
