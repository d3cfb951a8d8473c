package policy_test

import (
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/policy"
)

type set = map[string]float64

func TestStressMatchesDynamicProgramming(t *testing.T) {
	rule := policy.Rule{Name: "fixed", Controller: from([]float64{5})}
	scenarios := policy.Scenarios{
		Problem: machine, Base: set{"frailty": 0, "labour": -2},
		List:    []set{{"frailty": 2}, {"labour": -3.5, "frailty": 0}, {"labour": -2}},
		Samples: []set{{"frailty": 0.1}, {"frailty": 0.5}, {"frailty": 0.9}},
	}
	rows := check.Must(policy.Stress(t.Context(), scenarios, []policy.Rule{rule}, policy.Options{Runs: 1000}))
	if want := 7 * 2 * 2; rows.Len() != want {
		t.Fatalf("want %d rows in\n%v", want, rows)
	}

	for name, parameters := range map[string]set{
		"base": scenarios.Base, "frailty = 2": {"frailty": 2, "labour": -2}, "labour = -3.5": {"labour": -3.5},
		"sample 3": {"frailty": 0.9, "labour": -2},
	} {
		model, found := check.Must(machine(parameters)), rows.Where("setting", name)
		_, optimum := solved(t, model)
		exact, fixed := exactMean(t, model, rule.Controller), rowOf(t, found, "fixed", "mean")
		rowOf(t, found, "best", "mean").agrees(t, name+": the best", optimum, 0.1)
		fixed.agrees(t, name+": the rule", exact, 0.1)
		check.Near(t, name+": the regret", fixed.difference, exact-optimum, fixed.differenceHigh-fixed.differenceLow+1e-3)
		check.Near(t, name+": the labour", check.Must(found.Floats("labour"))[0], parameters["labour"], 0)
	}

	sum := 0.0
	for _, name := range []string{"sample 1", "sample 2", "sample 3"} {
		sum += rowOf(t, rows.Where("setting", name), "fixed", "mean").estimate
	}
	check.Near(t, "the average", rowOf(t, rows.Where("setting", "all samples"), "fixed", "mean").estimate, sum/3, 1e-9)
}
