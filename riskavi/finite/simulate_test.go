package finite_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

func always(action string) finite.Policy { return finite.Rule(func(string) string { return action }) }

func TestSimulatedMeansMatchTheSolver(t *testing.T) {
	rng := rand.New(rand.NewPCG(13, 14))
	for i := range 12 {
		model, plain := random(rng)
		options := finite.Options{}
		if i%2 == 1 {
			options.Horizon = 4
			for range plain {
				options.Terminal = append(options.Terminal, 5*rng.Float64())
			}
		}
		s := check.Must(finite.Solve(t.Context(), model, risk.Mean(), 0.6, options))
		how := finite.SimulateOptions{Start: 0, Runs: 2000, Horizon: options.Horizon, Terminal: options.Terminal}
		runs := check.Must(finite.Simulate(t.Context(), model, s.Policy(), 0.6, how))
		check.Near(t, "mean", runs.Mean, s.Values[0], 4*runs.StandardError+1e-7)
		how.Workers = 1
		if !slices.Equal(runs.Totals, check.Must(finite.Simulate(t.Context(), model, s.Policy(), 0.6, how)).Totals) {
			t.Error("the totals depend on the workers")
		}
	}
}

func TestScoresEncloseTheRiskOfABinomialTotal(t *testing.T) {
	const periods, chance = 12, 0.2
	var costs, weights []float64
	for k := range periods + 1 {
		costs = append(costs, float64(k))
		weights = append(weights, distuv.Binomial{N: periods, P: chance}.Prob(float64(k)))
	}
	for _, sign := range []float64{1, -1} {
		b := finite.Builder{Rewards: sign < 0}
		b.Add("s", "bet", "s", chance, sign)
		b.Add("s", "bet", "s", 1-chance, 0)
		b.Add("s", "forbidden", "s", 1, sign*1e30)
		how := finite.SimulateOptions{Start: "s", Horizon: periods}
		runs := check.Must(finite.Simulate(t.Context(), check.Must(b.Build()), always("bet"), 1, how))
		for spec, width := range map[string]float64{
			"mean": 0.3, "cvar:0.9": 0.8, "var:0.7": 1, "chi2:0.1": 0.6, "deviation:0.8,1": 1.5, "worst": periods,
		} {
			want := sign * check.Must(risk.Parse(spec).Of(costs, weights))
			got := check.Must(runs.Score(risk.Parse(spec), 0.05))
			if !(got.Low <= min(want, got.Value) && max(want, got.Value) <= got.High && got.High-got.Low <= width) {
				t.Errorf("%s: got %+v, want %v", spec, got, want)
			}
		}
	}
}

func TestAScoreAllowsForALossThatNoRunMet(t *testing.T) {
	model := modelOf("a go end 0.9999999 1; a go end 1e-7 1e9")
	options := finite.SimulateOptions{Start: "a", Runs: 500}
	runs := check.Must(finite.Simulate(t.Context(), model, always("go"), 1, options))
	got := check.Must(runs.Score(risk.Mean(), 0.05))
	if got.Value != 1 || got.High < 101 {
		t.Errorf("got %+v for a mean of 101", got)
	}
}

func TestSimulateNamesBadInput(t *testing.T) {
	model := modelOf("a wait a 1 0; a go end 1 1")
	simulate := func(policy finite.Policy, discount float64, start any) error {
		_, err := finite.Simulate(t.Context(), model, policy, discount, finite.SimulateOptions{Start: start, Runs: 1})
		return err
	}
	check.Error(t, simulate(nil, 0.9, "a"), "policy is nil")
	check.Error(t, simulate(always("go"), 0.9, nil), "Start")
	check.Error(t, simulate(always("go"), 0.9, "z"), "no state z")
	check.Error(t, simulate(always("go"), math.NaN(), "a"), "discount")
	check.Error(t, simulate(always("fly"), 0.9, "a"), `state a has no action "fly"`)
	check.Error(t, simulate(always("wait"), 1, "a"), "has not ended")
	_, err := new(finite.Simulation).Score(risk.Mean(), 0.05)
	check.Error(t, err, "empty")
}

func ExampleSimulate() {
	var b finite.Builder
	b.Add("home", "gamble", "home", 0.98, 0)
	b.Add("home", "gamble", "home", 0.02, 100)
	model, _ := b.Build()
	gamble := finite.Rule(func(string) string { return "gamble" })
	options := finite.SimulateOptions{Start: "home", Horizon: 10}
	runs, _ := finite.Simulate(context.Background(), model, gamble, 1, options)
	score, _ := runs.Score(risk.VaR(0.9), 0.05)
	fmt.Println(score)
	// Output: 100, between 100 and 100 with 95% confidence
}
