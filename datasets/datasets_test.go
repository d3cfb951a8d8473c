package datasets_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/riskavi/go-riskavi/datasets"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// seeds returns the quick number of seeds, or the full one if RISKAVI_LONG is set.
func seeds(quick, full uint64) uint64 {
	if check.Long {
		return full
	}
	return quick
}

func TestDefaultsFindTheOptimumOfMaintenance(t *testing.T) {
	for _, want := range check.Optima {
		model := check.Must(datasets.Maintenance(datasets.Set{"q": want.Q}))
		var worst [2]float64
		for seed := range seeds(4, 20) {
			s := check.Must(riskavi.Solve(t.Context(), model, risk.CVaR(want.Alpha), riskavi.Options{Seed: seed}))
			worst[0] = max(worst[0], math.Abs(check.Must(datasets.Boundary(s.Policy()))-want.Boundary))
			worst[1] = max(worst[1], math.Abs(check.Must(s.Value(model.Start))/want.Value-1))
		}
		check.Near(t, fmt.Sprint(want, " error of the boundary"), worst[0], 0, 0.05)
		check.Near(t, fmt.Sprint(want, " relative error of the value"), worst[1], 0, 0.005)
	}
}

func TestErrorFallsAsTheNetOrFamilyGrows(t *testing.T) {
	check.Slow(t)
	model := check.Must(datasets.Maintenance(datasets.Set{"q": 0.02}))
	for name, options := range map[string]func(size int) riskavi.Options{
		"net": func(size int) riskavi.Options {
			return riskavi.Options{Family: approx.PiecewiseConstant{Cells: []int{16 * size}}}
		},
		"p = 1": func(size int) riskavi.Options {
			return riskavi.Options{Family: approx.Multilinear{Cells: []int{2 * size}}, Norm: 1, States: 1024, Draws: 256}
		},
	} {
		for _, want := range []check.Optimum{check.Optima[4], check.Optima[6]} {
			var errs []float64
			for _, size := range []int{1, 4, 32} {
				s := check.Must(riskavi.Solve(t.Context(), model, risk.CVaR(want.Alpha), options(size)))
				errs = append(errs, math.Abs(check.Must(s.Value(model.Start))/want.Value-1))
			}
			if !(errs[0] > errs[1] && errs[1] > errs[2] && errs[2] < 0.02) {
				t.Errorf("%s, %v: relative errors %v", name, want, errs)
			}
		}
	}
}

func TestComponents(t *testing.T) {
	check.Slow(t)
	for _, d := range []float64{2, 5, 20}[:seeds(2, 3)] {
		model := check.Must(datasets.Components(datasets.Set{"d": d, "q": 0.02}))
		for _, want := range []check.Optimum{check.Optima[4], check.Optima[6], check.Optima[8]}[:seeds(2, 3)] {
			for seed := range seeds(1, 5) {
				name := fmt.Sprint("d ", d, " ", want, " seed ", seed)
				s := check.Must(riskavi.Solve(t.Context(), model, risk.CVaR(want.Alpha), riskavi.Options{Seed: seed}))
				check.Near(t, name, check.Must(s.Value(model.Start)), want.Value, 0.02*want.Value)
				check.Near(t, name+" share of optimal actions", rightActions(t, s, want.Boundary), 1, 0.02)
				if want.Alpha == 0 { // on shared draws, the difference from the optimal policy has little noise
					cost := func(p riskavi.Policy) float64 {
						return check.Must(riskavi.Simulate(t.Context(), model, p, riskavi.SimulateOptions{Runs: 20_000})).Mean
					}
					check.Near(t, name+" cost", cost(s.Policy()), cost(datasets.KeepUpTo(want.Boundary)), 0.01*want.Value)
				}
			}
		}
	}
}

func rightActions(t *testing.T, s *riskavi.Solution, boundary float64) float64 {
	d := len(s.Model().Low)
	log := check.Must(riskavi.Simulate(t.Context(), s.Model(), s.Policy(), riskavi.SimulateOptions{Seed: 9, Runs: 300, Record: true})).Log
	right, all := 0.0, 0.0
	for i := range log.Len() {
		row, total := log.Row(i), 0.0
		for _, wear := range row[2 : 2+d] {
			total += wear.(float64)
		}
		if action := row[2+d]; action != nil && math.Abs(total-boundary) > 0.3 {
			if all++; (action == "keep") == (total < boundary) {
				right++
			}
		}
	}
	return right / all
}

func TestEachFamilySolvesFiveComponents(t *testing.T) {
	check.Slow(t)
	model, want := check.Must(datasets.Components(datasets.Set{"q": 0.02})), check.Optima[6]
	for _, family := range []approx.Family{approx.Polynomial{}, approx.Kernel{}} {
		s := check.Must(riskavi.Solve(t.Context(), model, risk.CVaR(want.Alpha), riskavi.Options{Family: family}))
		check.Near(t, family.String(), check.Must(s.Value(model.Start)), want.Value, 0.03*want.Value)
	}
}

// The prices are those of Becker, Cheridito and Jentzen (2019).
func TestMaxCallEarnsItsPublishedPrice(t *testing.T) {
	check.Slow(t)
	for _, c := range [][2]float64{{2, 13.902}, {5, 26.156}, {10, 38.334}}[:seeds(1, 3)] {
		model := check.Must(datasets.MaxCall(datasets.Set{"d": c[0]}))
		s := check.Must(riskavi.Solve(t.Context(), model, risk.Mean(), datasets.Options(model)))
		earned := check.Must(riskavi.Simulate(t.Context(), model, s.Policy(), riskavi.SimulateOptions{Seed: 7, Runs: 400_000}))
		check.Near(t, fmt.Sprint("d ", c[0]), -earned.Mean, c[1], 0.01*c[1])
	}
}

// The coupling behind Regularity bounds the total variation between two nearby laws.
func TestRegularityOfMaintenance(t *testing.T) {
	model, rng := check.Must(datasets.Maintenance(nil)), rand.New(rand.NewPCG(1, 1))
	stepper := check.Must(riskavi.NewStepper(model, riskavi.StepOptions{Draws: 1 << 16}))
	law := func(wear float64) []float64 {
		bins := make([]float64, 301)
		const bin = 1.0 / (1 << 16)
		count := func(next []float64) float64 {
			bins[int(10*next[0])] += bin
			return 0
		}
		check.Must(stepper.Backup(risk.Mean(), count, []float64{wear}, datasets.Keep))
		bins[300] += 1 - floats.Sum(bins) // the rest have broken
		return bins
	}
	for range 10 {
		wear, gap := 29*rng.Float64(), 0.2+0.8*rng.Float64()
		if distance := floats.Distance(law(wear), law(wear+gap), 1) / 2; distance > model.Regularity.Jump*gap+0.003 {
			t.Errorf("from %v and %v further: distance %v", wear, gap, distance)
		}
	}
}

func TestBadParameters(t *testing.T) {
	for part, set := range map[string]datasets.Set{`no parameter "Q"`: {"Q": 1}, "q from 0 to 1, got NaN": {"q": math.NaN()}, "whole number for d": {"d": 2.5}} {
		_, err := datasets.Components(set)
		check.Error(t, err, part)
	}
	if model := check.Must(datasets.MaxCall(nil)); !slices.Equal(model.Start, []float64{100, 100, 100, 100, 100}) {
		t.Errorf("the default start is %v", model.Start)
	}
}
