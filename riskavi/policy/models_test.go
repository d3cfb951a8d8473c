package policy_test

import (
	"math"
	"testing"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/policy"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// paying has one state that the step may use as it likes, and two actions.
func paying(discount float64, horizon int, move func(t *riskavi.Turn) float64) riskavi.Model {
	return riskavi.Model{
		State: []riskavi.Variable{riskavi.Whole("x", 0, 1)}, Actions: []string{"a", "b"},
		Start: []float64{0}, Discount: discount, Horizon: horizon, Move: move,
	}
}

func always(name string, action int) policy.Rule {
	return policy.Rule{Name: name, Controller: policy.Act(func([]float64) int { return action })}
}

// from takes action 1 once the first coordinate has reached the first value.
func from(values []float64) riskavi.Controller {
	return policy.Act(func(state []float64) int {
		if state[0] >= values[0] {
			return 1
		}
		return 0
	})
}

const grades, replacing, failing = 6, 4, 6

var (
	hazards = [grades]float64{0.002, 0.01, 0.03, 0.07, 0.15, 0.3}
	gradeOf = []riskavi.Variable{riskavi.Whole("grade", 0, grades)}
)

// machine drops a grade with probability 0.4, and fails by its grade, which makes it new. Replacing takes a period.
func machine(p map[string]float64) (riskavi.Model, error) {
	frailty := 1 + p["frailty"]
	return riskavi.Model{
		State: []riskavi.Variable{riskavi.Whole("grade", 0, grades-1)}, Actions: []string{"run", "replace"},
		Start: []float64{0}, Discount: 0.9, Tallies: []string{"failures"},
		Move: func(t *riskavi.Turn) float64 {
			switch {
			case t.Action == 1:
				t.Next[0] = 0
				return replacing + p["labour"]
			case t.Chance(frailty * hazards[int(t.State[0])]):
				t.Next[0] = 0
				t.Tally("failures", 1)
				return failing
			case t.Chance(0.4):
				t.Next[0] = min(grades-1, t.State[0]+1)
			}
			return 0
		},
	}, nil
}

// A row is one of a comparison.
type row struct{ estimate, low, high, difference, differenceLow, differenceHigh float64 }

func rowOf(t *testing.T, comparison *table.Table, rule string, quantity any) row {
	t.Helper()
	found := comparison.Where("rule", rule).Where("quantity", quantity)
	if found.Len() != 1 {
		t.Fatalf("%d rows for %q and %v in\n%v", found.Len(), rule, quantity, comparison)
	}
	cell := func(name string) float64 { return check.Must(found.Floats(name))[0] }
	return row{cell("estimate"), cell("low"), cell("high"), cell("difference"), cell("difference_low"), cell("difference_high")}
}

// agrees allows an estimate twice the reach of its interval, and that interval a share of the truth.
func (r row) agrees(t *testing.T, what string, truth, share float64) {
	t.Helper()
	width := r.high - r.low
	if !(math.Abs(r.estimate-truth) <= width+1e-5*math.Abs(truth) && width <= 2*share*math.Abs(truth)) {
		t.Errorf("%s is %.6g (%.6g to %.6g), want %.6g to within a share of %v", what, r.estimate, r.low, r.high, truth, share)
	}
}

// exactMean evaluates a controller by dynamic programming.
func exactMean(t *testing.T, model riskavi.Model, controller riskavi.Controller) float64 {
	t.Helper()
	return check.Must(check.Must(riskavi.EvaluateController(t.Context(), model, controller, risk.Mean(), riskavi.Options{})).StartValue())
}

func solved(t *testing.T, model riskavi.Model) (*riskavi.Solution, float64) {
	t.Helper()
	solution := check.Must(riskavi.Solve(t.Context(), model, risk.Mean(), riskavi.Options{}))
	return solution, check.Must(solution.StartValue())
}
