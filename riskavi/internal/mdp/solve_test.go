package mdp

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
)

// scatteredChain returns a chain without a band, and the b for which x = b + P x.
func scatteredChain(rng *rand.Rand, x []float64, exit float64) (chain *Chain, b []float64) {
	chain = new(Chain)
	for state := range x {
		amount := exit * x[state]
		for k := range 3 {
			next := (state + 1) % len(x) // keeps the chain in one piece
			if k > 0 {
				next = rng.IntN(len(x))
			}
			chain.Add(int32(next), (1-exit)/3)
			amount += (1 - exit) / 3 * (x[state] - x[next])
		}
		chain.EndRowAt(exit)
		b = append(b, amount)
	}
	return chain, b
}

func TestSumRecoversAKnownSolutionAtAnySize(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, states := range []int{1, 7, 300, 3000} {
		for _, unit := range []float64{0, 1e-200, 1, 1e200} {
			want := make([]float64, states)
			for i := range want {
				want[i] = unit * rng.Float64()
			}
			chain, b := scatteredChain(rng, want, 0.01)
			got, ok := chain.Sum(t.Context(), b, nil, 1e-12)
			for i := 0; i < states && !t.Failed(); i++ {
				if !ok || math.Abs(got[i]-want[i]) > 1e-8*unit {
					t.Fatalf("%d states of size %g: solved is %v, or element %d is wrong", states, unit, ok, i)
				}
			}
		}
	}
}

// The weights sum to 1 in floating point, so only the exits tell how long the chain lasts.
func TestEliminationKeepsExitsThatRoundingLoses(t *testing.T) {
	const states, exit = 40, 1e-30
	chain, _ := scatteredChain(rand.New(rand.NewPCG(3, 4)), make([]float64, states), exit)
	ones := slices.Repeat([]float64{1}, states)
	inBand, _ := chain.Eliminate(ones, 1e9)
	sparsely, _ := chain.eliminateSparsely(t.Context(), ones, 1e9)
	for state := range states {
		check.Near(t, "in the band", inBand[state]*exit, 1, 1e-13)
		check.Near(t, "sparsely", sparsely[state]*exit, 1, 1e-13)
	}
	if _, ok := chain.eliminateSparsely(t.Context(), ones, 10); ok {
		t.Error("elimination went past its work")
	}
}
