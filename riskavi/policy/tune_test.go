package policy_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/riskavi/go-riskavi/datasets"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/policy"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

var levels = []riskavi.Variable{riskavi.Whole("s", -20, 40), riskavi.Whole("S", 0, 80)}

// orderUpTo is the (s, S) rule. Many of its members order more than is allowed.
func orderUpTo(values []float64) riskavi.Controller {
	return func(_ int, stock []float64) (riskavi.Decision, error) {
		if stock[0] > values[0] {
			return riskavi.Decision{Control: []float64{0}}, nil
		}
		return riskavi.Decision{Control: []float64{min(60, values[1]-stock[0])}}, nil
	}
}

var tunable = []struct {
	name       string
	model      riskavi.Model
	parameters []riskavi.Variable
	family     func([]float64) riskavi.Controller
}{
	{"inventory", check.Must(datasets.Inventory(nil)), levels, orderUpTo},
	{"weibull", check.Must(datasets.Weibull(nil)), []riskavi.Variable{riskavi.Whole("age", 1, 3000)}, from},
}

func TestTuneComesWithinHalfAPercentOfTheOptimum(t *testing.T) {
	seeds := 1
	if check.Long {
		seeds = 10
	}
	for _, c := range tunable {
		t.Run(c.name, func(t *testing.T) {
			_, optimum := solved(t, c.model)
			for seed := range seeds {
				tuned := check.Must(policy.Tune(t.Context(), c.model, risk.Mean(), c.parameters, c.family, policy.Options{Seed: uint64(seed)}))
				exact := exactMean(t, c.model, tuned.Controller)
				t.Logf("%v is %.3f%% above the optimum, after %d tries", tuned.Values, 100*(exact/optimum-1), tuned.Table().Len())
				check.Near(t, "the tuned rule's cost", exact, optimum, 0.005*optimum)
				row{estimate: tuned.Risk, low: tuned.Low, high: tuned.High}.agrees(t, "its reported risk", exact, 0.06)
			}
		})
	}
}

func BenchmarkTune(b *testing.B) {
	for _, c := range tunable {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				check.Must(policy.Tune(b.Context(), c.model, risk.Mean(), c.parameters, c.family, policy.Options{Workers: 1}))
			}
		})
	}
}

// Each period is a newsvendor's, with exponential demand of its own mean, so the best orders are quantiles.
func TestTuneTakesTenParameters(t *testing.T) {
	model := paying(1, 10, func(t *riskavi.Turn) float64 {
		left := t.Control[0] - float64(1+t.Period())*t.Exp()
		return max(left, -3*left)
	})
	model.Actions, model.Controls = nil, []riskavi.Variable{riskavi.Real("order", 0, 100)}
	var parameters []riskavi.Variable
	for k := range 10 {
		parameters = append(parameters, riskavi.Real(fmt.Sprint("order", k), 0, 100))
	}
	tuned := check.Must(policy.Tune(t.Context(), model, risk.Mean(), parameters, func(orders []float64) riskavi.Controller {
		return func(period int, _ []float64) (riskavi.Decision, error) {
			return riskavi.Decision{Control: orders[period:][:1]}, nil
		}
	}, policy.Options{Effort: 0.1}))

	cost := 0.0
	for k, order := range tuned.Values {
		mean := float64(1 + k)
		cost += order - mean + 4*mean*math.Exp(-order/mean)
	}
	check.Near(t, "the cost", cost, 55*math.Log(4), 0.005*cost)
}

// A share of a loss is insured. The CVaR of what is left is linear in that share, and the premium is quadratic.
func TestTuneMinimisesARiskAndSeesARareLoss(t *testing.T) {
	for name, c := range map[string]struct {
		measure risk.Measure
		loss    func(t *riskavi.Turn) float64
		risk    float64
	}{
		"a tail": {risk.CVaR(0.9), func(t *riskavi.Turn) float64 { return t.Exp() }, 1 + math.Ln10},
		"a rare loss": {risk.Mean(), func(t *riskavi.Turn) float64 {
			if t.Chance(1e-7) {
				return 3e7
			}
			return 0
		}, 3},
	} {
		model := paying(1, 1, func(t *riskavi.Turn) float64 { return 2.5*t.Control[0]*t.Control[0] + (1-t.Control[0])*c.loss(t) })
		model.Actions, model.Controls = nil, []riskavi.Variable{riskavi.Real("share", 0, 1)}
		tuned := check.Must(policy.Tune(t.Context(), model, c.measure, model.Controls, func(share []float64) riskavi.Controller {
			return func(int, []float64) (riskavi.Decision, error) { return riskavi.Decision{Control: share}, nil }
		}, policy.Options{Effort: 0.02}))

		check.Near(t, name+": the share", tuned.Values[0], c.risk/5, 0.03)
		row{estimate: tuned.Risk, low: tuned.Low, high: tuned.High}.agrees(t, name, c.risk-c.risk*c.risk/10, 0.05)
	}
}

func TestTuneFindsTheBestThresholdUnderEveryCriterion(t *testing.T) {
	for name, change := range map[string]func(*riskavi.Model){
		"discounted": func(*riskavi.Model) {},
		"average":    func(m *riskavi.Model) { m.Discount, m.Average = 1, true },
		"horizon":    func(m *riskavi.Model) { m.Discount, m.Horizon = 1, 40 },
	} {
		model := check.Must(check.Must(machine(nil)).Priced("failures", 30))
		change(&model)
		least := math.Inf(1)
		for grade := range grades + 1 {
			least = min(least, exactMean(t, model, from([]float64{float64(grade)})))
		}
		tuned := check.Must(policy.Tune(t.Context(), model, risk.Mean(), gradeOf, from, policy.Options{Effort: 0.3, Runs: 300}))
		check.Near(t, name, exactMean(t, model, tuned.Controller), least, 0.005*least)
	}
}
