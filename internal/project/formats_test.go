package project_test

import (
	"math"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
	"github.com/riskavi/go-riskavi/riskavi/total"
)

// The files in testdata were written when their formats were new, and must never be written again. Each is
// of two periods in which to insure for 3, or to lose 10 one time in ten, under CVaR 0.9.
var policyholder = riskavi.Model{
	Name: "policyholder", State: []riskavi.Variable{riskavi.Whole("only", 0, 0)},
	Actions: []string{"bear", "insure"}, Start: []float64{0}, Discount: 1, Horizon: 2,
	Move: func(t *riskavi.Turn) float64 {
		if t.Action == 1 {
			return 3
		}
		return 10 * t.Binomial(1, 0.1)
	},
}

func finitePolicyholder() *finite.Model {
	var b finite.Builder
	b.Add("only", "insure", "only", 1, 3)
	b.Add("only", "bear", "only", 0.9, 0)
	b.Add("only", "bear", "only", 0.1, 10)
	return check.Must(b.Build())
}

func TestAStoredSolutionOpens(t *testing.T) {
	s := check.Must(riskavi.Load("testdata/solution-2.json", policyholder, riskavi.LoadOptions{}))
	check.Near(t, "value", check.Must(s.StartValue()), 6, 1e-9)
	check.Near(t, "estimate", s.Estimate.Value, 6, 1e-9)
	check.Near(t, "action", float64(check.Must(s.Action(policyholder.Start))), 1, 0)
}

func TestStoredSolutionsOfTheTotalOpen(t *testing.T) {
	simulated := check.Must(total.Load("testdata/simulator-total-1.json", policyholder))
	exact := check.Must(total.LoadFinite("testdata/finite-total-1.json", finitePolicyholder()))
	for s, state := range map[*total.Solution]any{simulated: policyholder.Start, exact: "only"} {
		if action := check.Must(s.Begin().Action(state)); math.Abs(s.Value-6) > 0.01 || action != "insure" {
			t.Errorf("%v begins with %q", s, action)
		}
	}
}

// The learner has seen each outcome as often as its probability says, and has discount 0.5.
func TestAStoredLearnerOpens(t *testing.T) {
	learner := check.Must(finite.LoadLearner("testdata/learner-1.json", risk.CVaR(0.9)))
	check.Near(t, "value", check.Must(check.Must(learner.Solution(t.Context())).Value("only")), 6, 1e-6)
}
