package check

import (
	"math"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	assert "github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem/problemtest"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// checked checks a linear policy of the regulator under some value.
func checked(t *testing.T, gain float64, value func(state []float64) float64) *Report {
	p := problemtest.Regulator(1)
	design := &draws.Design{Walk: draws.WalkAll, Floor: 1e-9, Rows: draws.SizeBelow(200), Calls: 1}
	answer := &backup.Answer{
		Settings: backup.Settings{Scheme: draws.Scheme{Design: design}},
		Stages:   []backup.Stage{{Value: backup.Direct{Func: value}, Policy: backup.Given(problemtest.Linear(gain))}},
	}
	c := Check{
		Workers: backup.NewWorkers(p, risk.Mean(), 2), Answer: answer, Value: value(p.Start),
		Starts: Weighted{States: [][]float64{p.Start}, Weights: []float64{1}},
		Design: design, Draws: 200, Random: true, Chooses: true, Visiting: 400, Budget: 2e6,
	}
	return assert.Must(c.Run(t.Context(), func(*Report) float64 { return math.Inf(1) }))
}

func TestTheRiskOfAPolicyIsMeasuredWhateverTheValue(t *testing.T) {
	const gain = 0.3
	want := problemtest.Value(gain, []float64{1})
	for _, factor := range []float64{0.8, 1, 1.3} {
		r := checked(t, gain, func(state []float64) float64 { return factor * problemtest.Value(gain, state) })
		assert.Near(t, "risk", r.Risk(), want, 4*r.StandardError+1e-3*want)
		assert.Near(t, "periods", r.Periods, 1/(1-problemtest.Discount), 0.01)
		if r.StandardError > 0.02*want {
			t.Errorf("with %v times the value, the standard error is %v", factor, r.StandardError)
		}
	}
}

// Under the best value, the regret is exactly what a policy loses: the performance difference lemma.
func TestTheRegretIsWhatAPolicyLoses(t *testing.T) {
	best := func(state []float64) float64 { return problemtest.Value(problemtest.BestGain, state) }
	for _, gain := range []float64{0.3, problemtest.BestGain, 0.9} {
		r, lost := checked(t, gain, best), problemtest.Value(gain, []float64{1})-best([]float64{1})
		assert.Near(t, "regret", r.Regret, lost, lost/2+1e-3)
		assert.Near(t, "missed by the search", r.Missed, 0, 1e-3)
	}
}

func TestResamplingKeepsTheWeightAndTheMean(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		const repeats = 2000
		weights := rapid.SliceOfN(rapid.Float64Range(1e-6, 1), 1, 12).Draw(r, "weights")
		values := rapid.SliceOfN(rapid.Float64Range(-1, 1), len(weights), len(weights)).Draw(r, "values")
		var total, want, got float64
		for j, weight := range weights {
			total, want = total+weight, want+weight*values[j]
		}

		rng := rand.New(rand.NewPCG(1, 1))
		for range repeats {
			picked := 0.0
			for _, pick := range Resample(weights, values, 4, rng) {
				picked, got = picked+pick.Weight, got+pick.Weight*values[pick.Index]/repeats
			}
			if math.Abs(picked-total) > 1e-9*total {
				r.Fatalf("the picks weigh %v, want %v", picked, total)
			}
		}
		if math.Abs(got-want) > 0.05*total {
			r.Fatalf("the picks sum to %v on average, want %v", got, want)
		}
	})
}
