package draws

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/riskavi/go-riskavi/internal/check"
)

// calls are what a step may ask for. Each returns a number that is about as often under 1 as not.
var calls = []func(*Source) float64{
	(*Source).Exp,
	(*Source).Normal,
	func(s *Source) float64 { return 2 * s.Uniform() },
	func(s *Source) float64 { return s.LogNormal(0, 1) },
	func(s *Source) float64 { return s.Gamma(1.5) },
	func(s *Source) float64 { return s.Binomial(2, 0.3) },
	func(s *Source) float64 { return float64(s.Category([]float64{1, 1e-3, 1})) },
	chanceOf(0.4), chanceOf(0.4), chanceOf(0.01), chanceOf(1),
}

func chanceOf(p float64) func(*Source) float64 {
	return func(s *Source) float64 {
		if s.Chance(p) {
			return 1
		}
		return 0
	}
}

func TestShortcutsGiveTheDrawsOfWholePaths(t *testing.T) {
	check.Property(t, func(r *rapid.T) {
		// The step goes down a binary tree of calls, by their results. A call past the list panics.
		tree := rapid.SliceOfN(rapid.IntRange(0, len(calls)), 1, 15).Draw(r, "tree")
		design := Design{
			Walk: Walk(rapid.IntRange(0, 2).Draw(r, "walk")), Rows: Sizes[0], Calls: rapid.IntRange(1, 3).Draw(r, "calls"),
			Floor:     rapid.SampledFrom([]float64{1e-13, 0.05, 0.5}).Draw(r, "floor"),
			MostDraws: rapid.SampledFrom([]int{0, 7, 20}).Draw(r, "most"),
		}
		design.EveryRow = design.Walk == WalkNone && rapid.Bool().Draw(r, "every row")
		sample := func(advance func(*Source) bool) (numbers []float64, shape Shape) {
			var s Source
			step := func() {
				defer func() { _ = recover() }()
				for node := 0; node < len(tree); {
					result := calls[tree[node]](&s)
					numbers, node = append(numbers, result), 2*node+1
					if result >= 1 {
						node++
					}
				}
			}
			s.Begin(Scheme{Design: &design}, 1)
			for advance(&s) {
				step()
				numbers = append(numbers, s.Weight())
			}
			return numbers, s.Shape()
		}
		got, gotShape := sample((*Source).Advance)
		want, wantShape := sample(func(s *Source) bool { return s.walk.advance() })
		if !slices.Equal(got, want) || gotShape != wantShape {
			r.Fatalf("got %v of shape %v, want %v of shape %v", got, gotShape, want, wantShape)
		}
	})
}
