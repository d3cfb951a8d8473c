package policy_test

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/policy"
	"github.com/riskavi/go-riskavi/riskavi/risk"
	"github.com/riskavi/go-riskavi/riskavi/total"
)

// constrained solves the machine's linear program over occupation measures, with at most so many discounted failures.
// Its variables are those of running in each grade, those of replacing, and a slack.
func constrained(failures float64) float64 {
	const discount = 0.9
	costs, flows, limits := make([]float64, 2*grades+1), mat.NewDense(grades+1, 2*grades+1, nil), make([]float64, grades+1)
	add := func(i, j int, x float64) { flows.Set(i, j, flows.At(i, j)+x) }
	for g, hazard := range hazards {
		costs[g], costs[grades+g] = hazard*failing, replacing
		add(g, g, 1-discount*(1-hazard)*0.6)
		add(min(g+1, grades-1), g, -discount*(1-hazard)*0.4)
		add(0, g, -discount*hazard)
		add(g, grades+g, 1)
		add(0, grades+g, -discount)
		add(grades, g, hazard)
	}
	add(grades, 2*grades, 1)
	limits[0], limits[grades] = 1, failures
	least, _, err := lp.Simplex(costs, flows, limits, 1e-12, nil)
	check.OK(err)
	return least
}

func exactly(t *testing.T, model riskavi.Model, rule policy.Rule) (cost, failures float64) {
	cost = exactMean(t, model, rule.Controller)
	return cost, exactMean(t, check.Must(model.Priced("failures", 1)), rule.Controller) - cost
}

func TestAFrontierIsThatOfTheLinearProgram(t *testing.T) {
	model := check.Must(machine(nil))
	for name, candidates := range map[string]policy.Candidates{
		"solved": {Points: 12},
		"tuned":  {Points: 12, Parameters: gradeOf, Family: from},
	} {
		curve := check.Must(policy.Frontier(t.Context(), model, policy.Count("failures"), candidates, policy.Options{Runs: 2000, Effort: 0.3}))
		t.Log(curve.Table())

		// Each rule is a corner of the program's curve, and no corner lies far below the line between two of them.
		var lastCost, lastFailures float64
		for k, rule := range curve.Rules {
			cost, failures := exactly(t, model, rule)
			check.Near(t, name+": a corner", cost, constrained(failures+1e-7), 2e-3*cost)
			if k > 0 {
				middle := (cost + lastCost) / 2
				check.Near(t, name+": between corners", middle, constrained((failures+lastFailures)/2), 0.02*middle)
			}
			lastCost, lastFailures = cost, failures
		}
		check.Near(t, name+": the safest", lastFailures, 0, 1e-6)

		// The rules that replace from grades 2 and 3 have 0.045 and 0.1 failures.
		want, _ := exactly(t, model, policy.Rule{Controller: from([]float64{2})})
		got, _ := exactly(t, model, check.Must(curve.Cheapest(t.Context(), 0.07)).Rule)
		check.Near(t, name+": the cheapest under a limit", got, want, 1e-3*want)
	}
}

// The rule sets the chance of a failure in each period, and pays more for a lower one.
func TestAChanceConstraintHoldsAndCostsLittleMore(t *testing.T) {
	model := paying(1, 10, func(t *riskavi.Turn) float64 {
		if t.Chance(math.Exp(-t.Control[0])) {
			t.Tally("failures", 1)
		}
		return t.Control[0]
	})
	model.Actions, model.Controls, model.Tallies = nil, []riskavi.Variable{riskavi.Real("care", 3, 9)}, []string{"failures"}
	family := policy.Candidates{Parameters: model.Controls, Family: func(care []float64) riskavi.Controller {
		return func(int, []float64) (riskavi.Decision, error) { return riskavi.Decision{Control: care}, nil }
	}}
	curve := check.Must(policy.Frontier(t.Context(), model, policy.Chance("failures"), family, policy.Options{Effort: 0.3}))

	choice := check.Must(curve.Cheapest(t.Context(), 0.01))
	chance := 1 - math.Pow(1-math.Exp(-choice.Mean/10), 10)
	if chance > 0.01 || chance < 0.006 || choice.High > 0.01 {
		t.Errorf("the true chance is %v, for %+v", chance, choice)
	}

	_, err := curve.Cheapest(t.Context(), 1e-4)
	if check.Error(t, err, "0.0001", "chance of failures", "safest"); !errors.Is(err, policy.ErrNoneFound) {
		t.Errorf("got %v", err)
	}
}

func TestAFrontierOfATailRunsBetweenTheTwoOptima(t *testing.T) {
	model, measure := check.Must(check.Must(machine(nil)).Priced("failures", 15)), risk.CVaR(0.9)
	model.Horizon = 10
	curve := check.Must(policy.Frontier(t.Context(), model, policy.Risk(measure), policy.Candidates{Points: 4}, policy.Options{}))
	t.Log(curve.Table())
	means, tails := check.Must(curve.Table().Floats("mean")), check.Must(curve.Table().Floats("estimate"))

	_, cheapest := solved(t, model)
	safest := check.Must(total.Solve(t.Context(), model, measure, total.Options{})).Value
	check.Near(t, "the least mean", means[0], cheapest, 0.06*cheapest)
	check.Near(t, "the least tail", tails[len(tails)-1], safest, 0.06*safest)
}

func TestAFrontierOfGivenRulesDropsTheDominated(t *testing.T) {
	costs := [][2]float64{{3, 1}, {1, 5}, {2, 6}, {2, 2}, {4, 1}}
	model := paying(1, 1, func(t *riskavi.Turn) float64 {
		t.Tally("noise", costs[t.Action][1])
		return costs[t.Action][0]
	})
	model.Actions, model.Tallies = []string{"a", "b", "c", "d", "e"}, []string{"noise"}
	var rules []policy.Rule
	for action, name := range model.Actions {
		rules = append(rules, always(name, action))
	}
	curve := check.Must(policy.Frontier(t.Context(), model, policy.Count("noise"), policy.Candidates{Rules: rules}, policy.Options{Runs: 2}))
	if r := curve.Rules; len(r) != 3 || r[0].Name+r[1].Name+r[2].Name != "bda" {
		t.Errorf("the frontier is\n%v", curve.Table())
	}
	if choice := check.Must(curve.Cheapest(t.Context(), 2)); choice.Rule.Name != "d" {
		t.Errorf("the choice is %+v", choice)
	}
}
