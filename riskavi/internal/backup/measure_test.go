package backup

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// Small whole numbers give many ties, and tails that end exactly at an outcome.
func TestTheSlopesOfACVaRAreItsWorstCase(t *testing.T) {
	whole := func(r *rapid.T, count, most int, name string) (numbers []float64) {
		for _, n := range rapid.SliceOfN(rapid.IntRange(1, most), count, count).Draw(r, name) {
			numbers = append(numbers, float64(n))
		}
		return numbers
	}
	check.Property(t, func(r *rapid.T) {
		count := rapid.IntRange(1, 40).Draw(r, "count")
		outcomes, weights := whole(r, count, 30, "outcomes"), whole(r, count, 3, "weights")
		if rapid.Bool().Draw(r, "sorted") {
			slices.Sort(outcomes)
		}
		normalise(weights)
		cvar := risk.CVaR(rapid.SampledFrom([]float64{0.1, 0.25, 0.5, 0.9, 0.999}).Draw(r, "level"))
		m := newMeasure(cvar)
		first := m.of(outcomes, weights, true)
		if want := check.Must(cvar.Of(outcomes, weights)); math.Abs(first-want) > 1e-10 {
			r.Fatalf("got %v, want %v", first, want)
		}
		tilted := make([]float64, count)
		m.gradient(outcomes, weights, tilted)
		if math.Abs(vec.Sum(tilted)-1) > 1e-9 || math.Abs(vec.Dot(tilted, outcomes)-first) > 1e-8 {
			r.Fatalf("the worst case %v does not give %v", tilted, first)
		}
	})
}
