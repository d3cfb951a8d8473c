package riskavi_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

type stepFunc = func(state []float64, action int, noise *riskavi.Noise, next []float64) float64

// lottery pays one random cost in each period, so its value is that cost's risk
// over 1 - discount.
func lottery(cost func(*riskavi.Noise) float64) riskavi.Model {
	return riskavi.Model{Name: "lottery", Low: []float64{0}, High: []float64{1}, Start: []float64{0}, Actions: []string{"play"}, Discount: 0.5,
		Step: func(_ []float64, _ int, noise *riskavi.Noise, _ []float64) float64 { return cost(noise) }}
}

var coarse = approx.Multilinear{Cells: []int{8}}

func valueOf(t *testing.T, m riskavi.Model, measure risk.Measure, options riskavi.Options) float64 {
	t.Helper()
	return check.Must(check.Must(riskavi.Solve(t.Context(), m, measure, options)).Value(m.Start))
}

func TestNoiseHasItsLaws(t *testing.T) {
	check.Slow(t)
	for name, c := range map[string]struct {
		draw func(*riskavi.Noise) float64
		cvar float64 // at 0.8
	}{
		"uniform": {(*riskavi.Noise).Uniform, 0.9},
		"exp":     {(*riskavi.Noise).Exp, 1 + math.Log(5)},
		"normal":  {(*riskavi.Noise).Normal, 1.39981},
		"sum":     {func(n *riskavi.Noise) float64 { return n.Normal() - n.Normal() + n.Normal() + n.Normal() }, 2 * 1.39981},
		"gamma":   {func(n *riskavi.Noise) float64 { return n.Gamma(0.05) + n.Gamma(0.95) }, 1 + math.Log(5)},
		"source":  {func(n *riskavi.Noise) float64 { return distuv.Exponential{Rate: 1, Src: n.Source()}.Rand() }, 1 + math.Log(5)},
		"many": {func(n *riskavi.Noise) (last float64) {
			for range 130 {
				last = n.Uniform()
			}
			return last
		}, 0.9},
	} {
		for _, independent := range []bool{false, true} {
			stepper := check.Must(riskavi.NewStepper(lottery(c.draw), riskavi.StepOptions{Draws: 30000, Independent: independent}))
			got := check.Must(stepper.Backup(risk.CVaR(0.8), func([]float64) float64 { return 0 }, []float64{0}, 0))
			check.Near(t, fmt.Sprint(name, independent), got, c.cvar, 0.025*c.cvar)
		}
	}
}

func TestChanceIsExactHoweverRare(t *testing.T) {
	check.Property(t, func(r *rapid.T) {
		p := math.Pow(10, rapid.Float64Range(-12, 0).Draw(r, "exponent"))
		m := lottery(func(n *riskavi.Noise) float64 {
			if n.Chance(p) {
				return 1 / p
			}
			return 0
		})
		options := riskavi.Options{Family: coarse, Seed: rapid.Uint64().Draw(r, "seed"), Draws: rapid.IntRange(2, 300).Draw(r, "draws")}
		check.Near(t, "mean", valueOf(t, m, risk.Mean(), options), 2, 1e-6)
	})
}

func TestHorizonTerminalAndAllowedActions(t *testing.T) {
	// Sell for a uniform offer, or wait; the threshold obeys v' = (1 + v*v) / 2.
	m := riskavi.Model{Low: []float64{0}, High: []float64{1}, Start: []float64{0}, Actions: []string{"wait", "sell", "steal"}, Discount: 1, Horizon: 3,
		Allowed:   func(_ []float64, action int) bool { return action != 2 },
		Absorbing: func(s []float64) (float64, bool) { return 0, s[0] < 0 },
		Terminal:  func(s []float64) float64 { return -s[0] },
		Step: func(offer []float64, action int, noise *riskavi.Noise, next []float64) float64 {
			if next[0] = noise.Uniform(); action == 0 {
				return 0
			}
			next[0] = -1
			return -offer[0] * float64(action)
		}}
	for _, options := range []riskavi.Options{{}, {Family: approx.Polynomial{Degree: 1}}} {
		s := check.Must(riskavi.Solve(t.Context(), m, risk.Mean(), options))
		for period, want := range []float64{0.6953125, 0.625, 0.5} {
			view := check.Must(s.Period(period))
			check.Near(t, "value", check.Must(view.Value(m.Start)), -want, 1e-3)
			if q := check.Must(view.ActionValues([]float64{want + 0.01})); q[1] >= q[0] || !math.IsInf(q[2], 1) || s.Stop != riskavi.Horizon {
				t.Errorf("period %d: %v, %v", period, q, s.Stop)
			}
		}
		run := check.Must(riskavi.Simulate(t.Context(), m, s.Policy(), riskavi.SimulateOptions{Runs: 2000}))
		check.Near(t, "simulated", run.Mean, -0.6953125, 4*run.StandardError)
		check.Near(t, "evaluated", check.Must(check.Must(riskavi.Evaluate(t.Context(), m, s.Policy(), risk.Mean(), riskavi.Options{})).Value(m.Start)), -0.6953125, 3e-3)
		if rows := s.Table(); rows.Err() != nil || rows.Names()[0] != "period" || rows.Row(0)[6] != nil {
			t.Errorf("table: %v", rows.Head(2))
		}
	}
}

var variants = map[string]riskavi.Options{
	"grid":    {Family: approx.Multilinear{Cells: []int{40}}, Draws: 100},
	"net":     {Family: approx.PiecewiseConstant{Radius: 0.1}, Draws: 100, Independent: true, Iterations: 12},
	"scatter": {Family: coarse, States: 99, Draws: 50, Norm: 1.5, Iterations: 12},
	"paper":   {Family: approx.Polynomial{}, States: 70, Draws: 50, Independent: true, Iterations: 12},
	"kernel":  {Family: approx.Kernel{Landmarks: 9}, States: 99, Draws: 50},
	"network": {Family: approx.Network{Units: 3, Steps: 4}, Sampler: riskavi.Rollouts(riskavi.RolloutOptions{}), States: 200, Draws: 50, Iterations: 12},
	"features": {States: 50, Draws: 50, Family: approx.Features{Name: "line", Count: 2, Func: func(x, out []float64) {
		out[0], out[1] = 1, x[0]
	}}},
	"mapped": {States: 50, Draws: 50, Family: approx.Mapped{Name: "root", Count: 1, Family: approx.Polynomial{}, Func: func(x, out []float64) {
		out[0] = math.Sqrt(x[0])
	}}},
}

// bits is everything that a solution says, to the last digit.
func bits(s *riskavi.Solution) string {
	var text strings.Builder
	check.OK(s.Table().WriteCSV(&text))
	return text.String() + fmt.Sprint(s.History, s.Stop, s.Warnings)
}

func TestOneSeedGivesTheSameBitsOnAnyNumberOfWorkers(t *testing.T) {
	for name, options := range variants {
		var results []string
		for _, options.Workers = range []int{1, 5} {
			s := check.Must(riskavi.Solve(t.Context(), pump, risk.CVaR(0.5), options))
			run := check.Must(riskavi.Simulate(t.Context(), pump, s.Policy(), riskavi.SimulateOptions{Runs: 20, Periods: 9, Workers: options.Workers}))
			results = append(results, bits(s)+fmt.Sprint(run.Costs))
		}
		options.Seed = 1
		if other := check.Must(riskavi.Solve(t.Context(), pump, risk.CVaR(0.5), options)); results[0] != results[1] || strings.HasPrefix(results[0], bits(other)) {
			t.Errorf("%s: workers change the result, or the seed does not", name)
		}
	}
}

func TestStopsSayWhatHappened(t *testing.T) {
	for want, options := range map[riskavi.Stop]riskavi.Options{
		riskavi.Converged: {}, riskavi.IterationCap: {Iterations: 3}, riskavi.NoiseFloor: {Independent: true, Draws: 8192},
	} {
		var last [2]int
		options.Family, options.SkipCheck = coarse, true // eight cells are too few to pass the check
		options.Progress = func(done, total int) { last = [2]int{done, total} }
		s := check.Must(riskavi.Solve(t.Context(), pump, risk.Mean(), options))
		if s.Stop != want || last != [2]int{len(s.History), len(s.History)} || (len(s.Warnings) > 0) != (want == riskavi.IterationCap) {
			t.Errorf("want %q, got %q with progress %v and warnings %q", want, s.Stop, last, s.Warnings)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	if _, err := riskavi.Solve(ctx, pump, risk.Mean(), riskavi.Options{Progress: func(int, int) { cancel() }}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled, but got %v", err)
	}
}

// Tsitsiklis and Van Roy's example: least squares on the states 1 and 2 multiplies
// the slope by 1.2 * discount in each iteration.
func TestDivergenceIsAnError(t *testing.T) {
	m := riskavi.Model{Low: []float64{1}, High: []float64{2}, Actions: []string{"go"}, Discount: 0.95,
		Step: func(_ []float64, _ int, _ *riskavi.Noise, next []float64) float64 { next[0] = 2; return 1 }}
	for _, iterations := range []int{0, 15, 1000} {
		s, err := riskavi.Solve(t.Context(), m, risk.Mean(), riskavi.Options{Iterations: iterations, States: 2,
			Sampler: riskavi.Mix([]float64{0.5, 0.5}, riskavi.Point(1), riskavi.Point(2)),
			Family:  approx.Features{Count: 1, Func: func(x, out []float64) { out[0] = x[0] }}})
		if iterations == 0 { // left to itself, the solver holds the fit to what the costs allow
			check.Near(t, "value", check.Must(check.Must(s, err).Value([]float64{1})), 20, 1e-9)
		} else if !errors.Is(err, riskavi.ErrDiverged) {
			t.Errorf("%d iterations: %v", iterations, err)
		}
	}
}

func TestFaultyModelsAreBlamedByStateAndAction(t *testing.T) {
	for want, fault := range map[string]stepFunc{
		"cost is NaN":  func([]float64, int, *riskavi.Noise, []float64) float64 { return math.NaN() },
		"[11] has 11 ": func(_ []float64, _ int, _ *riskavi.Noise, next []float64) float64 { next[0] = 11; return 0 },
		"[NaN] has Na": func(_ []float64, _ int, _ *riskavi.Noise, next []float64) float64 { next[0] = math.NaN(); return 0 },
		"panic: boom":  func([]float64, int, *riskavi.Noise, []float64) float64 { panic("boom") },
		"was changed":  func(state []float64, _ int, _ *riskavi.Noise, _ []float64) float64 { state[0] = 1; return 0 },
		"CostRange":    func([]float64, int, *riskavi.Noise, []float64) float64 { return 21 },
		"probability":  func(_ []float64, _ int, n *riskavi.Noise, _ []float64) float64 { n.Chance(2); return 0 },
	} {
		m := pump
		m.CostRange, m.Start = [2]float64{0, 20}, []float64{5}
		m.Step = func(state []float64, action int, noise *riskavi.Noise, next []float64) float64 {
			if state[0] >= 5 && action == 1 {
				return fault(state, action, noise, next)
			}
			return pump.Step(state, action, noise, next)
		}
		_, err := riskavi.Solve(t.Context(), m, risk.Mean(), riskavi.Options{})
		check.Error(t, err, want, `state [5], action "service"`)
		_, err = riskavi.Simulate(t.Context(), m, riskavi.Rule(func([]float64) int { return 1 }), riskavi.SimulateOptions{})
		check.Error(t, err, want, `state [5], action "service"`)
	}
}

func TestNonsenseIsRefusedByName(t *testing.T) {
	type m = riskavi.Model
	type o = riskavi.Options
	for want, spoil := range map[string]func(*m, *o){
		"Step": func(m *m, _ *o) { m.Step = nil }, "Discount": func(m *m, _ *o) { m.Discount = 1.01 }, "Actions": func(m *m, _ *o) { m.Actions = nil },
		"Model.Low": func(m *m, _ *o) { m.High = []float64{0} }, "Start": func(m *m, _ *o) { m.Start = []float64{11} },
		"no action":                           func(m *m, _ *o) { m.Allowed = func([]float64, int) bool { return false } },
		"Model.Absorbing or Turn.End, is 100": func(m *m, _ *o) { m.CostRange = [2]float64{0, 10} },
		"Norm":                                func(_ *m, o *o) { o.Norm = 0.5 }, "Draws": func(_ *m, o *o) { o.Draws = -1 }, "Tolerance": func(_ *m, o *o) { o.Tolerance = math.NaN() },
		"limit is":     func(_ *m, o *o) { o.Family = approx.Multilinear{Cells: []int{1 << 40}} },
		"sum to 1":     func(_ *m, o *o) { o.Sampler = riskavi.Mix([]float64{0.5}, riskavi.Uniform()) },
		"is absorbing": func(_ *m, o *o) { o.Sampler = riskavi.Point(-1) },
		"Sampler: state [20]": func(_ *m, o *o) {
			o.Sampler = riskavi.Distribution("far", func(_ *rand.Rand, state []float64) { state[0] = 20 })
		},
	} {
		model, options := pump, riskavi.Options{}
		spoil(&model, &options)
		_, err := riskavi.Solve(t.Context(), model, risk.Mean(), options)
		check.Error(t, err, want)
	}
	_, err := riskavi.Evaluate(t.Context(), pump, riskavi.Rule(func([]float64) int { return 7 }), risk.Mean(), riskavi.Options{})
	check.Error(t, err, "no action 7", "state [0]")
	_, err = riskavi.Solve(t.Context(), pump, risk.CVaR(1), riskavi.Options{})
	check.Error(t, err, "alpha")
}

func TestEvaluationAgreesWithSimulation(t *testing.T) {
	policy := riskavi.Rule(func(wear []float64) int { return min(1, int(wear[0]/4)) })
	value := check.Must(check.Must(riskavi.Evaluate(t.Context(), pump, policy, risk.Mean(), riskavi.Options{})).Value(pump.Start))
	run := check.Must(riskavi.Simulate(t.Context(), pump, policy, riskavi.SimulateOptions{Runs: 40000}))
	check.Near(t, "mean", value, run.Mean, 4*run.StandardError)
	log := check.Must(riskavi.Simulate(t.Context(), pump, policy, riskavi.SimulateOptions{Runs: 50, Exploration: 1, Record: true})).Log
	if ends := log.Where("absorbed", true); ends.Len() == 0 || !slices.Equal(ends.Row(0)[2:], []any{-1.0, nil, nil, true}) {
		t.Errorf("absorbed rows: %v", ends)
	}
}
