package riskavi_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/riskavi/go-riskavi/datasets"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// learnsTo solves a model that is beyond a grid, to a share of its value.
func learnsTo(t *testing.T, model riskavi.Model, measure risk.Measure, want, share float64) {
	t.Helper()
	check.Slow(t)
	accuracy := share * math.Abs(want)
	s := check.Must(riskavi.Solve(t.Context(), model, measure, riskavi.Options{Accuracy: accuracy}))
	check.Near(t, "value", s.Estimate.Value, want, accuracy)
	if len(s.Warnings) > 0 {
		t.Errorf("a right answer doubts itself: %v", s)
	}
}

// A perpetual put on the geometric mean of five prices. All its reward is the cost of the step that ends it, and a policy
// that sells at once sees no other state. The mean is itself lognormal, so a recursion in one coordinate gives the value.
func TestTheActorLearnsToWait(t *testing.T) {
	const assets, drift, volatility, discount = 5, -0.02, 0.2, 0.9
	model := riskavi.Model{Actions: []string{"hold", "sell"}, Start: slices.Repeat([]float64{100}, assets), Discount: discount}
	for i := range assets {
		model.State = append(model.State, riskavi.Real(fmt.Sprint("price", i), 0, math.Inf(1)))
	}
	model.Move = func(t *riskavi.Turn) float64 {
		mean := 1.0
		for i, price := range t.State {
			mean *= math.Pow(price, 1.0/assets)
			t.Next[i] *= t.LogNormal(drift, volatility)
		}
		if t.Action == 0 {
			return 0
		}
		t.End(0)
		return mean - 100
	}

	const nodes, width, reach = 801, 0.005, 100 // in the logarithm of the mean, over the start's
	step := distuv.Normal{Mu: drift, Sigma: volatility / math.Sqrt(assets)}
	values := make([]float64, nodes)
	for range 100 {
		next := slices.Clone(values)
		for i := range values {
			holding := 0.0
			for k := -reach; k <= reach; k++ {
				holding += width * step.Prob(float64(k)*width) * next[max(0, min(i+k, nodes-1))]
			}
			values[i] = min(100*math.Exp(float64(i-nodes/2)*width)-100, discount*holding)
		}
	}
	learnsTo(t, model, risk.Mean(), values[nodes/2], 0.02)
}

// A break is rare enough that most sets of a few draws have none. The parts' total wear is the maintenance model's.
func TestTheActorHeedsARareCost(t *testing.T) {
	learnsTo(t, check.Must(datasets.Components(datasets.Set{"d": 5, "q": 0.02})), risk.CVaR(0.5), 39.0786, 0.007)
}
