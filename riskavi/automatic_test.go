package riskavi_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// everything is bits with the estimate.
func everything(s *riskavi.Solution) string { return bits(s) + fmt.Sprint(*s.Estimate) }

func TestRefiningGivesTheSameBitsOnAnyNumberOfWorkersAndAfterAnyBreak(t *testing.T) {
	for name, m := range map[string]riskavi.Model{"grid": pump, "horizon": withHorizon(pump, 3), "controls": shop, "actor": fleet} {
		t.Run(name, func(t *testing.T) {
			if name == "actor" {
				check.Slow(t)
			}
			whole := check.Must(riskavi.Solve(t.Context(), m, risk.CVaR(0.5), riskavi.Options{Workers: 1}))
			options := riskavi.Options{Workers: 3, Checkpoint: filepath.Join(t.TempDir(), "checkpoint.json")}
			var resumed *riskavi.Solution
			for resumed == nil {
				ctx, cancel := context.WithCancel(t.Context())
				options.Progress = func(int, int) { cancel() }
				var err error
				resumed, err = riskavi.Solve(ctx, m, risk.CVaR(0.5), options)
				cancel()
				if err != nil && !errors.Is(err, context.Canceled) {
					t.Fatal(err)
				}
			}
			if everything(resumed) != everything(whole) {
				t.Errorf("unbroken: %v\nresumed: %v", whole, resumed)
			}
		})
	}
}

func TestACancelledSolveCanHandBackItsLastIterate(t *testing.T) {
	for _, partial := range []bool{false, true} {
		ctx, cancel := context.WithCancel(t.Context())
		s, err := riskavi.Solve(ctx, pump, risk.Mean(), riskavi.Options{Partial: partial, Progress: func(int, int) { cancel() }})
		cancel()
		if !errors.Is(err, context.Canceled) || (s != nil) != partial {
			t.Fatalf("got %v and %v", s, err)
		}
		if partial && (s.Stop != riskavi.Cancelled || !strings.Contains(s.String(), "last iterate") || s.Table().Err() != nil) {
			t.Errorf("got %v", s)
		}
	}
}

func TestAConstantCostMovesNeitherTheAccuracyNorTheWarnings(t *testing.T) {
	const constant = 1e5
	dearer := pump
	dearer.Absorbing = func(wear []float64) (float64, bool) { return 100 + constant/(1-pump.Discount), wear[0] < 0 }
	dearer.Step = func(wear []float64, action int, n *noise, next []float64) float64 {
		return constant + pump.Step(wear, action, n, next)
	}
	for _, options := range []riskavi.Options{{}, {Family: coarse}, {Family: approx.Polynomial{}, States: 100, Draws: 64}} {
		plain := check.Must(riskavi.Solve(t.Context(), pump, risk.CVaR(0.5), options))
		shifted := check.Must(riskavi.Solve(t.Context(), dearer, risk.CVaR(0.5), options))
		check.Near(t, "value", shifted.Estimate.Value-constant/(1-pump.Discount), plain.Estimate.Value, 0.02)
		check.Near(t, "error", shifted.Estimate.Error, plain.Estimate.Error, plain.Estimate.Error/2)
		if len(shifted.Warnings) != len(plain.Warnings) {
			t.Errorf("plain: %v\nshifted: %v", plain, shifted)
		}
	}
}

func TestAnAccuracyIsReachedOrWarnedOf(t *testing.T) {
	s := check.Must(riskavi.Solve(t.Context(), pump, risk.Mean(), riskavi.Options{Accuracy: 1e-4}))
	grid := check.Must(finite.Discretise(t.Context(), pump, finite.GridOptions{Cells: []int{300}, Draws: 4096}))
	exact := check.Must(grid.Solve(t.Context(), risk.Mean(), finite.Options{}))
	check.Near(t, "value", s.Estimate.Value, exact.Values[0], 2e-3)
	if s.Estimate.Error > 1e-4 || len(s.Warnings) > 0 {
		t.Error(s)
	}
	s = check.Must(riskavi.Solve(t.Context(), pump, risk.Mean(), riskavi.Options{Accuracy: 1e-4, Family: coarse}))
	if !strings.Contains(s.String(), "Options.Accuracy is 0.0001") {
		t.Error(s)
	}
}

func TestTheCheckCanBeTurnedOff(t *testing.T) {
	for _, options := range []riskavi.Options{{SkipCheck: true}, {Independent: true, Iterations: 3, Family: coarse}} {
		s := check.Must(riskavi.Solve(t.Context(), pump, risk.Mean(), options))
		if s.Estimate != nil || !strings.Contains(s.String(), "not checked") {
			t.Error(s)
		}
	}
}

// A random finite model, written as a simulator, must give the exact solver's answer.
func TestRandomFiniteModelsAreSolvedExactly(t *testing.T) {
	check.Property(t, func(r *rapid.T) {
		const states, actions = 4, 2
		number := func(low, high int) float64 { return float64(rapid.IntRange(low, high).Draw(r, "number")) }
		var weights, costs [states][actions][states]float64
		var b finite.Builder
		for k := range states * actions {
			state, action, total := k/actions, k%actions, 0.0
			for next := range states {
				weights[state][action][next], costs[state][action][next] = math.Pow(10, number(-6, 0)), number(-9, 9)
				total += weights[state][action][next]
			}
			for next := range states {
				b.Add(state, action, next, weights[state][action][next]/total, costs[state][action][next])
			}
		}
		m := riskavi.Model{
			State: variables{riskavi.Whole("state", 0, states-1)}, Actions: []string{"a", "b"}, Start: []float64{0},
			Discount: rapid.SampledFrom([]float64{0.3, 0.9, 0.999}).Draw(r, "discount"),
			Move: func(t *turn) float64 {
				state := int(t.State[0])
				next := t.Categorical(weights[state][t.Action][:]...)
				t.Next[0] = float64(next)
				return costs[state][t.Action][next]
			},
		}
		measure := risk.Parse(rapid.SampledFrom([]string{"mean", "cvar:0.9", "entropic:0.2", "worst"}).Draw(r, "measure"))
		exact := check.Must(finite.Solve(t.Context(), check.Must(b.Build()), measure, m.Discount, finite.Options{}))
		s := check.Must(riskavi.Solve(t.Context(), m, measure, riskavi.Options{}))
		if math.Abs(s.Estimate.Value-exact.Values[0]) > 1e-3/(1-m.Discount) || len(s.Warnings) > 0 {
			r.Fatalf("the value is %v, and the solution says %v", exact.Values[0], s)
		}
	})
}

func TestAnEmptyWarmStartIsAnError(t *testing.T) {
	_, err := riskavi.Solve(t.Context(), pump, risk.Mean(), riskavi.Options{WarmStart: &riskavi.Solution{}})
	check.Error(t, err, "WarmStart is empty")
}

func TestAPointerFamilyComesBackFromTheCache(t *testing.T) {
	family := &approx.Features{Name: "line", Count: 2, Func: func(x, out []float64) { out[0], out[1] = 1, x[0] }}
	folder, options := t.TempDir(), riskavi.Options{Family: family, States: 50, Draws: 20}
	first := check.Must(riskavi.SolveCached(t.Context(), folder, pump, risk.Mean(), options))
	if bits(check.Must(riskavi.SolveCached(t.Context(), folder, pump, risk.Mean(), options))) != bits(first) {
		t.Error("the cached solution differs")
	}
	family.Name = ""
	_, err := riskavi.SolveCached(t.Context(), folder, pump, risk.Mean(), options)
	check.Error(t, err, "needs a name")
}

func TestAnEndlessEvaluationAsksOnlyAboutPeriodZero(t *testing.T) {
	policy := func(period int, _ []float64) (int, error) {
		if period > 0 {
			return 0, fmt.Errorf("asked about period %d", period)
		}
		return 1, nil
	}
	options := riskavi.Options{Family: approx.Polynomial{}, Sampler: riskavi.Rollouts(riskavi.RolloutOptions{}), States: 100}
	check.Near(t, "value", check.Must(riskavi.Evaluate(t.Context(), pump, policy, risk.Mean(), options)).Estimate.Value, 50, 0.01)
}

func TestAwkwardModels(t *testing.T) {
	regulator := func(growth, noise, box float64) riskavi.Model {
		return riskavi.Model{
			State: variables{riskavi.Real("x", -box, box)}, Controls: variables{riskavi.Real("u", -box, box)},
			Start: []float64{0}, Discount: 0.95,
			Move: func(t *turn) float64 {
				x, u := t.State[0], t.Control[0]
				t.Next[0] = max(-box, min(growth*x+u+noise*t.Normal(), box))
				return x*x + u*u
			},
		}
	}
	// The root of the scalar Riccati equation gives the value of a unit of variance.
	riccati := func(growth float64) float64 {
		b := 0.95*(1+growth*growth) - 1
		return 19 * (b + math.Sqrt(b*b+3.8)) / 1.9
	}
	tenths := riskavi.Model{
		Low: []float64{0}, High: []float64{100}, Start: []float64{0}, Actions: []string{"go"}, Discount: 0.5,
		Step: func(x []float64, _ int, n *noise, next []float64) float64 {
			next[0] = min(100, x[0]+when(n.Chance(0.5), 0.1))
			return math.Round(10 * x[0] * 10 * x[0])
		},
	}
	for name, c := range map[string]struct {
		model riskavi.Model
		value float64
	}{
		"unstable without control": {regulator(2, 1, inf), riccati(2)},
		"tiny in a vast box":       {regulator(1, 1e-3, 1e3), 1e-6 * riccati(1)},
		"steps of a tenth":         {tenths, 2},
	} {
		check.Near(t, name, solved(t, c.model, risk.Mean()).Estimate.Value, c.value, c.value/200)
	}
}
