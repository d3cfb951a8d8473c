package policy_test

import (
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/datasets"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/policy"
)

func TestSimplifyFindsTheOrderUpToRule(t *testing.T) {
	model := check.Must(datasets.Inventory(nil))
	solution, optimum := solved(t, model)
	short := check.Must(policy.Simplify(t.Context(), solution, 0, policy.Options{Runs: 200}))
	t.Log(short)
	check.Near(t, "its cost", exactMean(t, model, short.Rule.Controller), optimum, 1e-3*optimum)
	if short.Leaves != 2 || !strings.Contains(short.String(), " - stock.") || short.Table().Len() != 2 {
		t.Errorf("the rule is\n%v", short)
	}
}

// The best rule has a slanting boundary, which leaves can only approach.
func TestSimplifyReportsWhatItLoses(t *testing.T) {
	model := riskavi.Model{
		State:   []riskavi.Variable{riskavi.Whole("wear", 0, 20), riskavi.Whole("load", 0, 4)},
		Actions: []string{"run", "service"}, Start: []float64{0, 2}, Discount: 0.9,
		Allowed: func(state []float64, action int) bool { return action == 1 || state[0] < 20 },
		Move: func(t *riskavi.Turn) float64 {
			t.Next[1] = t.Binomial(4, 0.5)
			if t.Action == 1 {
				t.Next[0] = 0
				return 5 + 6*t.State[1]
			}
			t.Next[0] = min(20, t.State[0]+t.Poisson(1.5))
			return t.State[0]
		},
	}
	solution, optimum := solved(t, model)
	last := 2 * optimum
	for _, leaves := range []int{1, 2, 8} {
		short := check.Must(policy.Simplify(t.Context(), solution, leaves, policy.Options{Runs: 1000}))
		t.Log(short)
		loss := exactMean(t, model, short.Rule.Controller) - optimum
		check.Near(t, "the loss", short.Loss, loss, short.High-short.Low+1e-3)
		if short.Leaves > leaves || loss >= last {
			t.Errorf("%d leaves of %d lose %v, and fewer lost %v", short.Leaves, leaves, loss, last)
		}
		last = loss
	}
	if last > 0.005*optimum {
		t.Errorf("eight leaves lose %v of %v", last, optimum)
	}
}

func TestAShortRuleMayReadThePeriod(t *testing.T) {
	model := paying(1, 9, func(t *riskavi.Turn) float64 { return float64(t.Action) * (5.5 - float64(t.Period())) })
	solution, _ := solved(t, model)
	short := check.Must(policy.Simplify(t.Context(), solution, 0, policy.Options{Runs: 2}))
	if !strings.HasPrefix(short.String(), "If period >= 6: b.\nOtherwise: a.") || short.Loss != 0 {
		t.Errorf("the rule is\n%v", short)
	}
}
