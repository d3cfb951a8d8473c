package policy_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/policy"
	"github.com/riskavi/go-riskavi/riskavi/risk"
	"github.com/riskavi/go-riskavi/riskavi/study"
	"github.com/riskavi/go-riskavi/riskavi/total"
)

var both = []policy.Rule{always("a", 0), always("b", 1)}

func TestIntervalsCoverKnownAnswers(t *testing.T) {
	seeds, least := 60, 0.85
	if check.Long {
		seeds, least = 500, 0.92
	}
	z := distuv.UnitNormal.Quantile(0.9)
	tail := distuv.UnitNormal.CDF(1 - z)
	measures := []risk.Measure{risk.CVaR(0.9), risk.VaR(0.9)}
	for name, c := range map[string]struct {
		draw  func(t *riskavi.Turn) float64
		truth [3]float64 // of the mean and the measures
	}{
		"exponential": {func(t *riskavi.Turn) float64 { return t.Exp() }, [3]float64{1, 1 + math.Ln10, math.Ln10}},
		"lognormal": {
			func(t *riskavi.Turn) float64 { return t.LogNormal(0, 1) },
			[3]float64{math.Exp(0.5), 10 * math.Exp(0.5) * tail, math.Exp(z)},
		},
		"rare": {func(t *riskavi.Turn) float64 {
			if t.Chance(1e-6) {
				return 1e6
			}
			return t.Uniform()
		}, [3]float64{1.5, 10.95, 0.9}},
	} {
		// The second rule pays twice as much, so each difference is the first rule's own figure.
		model := paying(1, 1, func(t *riskavi.Turn) float64 { return float64(1+t.Action) * c.draw(t) })
		var covered [3][2]float64
		for seed := range seeds {
			options := policy.Options{Seed: uint64(seed), Runs: 400, Measures: measures}
			comparison := check.Must(policy.Compare(t.Context(), model, both, options))
			for k, quantity := range []risk.Measure{risk.Mean(), measures[0], measures[1]} {
				a, b := rowOf(t, comparison, "a", quantity), rowOf(t, comparison, "b", quantity)
				for j, ends := range [][2]float64{{a.low, a.high}, {b.differenceLow, b.differenceHigh}} {
					if ends[0] <= c.truth[k] && c.truth[k] <= ends[1] {
						covered[k][j] += 1 / float64(seeds)
					}
				}
			}
		}
		t.Logf("%s: %.3f", name, covered)
		for k := range covered {
			if min(covered[k][0], covered[k][1]) < least {
				t.Errorf("%s: the intervals cover %.3f", name, covered)
			}
		}
	}
}

func TestRunsStayPairedWhenOneRuleDrawsMore(t *testing.T) {
	model := paying(1, 20, func(t *riskavi.Turn) float64 {
		if t.Action == 1 {
			t.Normal() // of another kind, before the shared draws
		}
		cost := t.Gamma(2) + t.Poisson(3) + t.Exp()
		if t.Action == 1 {
			t.Exp() // of the same kind, after them
			cost++
		}
		return cost
	})
	b := rowOf(t, check.Must(policy.Compare(t.Context(), model, both, policy.Options{Runs: 500})), "b", "mean")
	b.agrees(t, "the mean", 140, 0.02)
	check.Near(t, "the low end of the difference", b.differenceLow, 20, 1e-9)
	check.Near(t, "the high end of the difference", b.differenceHigh, 20, 1e-9)
}

func TestRareOutcomesCount(t *testing.T) {
	far, farGamma := distuv.UnitNormal.Quantile(1-1e-6), distuv.Gamma{Alpha: 30, Beta: 1}.Quantile(1-1e-6)
	for name, happens := range map[string]func(t *riskavi.Turn) bool{
		"a chance":    func(t *riskavi.Turn) bool { return t.Chance(1e-6) },
		"its reverse": func(t *riskavi.Turn) bool { return !t.Chance(1 - 1e-6) },
		"two chances": func(t *riskavi.Turn) bool { return t.Chance(2e-3) && t.Chance(5e-4) },
		"a category":  func(t *riskavi.Turn) bool { return t.Categorical(0.5, 1e-6, 0.5-1e-6) == 1 },
		"a low rank":  func(t *riskavi.Turn) bool { return t.Uniform() < 1e-6 },
		"a high tail": func(t *riskavi.Turn) bool { return t.Normal() > far },
		"a gamma":     func(t *riskavi.Turn) bool { return t.Gamma(30) > farGamma },
		"four draws":  func(t *riskavi.Turn) bool { return t.Normal()+t.Normal()+t.Normal()-t.Normal() > 2*far },
	} {
		t.Run(name, func(t *testing.T) {
			model := paying(0.9, 0, func(t *riskavi.Turn) float64 {
				if happens(t) {
					return 1e7
				}
				return t.Uniform()
			})
			options := policy.Options{Measures: []risk.Measure{risk.CVaR(0.9)}}
			comparison := check.Must(policy.Compare(t.Context(), model, both[:1], options))
			rowOf(t, comparison, "a", "mean").agrees(t, "the mean", 105, 0.35)
			rowOf(t, comparison, "a", "cvar:0.9").agrees(t, "the CVaR", 1006, 0.35)
		})
	}
}

func TestANarrowBandCounts(t *testing.T) {
	model := paying(1, 5, func(t *riskavi.Turn) float64 {
		if u := t.Uniform(); u > 0.3 && u < 0.30002 {
			return 1e6
		}
		return 1
	})
	rowOf(t, check.Must(policy.Compare(t.Context(), model, both[:1], policy.Options{})), "a", "mean").agrees(t, "the mean", 105, 0.2)
}

func TestARareStepToADearStateCounts(t *testing.T) {
	model := paying(0.9, 0, func(t *riskavi.Turn) float64 {
		if t.Chance(1e-7) {
			t.Next[0] = 1
		}
		return 1 + 1e6*t.State[0]
	})
	comparison := check.Must(policy.Compare(t.Context(), model, both[:1], policy.Options{}))
	rowOf(t, comparison, "a", "mean").agrees(t, "the mean", 10+0.1*0.9/0.1/0.1, 0.1)
}

func TestARareLossCountsInSimulateScoreAndAStudy(t *testing.T) {
	model := paying(0.9, 0, func(t *riskavi.Turn) float64 {
		if t.Chance(1e-6) {
			return 1e7
		}
		return t.Uniform()
	})
	model.Name, model.CostRange = "rare", [2]float64{0, 1e7}

	runs := check.Must(riskavi.SimulateController(t.Context(), model, both[0].Controller, riskavi.SimulateOptions{}))
	check.Near(t, "the simulated mean", runs.Mean, 105, min(10, 4*runs.StandardError))
	if !runs.Tilted || len(runs.Costs) != 5000 || slices.Max(runs.Costs) > 10 {
		t.Error("the Costs must be the plain runs alone")
	}

	score := check.Must(total.Score(runs, risk.Mean(), 0.05))
	if math.Abs(score.Value-105) > 10 || score.Low > 105 || score.High < 1e4 {
		t.Errorf("the score is %+v", score)
	}

	for _, ofTotal := range []bool{false, true} {
		s := study.Study{Total: ofTotal, Problem: func(map[string]float64) (riskavi.Model, error) { return model, nil }}
		rows := check.Must(study.Run(t.Context(), s, nil, study.Options{}))
		check.Near(t, "a study's expected cost", check.Must(rows.Floats("expected_cost"))[0], 105, 10)
	}
}

func TestAnAverageIsSimulatedUntilItSettles(t *testing.T) {
	model := paying(1, 0, func(t *riskavi.Turn) float64 {
		if t.Chance(1.0 / 8760) {
			t.Next[0] = 1 - t.State[0]
		}
		return t.State[0]
	})
	model.Average = true
	comparison := check.Must(policy.Compare(t.Context(), model, both[:1], policy.Options{}))
	t.Log(comparison)
	rowOf(t, comparison, "a", "mean").agrees(t, "the average", 0.5, 0.1)

	// A cycle has no spread from run to run but that of its phase.
	model.State[0].High = 6
	model.Move = func(t *riskavi.Turn) float64 {
		t.Next[0] = math.Mod(t.State[0]+1, 7)
		return t.State[0]
	}
	comparison = check.Must(policy.Compare(t.Context(), model, both[:1], policy.Options{Runs: 300}))
	rowOf(t, comparison, "a", "mean").agrees(t, "the average of a cycle", 3, 1e-3)
}

func TestTalliesAddUpAsCostsDoOrOverAWindow(t *testing.T) {
	model := paying(0.9, 0, func(t *riskavi.Turn) float64 {
		t.Tally("hours", 2)
		if t.Chance(0.02) {
			t.Tally("failures", 1)
		}
		return 1
	})
	model.Tallies = []string{"failures", "hours", "never"}

	discounted := check.Must(policy.Compare(t.Context(), model, both[:1], policy.Options{}))
	rowOf(t, discounted, "a", "hours").agrees(t, "the discounted hours", 20, 0)
	rowOf(t, discounted, "a", "failures").agrees(t, "the discounted failures", 0.2, 0.1)

	// The window is longer than the discount needs.
	plain := check.Must(policy.Compare(t.Context(), model, both[:1], policy.Options{Window: 150}))
	rowOf(t, plain, "a", "hours").agrees(t, "the hours", 300, 0)
	rowOf(t, plain, "a", "chance of failures").agrees(t, "the chance", 1-math.Pow(0.98, 150), 0.01)
	check.Near(t, "the limit of a chance with no event", rowOf(t, plain, "a", "chance of never").high, 1-math.Pow(0.025, 1.0/5000), 1e-9)

	log := check.Must(riskavi.SimulateController(t.Context(), model, both[0].Controller,
		riskavi.SimulateOptions{Runs: 2, Periods: 2, Record: true})).Log
	if got := check.Must(log.Floats("hours")); !slices.Equal(got, []float64{2, 2, 2, 2}) {
		t.Errorf("the log has the hours %v", got)
	}

	_, value := solved(t, check.Must(check.Must(model.Priced("failures", 50)).Priced("hours", 0.5)))
	check.Near(t, "the value with prices", value, 10*(1+1+1), 1e-3)
}

func TestARuleWithAMemoryMatchesItsOwnSimulation(t *testing.T) {
	model, measure := check.Must(machine(nil)), risk.CVaR(0.8)
	model.Horizon = 12
	plan := check.Must(total.Solve(t.Context(), model, measure, total.Options{}))
	rules := []policy.Rule{{Name: "plan", Begin: func() policy.Memory { return plan.Begin() }}}

	comparison := check.Must(policy.Compare(t.Context(), model, rules, policy.Options{Seed: 3, Measures: []risk.Measure{measure}}))
	rowOf(t, comparison, "plan", measure).agrees(t, "the CVaR", plan.Value, 0.05)
	runs := check.Must(plan.Simulate(t.Context(), riskavi.SimulateOptions{Seed: 3}))
	check.Near(t, "the mean", rowOf(t, comparison, "plan", "mean").estimate, runs.Mean, 5*runs.StandardError)
}

func TestASolutionIsMatchedToAModelByItsActionsNames(t *testing.T) {
	model := paying(1, 1, func(t *riskavi.Turn) float64 { return float64(t.Action) })
	solution, _ := solved(t, model)
	model.Actions, model.Move = []string{"b", "a"}, func(t *riskavi.Turn) float64 { return float64(1 - t.Action) }
	comparison := check.Must(policy.Compare(t.Context(), model, []policy.Rule{{Name: "x", Controller: solution.Controller()}}, policy.Options{}))
	check.Near(t, "the cost", rowOf(t, comparison, "x", "mean").estimate, 0, 0)
}

func TestTheWorstCaseIsBoundedOnlyByADeclaredRange(t *testing.T) {
	model, options := paying(1, 3, func(t *riskavi.Turn) float64 { return t.Uniform() }), policy.Options{Measures: []risk.Measure{risk.Worst()}}
	for _, want := range []float64{math.Inf(1), 3} {
		if got := rowOf(t, check.Must(policy.Compare(t.Context(), model, both, options)), "b", risk.Worst()); got.high != want {
			t.Errorf("the worst case is %+v, want a high end of %v", got, want)
		}
		model.CostRange = [2]float64{0, 1}
	}
}
