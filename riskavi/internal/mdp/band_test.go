package mdp

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/riskavi/go-riskavi/internal/check"
)

func TestEliminationAgreesWithIteration(t *testing.T) {
	check.Property(t, func(r *rapid.T) {
		b := rapid.SliceOfN(rapid.Float64Range(-1, 1), 1, 30).Draw(r, "b")
		var chain Chain
		for state := range b {
			for range 3 {
				next := rapid.IntRange(max(0, state-2), min(state+5, len(b)-1)).Draw(r, "next")
				chain.Add(int32(next), rapid.Float64Range(0, 0.33).Draw(r, "weight"))
			}
			chain.EndRow()
		}
		want, _ := chain.Solve(t.Context(), b, 1e-13)
		got, ok := chain.Eliminate(b, 1e6)
		for i := range want {
			if !ok || math.Abs(got[i]-want[i]) > 1e-9 {
				r.Fatalf("got %v, want %v", got, want)
			}
		}
	})
}
