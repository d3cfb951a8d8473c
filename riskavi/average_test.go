package riskavi_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A fork is a decision with two outcomes.
type fork struct {
	chance float64 // of the first
	next   [2]int
	costs  [2]float64
}

// smallChain returns a random model of a few states, often with several recurrent classes, and its finite twin.
func smallChain(seed uint64) (riskavi.Model, *finite.Model) {
	rng := rand.New(rand.NewPCG(seed, 1))
	forks := make([][2]fork, 2+rng.IntN(5))
	var twin finite.Builder
	for state := range forks {
		for action := range forks[state] {
			f := &forks[state][action]
			f.chance = []float64{1, 0.05 + 0.9*rng.Float64()}[rng.IntN(2)]
			for k, probability := range []float64{f.chance, 1 - f.chance} {
				f.next[k], f.costs[k] = []int{state, rng.IntN(len(forks))}[min(1, rng.IntN(3))], float64(rng.IntN(12)-3)
				if probability > 0 {
					twin.Add(state, action, f.next[k], probability, f.costs[k])
				}
			}
		}
	}
	model := undiscounted(riskavi.Whole("state", 0, float64(len(forks)-1)), "first second", func(t *turn) float64 {
		f := &forks[int(t.State[0])][t.Action]
		k := t.Categorical(f.chance, 1-f.chance)
		t.Next[0] = float64(f.next[k])
		return f.costs[k]
	})
	return perPeriod(model), check.Must(twin.Build())
}

func TestTheAverageOfASmallChainMatchesItsFiniteTwin(t *testing.T) {
	check.Slow(t)
	for seed := range uint64(400) {
		model, twin := smallChain(seed)
		for _, measure := range []risk.Measure{risk.CVaR(0.4), risk.Entropic(0.2)} {
			exact := check.Must(finite.Solve(t.Context(), twin, measure, 1, finite.Options{Average: true}))
			s := check.Must(riskavi.Solve(t.Context(), model, measure, riskavi.Options{}))
			if want := check.Must(exact.Value(0)); math.Abs(s.Estimate.Value-want) > 1e-3 || len(s.Warnings) > 0 {
				t.Errorf("seed %d: want %v, got %v", seed, want, s)
			}
		}
	}
}

func TestACostThatIsPaidOnceLeavesAnAverageOfNothing(t *testing.T) {
	model := perPeriod(undiscounted(riskavi.Whole("paid", 0, 1), "go", func(t *turn) float64 {
		t.Next[0] = 1
		return 3 * (1 - t.State[0])
	}))
	s := check.Must(riskavi.Solve(t.Context(), model, risk.Mean(), riskavi.Options{}))
	if e := s.Estimate; len(s.Warnings) > 0 || e.Value > e.Error || e.Error > 1e-5 {
		t.Errorf("got %v", s)
	}
}
