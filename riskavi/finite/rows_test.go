package finite

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/riskavi/go-riskavi/internal/check"
)

func TestSparseRowsHoldWhatWasLastSet(t *testing.T) {
	x := []float64{2, -3, 5, 7, -11}
	check.Property(t, func(r *rapid.T) {
		const count = 4
		rows := newSparseRows(count, 8)
		var want, got [count]float64
		for range rapid.IntRange(1, 20).Draw(r, "changes") {
			row := rapid.IntRange(0, count-1).Draw(r, "row")
			next := rapid.SliceOfN(rapid.Int32Range(0, int32(len(x)-1)), 0, 30).Draw(r, "next")
			weights := rapid.SliceOfN(rapid.SampledFrom([]float64{0, 0.125, 0.3}), len(next), len(next)).Draw(r, "weights")
			rows.set(row, next, weights, 0.5)
			want[row] = 0
			for k, state := range next {
				want[row] += 0.5 * weights[k] * x[state]
			}
			rows.times(got[:], x)
			for i := range got {
				if math.Abs(got[i]-want[i]) > 1e-5 {
					r.Fatalf("got %v, want %v", got, want)
				}
			}
		}
	})
}
