package bellman

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/transition"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// pricing returns an operator whose one whole control picks among some costs.
func pricing(costs []float64) *Operator {
	return NewOperator(&problem.Problem{
		Criterion:   problem.Criterion{Discount: 0.5},
		Coordinates: []problem.Variable{{High: 1}}, Low: []float64{0}, High: []float64{1},
		Actions:  []string{""},
		Controls: []problem.Variable{{High: float64(len(costs) - 1), Whole: true}},
		Bind: func(_ *draws.Source, call *problem.Call) func() float64 {
			return func() float64 { return costs[int(call.Decision.Control[0])] }
		},
	}, risk.Mean())
}

func TestDescentFindsTheBestOfAUnimodalList(t *testing.T) {
	check.Property(t, func(r *rapid.T) {
		side := rapid.SliceOfN(rapid.SampledFrom([]float64{0, 1, 2, 3, 4, 5, 6}), 1, 12)
		falling, rising := side.Draw(r, "falling"), side.Draw(r, "rising")
		slices.Sort(falling)
		slices.Reverse(falling)
		slices.Sort(rising)
		costs := slices.Concat(falling, rising)
		o := pricing(costs)
		q := Query{Request: transition.Request{State: []float64{0}, Scheme: draws.Scheme{Count: 1}}, Value: Direct{}}
		all := slices.Clone(check.Must(o.Search(&q, nil)))
		if !Unimodal(all, 0) || Unimodal(append(slices.Clone(all), Option{Risk: 9}, Option{Risk: 8}), 0) {
			r.Fatalf("the shape of %v is mistaken", costs)
		}
		var guess problem.Decision
		q.Descent, guess.Control[0] = 2, float64(rapid.IntRange(0, len(costs)-1).Draw(r, "guess"))
		if got := Best(check.Must(o.Search(&q, &guess))); got != Best(all) {
			r.Fatalf("got %v, want %v", got, Best(all))
		}
	})
}
