package total_test

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/riskavi/go-riskavi/datasets"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
	"github.com/riskavi/go-riskavi/riskavi/total"
)

func solve(t *testing.T, model riskavi.Model, spec string) *total.Solution {
	t.Helper()
	return check.Must(total.Solve(t.Context(), model, risk.Parse(spec), total.Options{}))
}

// agrees checks that a solution has no warning, and is within a distance of the truth and within twice its own
// estimated error. Known is how well the truth is.
func agrees(t *testing.T, s *total.Solution, truth, within, known float64) {
	t.Helper()
	if len(s.Warnings) > 0 {
		t.Errorf("a right answer has warnings: %v", s)
	}
	check.Near(t, s.String(), s.Value, truth, min(within, 2*s.Estimate.Error+known))
}

// bill is a model with nothing to decide or to remember.
func bill(discount float64, horizon int, cost func(t *riskavi.Turn) float64) riskavi.Model {
	return riskavi.Model{
		Name: "bill", State: []riskavi.Variable{riskavi.Whole("none", 0, 1)}, Actions: []string{"pay"},
		Start: []float64{0}, Discount: discount, Horizon: horizon, Move: cost,
	}
}

// normalRisks has the risk of a standard normal cost under each measure that scales.
var normalRisks = map[string]float64{
	"cvar:0.9":              distuv.UnitNormal.Prob(distuv.UnitNormal.Quantile(0.9)) / 0.1,
	"0.5*mean+0.5*cvar:0.9": distuv.UnitNormal.Prob(distuv.UnitNormal.Quantile(0.9)) / 0.2,
	"var:0.9":               distuv.UnitNormal.Quantile(0.9),
	"evar:0.9":              math.Sqrt(2 * math.Log(10)),
	"mean":                  0,
}

func TestANormalTotalHasItsClosedForm(t *testing.T) {
	for _, c := range []struct {
		discount, constant float64
		horizon            int
		slow               bool
	}{{0.5, 1e9, 0, false}, {1, -3, 12, true}, {0.99, 1e6, 0, true}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			if c.slow {
				check.Slow(t)
			}
			periods, variance := float64(c.horizon), float64(c.horizon)
			if c.horizon == 0 {
				periods, variance = 1/(1-c.discount), 1/(1-c.discount*c.discount)
			}
			model := bill(c.discount, c.horizon, func(t *riskavi.Turn) float64 { return c.constant + t.Normal() })
			mean, spread := c.constant*periods, math.Sqrt(variance)
			for spec, size := range normalRisks {
				if spec != "var:0.9" || c.slow {
					agrees(t, solve(t, model, spec), mean+size*spread, spread/100, 1e-6)
				}
			}
			agrees(t, solve(t, model, "entropic:0.2"), mean+0.1*variance, spread/100, 1e-6)
		})
	}
}

func TestAnUnboundedStateAndARandomStart(t *testing.T) {
	check.Slow(t)
	const discount, memory = 0.8, 0.7
	model := bill(discount, 0, func(t *riskavi.Turn) float64 {
		t.Next[0] = memory*t.State[0] + t.Normal()
		return t.State[0]
	})
	model.State = []riskavi.Variable{riskavi.Real("x", math.Inf(-1), math.Inf(1))}
	model.Start, model.RandomStart = nil, func(n *riskavi.Noise, state []float64) { state[0] = 3 * n.Normal() }
	spread := math.Sqrt(9+discount*discount/(1-discount*discount)) / (1 - discount*memory)
	for _, spec := range []string{"cvar:0.9", "evar:0.9"} {
		agrees(t, solve(t, model, spec), normalRisks[spec]*spread, spread/200, 1e-4)
	}
}

func TestARareLossCountsInCVaRAndNotInVaR(t *testing.T) {
	check.Slow(t)
	const chance, loss, discount = 1e-7, 1e8, 0.5
	model := bill(discount, 0, func(t *riskavi.Turn) float64 {
		cost := t.Normal()
		if t.Chance(chance) {
			cost += loss
		}
		return cost
	})
	spread := 1 / math.Sqrt(1-discount*discount)
	agrees(t, solve(t, model, "cvar:0.9"), chance*loss/(1-discount)/0.1+normalRisks["cvar:0.9"]*spread, 0.1, 1e-3)
	agrees(t, solve(t, model, "var:0.9"), normalRisks["var:0.9"]*spread, 0.01, 1e-4)
}

func TestAValueFarBelowTheScaleOfTheCostsIsStillFound(t *testing.T) {
	check.Slow(t)
	model := bill(0.5, 0, func(t *riskavi.Turn) float64 {
		if t.Chance(1e-6) {
			return 1e11
		}
		return t.Normal()
	})
	agrees(t, solve(t, model, "var:0.9"), normalRisks["var:0.9"]/math.Sqrt(0.75), 0.015, 1e-4)
}

func TestAnInfiniteRiskIsAWarning(t *testing.T) {
	check.Slow(t)
	model := bill(0.5, 0, func(t *riskavi.Turn) float64 { return t.LogNormal(0, 1) })
	s := solve(t, model, "entropic:0.1")
	if !strings.Contains(s.String(), "may be infinite") {
		t.Errorf("got %v", s)
	}
}

func TestTheMaintenanceTable(t *testing.T) {
	for i, row := range [][3]float64{
		{0.02, 0.8, 54.342}, {0.02, 0.5, 36.349}, {0.02, 0.9, 72}, {0.02, 0.99, 75}, {0.2, 0.5, 75},
	} {
		t.Run(fmt.Sprint(row), func(t *testing.T) {
			if i > 0 {
				check.Slow(t)
			}
			model, measure := check.Must(datasets.Maintenance(datasets.Set{"q": row[0]})), risk.CVaR(row[1])
			s := solve(t, model, measure.String())
			agrees(t, s, row[2], row[2]/2000, 5e-4)
			runs := check.Must(s.Simulate(t.Context(), riskavi.SimulateOptions{Seed: 1, Runs: 4000}))
			score := check.Must(total.Score(runs, measure, 0.05))
			if s.Value < score.Low-s.Estimate.Error || s.Value > score.High+s.Estimate.Error {
				t.Errorf("the value is %v, and the simulation gives %+v", s.Value, score)
			}
		})
	}
}

// shop is a model of whole numbers with a season, a limited order, a period, an ending and a terminal value.
// Its twin is the same as a finite model, whose states hold the period.
func shop(discount float64) (model riskavi.Model, twin *finite.Model) {
	const horizon, most, ruin = 4, 3, 30
	demands := [2][]float64{{0.6, 0.3, 0.1, 0}, {0.1, 0.2, 0.4, 0.3}}
	step := func(period int, stock, order, demand float64) (cost, left float64) {
		sold := min(stock+order, demand)
		return float64(2+period%2)*order - 7*sold, stock + order - sold
	}
	model = riskavi.Model{
		Name:     "shop",
		State:    []riskavi.Variable{riskavi.Whole("stock", 0, most), riskavi.Category("season", "low", "high")},
		Controls: []riskavi.Variable{riskavi.Whole("order", 0, most)},
		Limits:   func(state []float64, _ int, _, high []float64) { high[0] = most - state[0] },
		Terminal: func(state []float64) float64 { return 2 * state[0] },
		Start:    []float64{0, 0}, Discount: discount, Horizon: horizon,
		Move: func(t *riskavi.Turn) (cost float64) {
			demand := float64(t.Categorical(demands[int(t.State[1])]...))
			cost, t.Next[0] = step(t.Period(), t.State[0], t.Control[0], demand)
			t.Next[1] = 1 - t.State[1]
			if t.Next[0] == most {
				t.End(ruin)
			}
			return cost
		},
	}
	var b finite.Builder
	for period := range horizon {
		for stock := 0.0; stock < most; stock++ {
			for order := 0.0; stock+order <= most; order++ {
				for demand, probability := range demands[period%2] {
					cost, left := step(period, stock, order, float64(demand))
					next := fmt.Sprint(period+1, left)
					switch {
					case left == most:
						cost, next = cost+discount*ruin, "done"
					case period+1 == horizon:
						cost, next = cost+discount*2*left, "done"
					}
					b.Add(fmt.Sprint(period, stock), fmt.Sprint(order), next, probability, cost)
				}
			}
		}
	}
	return model, check.Must(b.Build())
}

func TestAModelOfWholeNumbersMatchesItsFiniteTwin(t *testing.T) {
	for _, discount := range []float64{1, 0.9} {
		t.Run(fmt.Sprint(discount), func(t *testing.T) {
			if discount < 1 {
				check.Slow(t)
			}
			model, twin := shop(discount)
			options := total.Options{Horizon: model.Horizon, Tolerance: 1e-4}
			for _, spec := range []string{"cvar:0.7", "var:0.8", "oce:0.5,3", "entropic:0.2", "evar:0.4"} {
				exact := check.Must(total.SolveFinite(t.Context(), twin, "0 0", risk.Parse(spec), discount, options))
				agrees(t, solve(t, model, spec), exact.Value, 0.02, exact.Bound+1e-9)
			}
		})
	}
}

func TestAContinuousControlMatchesTheRiccatiRecursion(t *testing.T) {
	check.Slow(t)
	const discount, aversion = 0.8, 0.2
	// The value is curvature x^2 + constant, at an aversion that falls with the discount.
	curvature, constant := 0.0, 0.0
	for period := 200; period >= 0; period-- {
		b := aversion * math.Pow(discount, float64(period))
		m := 1 - 2*b*discount*curvature
		d := discount * curvature / m
		curvature, constant = 1+d/(1+d), discount*constant-math.Log1p(-2*b*discount*curvature)/(2*b)
	}
	model := check.Must(datasets.LQ(datasets.Set{"gamma": discount}))
	agrees(t, solve(t, model, fmt.Sprint("entropic:", aversion)), curvature+constant, 0.01, 1e-6)
}

// With one period, the best share of a bet minimises share * risk + share^2.
func TestAContinuousControlUnderCVaR(t *testing.T) {
	model := bill(1, 1, func(t *riskavi.Turn) float64 { return t.Control[0] * (t.Normal() - 3 + t.Control[0]) })
	model.Controls = []riskavi.Variable{riskavi.Real("share", 0, 5)}
	best := (3 - normalRisks["cvar:0.9"]) / 2
	s := solve(t, model, "cvar:0.9")
	agrees(t, s, -best*best, 2e-3, 1e-5)
	check.Near(t, "the share", check.Must(s.Begin().Decide(model.Start)).Control[0], best, 0.05)
}

func TestTheReservoirBeatsThePoliciesWithoutMemory(t *testing.T) {
	check.Slow(t)
	set := datasets.Set{"gamma": 0.9}
	if check.Long {
		set = nil
	}
	model, measure := check.Must(datasets.Reservoir(set)), risk.CVaR(0.9)
	options := riskavi.SimulateOptions{Seed: 1, Runs: 3000}
	s := solve(t, model, measure.String())
	own := check.Must(total.Score(check.Must(s.Simulate(t.Context(), options)), measure, 0.05))
	if len(s.Warnings) > 0 || s.Value < own.Low || s.Value > own.High {
		t.Errorf("%v, and the simulation gives %+v", s, own)
	}
	for _, rival := range []risk.Measure{risk.Mean(), measure} {
		nested := check.Must(riskavi.Solve(t.Context(), model, rival, riskavi.Options{}))
		runs := check.Must(riskavi.SimulateController(t.Context(), model, nested.Controller(), options))
		other := check.Must(total.Score(runs, measure, 0.05))
		t.Logf("%v, simulated %.5g; the nested policy of %v gives %.5g", s, own.Value, rival, other.Value)
		if other.Value < own.Value {
			t.Error("that is better")
		}
	}
}

// The total is 4 plus a uniform number if both periods are safe, and no gamble lowers its CVaR.
func TestAModelTooLargeForAGridGoesToTheActor(t *testing.T) {
	check.Slow(t)
	const dimensions = 6
	model := bill(1, 2, func(t *riskavi.Turn) float64 {
		for i := range t.Next {
			t.Next[i] = t.Uniform()
		}
		return t.State[0] + []float64{2, 1 + 3*t.Normal()}[t.Action]
	})
	model.Actions, model.State, model.Start = []string{"safe", "risky"}, nil, make([]float64, dimensions)
	model.Low, model.High = make([]float64, dimensions), slices.Repeat([]float64{1}, dimensions)
	s := solve(t, model, "cvar:0.9")
	if s.Action != "safe" {
		t.Errorf("it takes %s: %v", s.Action, s)
	}
	agrees(t, s, 4.95, 0.05, 1e-6)
	sameAfterLoading(t, s, model)
}

// sameAfterLoading checks that a saved solution has the same value, table and runs.
func sameAfterLoading(t *testing.T, s *total.Solution, model riskavi.Model) (path string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "solution.json")
	check.OK(s.Save(path))
	loaded := check.Must(total.Load(path, model))
	options := riskavi.SimulateOptions{Runs: 200}
	before, after := check.Must(s.Simulate(t.Context(), options)), check.Must(loaded.Simulate(t.Context(), options))
	if loaded.String() != s.String() || loaded.Action != s.Action || !slices.Equal(before.Costs, after.Costs) {
		t.Errorf("saved %v, and loaded %v", s, loaded)
	}
	var saved, read strings.Builder
	check.OK(s.Table().WriteCSV(&saved))
	check.OK(loaded.Table().WriteCSV(&read))
	if saved.String() != read.String() {
		t.Error("the tables differ")
	}
	return path
}

func TestSolutionsAreTheSameOnAnyCoresAndAfterLoading(t *testing.T) {
	model := check.Must(datasets.Maintenance(datasets.Set{"q": 0.02}))
	for i, measure := range []risk.Measure{risk.CVaR(0.9), risk.Entropic(0.005), risk.Mean(), risk.VaR(0.9)} {
		t.Run(measure.String(), func(t *testing.T) {
			if i > 0 {
				check.Slow(t)
			}
			var files [][]byte
			for _, workers := range []int{1, 3} {
				options := total.Options{Workers: workers, Tolerance: 0.5}
				path := sameAfterLoading(t, check.Must(total.Solve(t.Context(), model, measure, options)), model)
				files = append(files, check.Must(os.ReadFile(path)))
			}
			if !slices.Equal(files[0], files[1]) {
				t.Error("the files differ")
			}
		})
	}
}

func TestARunDoesWhatTheSimulationAndTheTableSay(t *testing.T) {
	model, _ := shop(1)
	s := solve(t, model, "cvar:0.7")
	log := check.Must(s.Simulate(t.Context(), riskavi.SimulateOptions{Runs: 100, Record: true})).Log
	column := func(name string) []float64 { return check.Must(log.Floats(name)) }
	periods, stocks, orders, costs := column("period"), column("stock"), column("order"), column("cost")
	budgets, policy := column("budget"), s.Table()
	var run *total.Run
	for i, period := range periods {
		if period == 0 {
			run = s.Begin()
		}
		if math.IsNaN(costs[i]) {
			continue
		}
		season := int(period) % 2
		decision := check.Must(run.Decide([]float64{stocks[i], float64(season)}))
		rules := policy.Where("period", int(period)).Where("stock", int(stocks[i]))
		rules = rules.Where("season", model.State[1].Levels[season])
		limits := check.Must(rules.Floats("budget_to"))
		rule := slices.IndexFunc(limits, func(to float64) bool { return !(budgets[i] >= to) })
		tabled := check.Must(rules.Floats("order"))[rule]
		if decision.Control[0] != orders[i] || run.Budget() != budgets[i] || tabled != orders[i] {
			t.Fatalf("log %v; run %v with %v; table %v", log.Row(i), decision, run.Budget(), tabled)
		}
		run.Observe(costs[i])
	}
	summary := fmt.Sprint(s.Summary().Names(), s.Summary().Row(0))
	if summary != fmt.Sprint([]string{"stock", "season", "order", "value"}, []any{0, "low", orders[0], s.Value}) {
		t.Errorf("the summary is %s", summary)
	}
}

func TestEveryFormOfStepSpendsTheBudget(t *testing.T) {
	moving := bill(0.5, 3, func(t *riskavi.Turn) float64 { return 1 + t.Exp() })
	stepping, batched := moving, moving
	stepping.Move, batched.Move = nil, nil
	stepping.Step = func(_ []float64, _ int, n *riskavi.Noise, _ []float64) float64 { return 1 + n.Exp() }
	batched.StepMany = func(_ []float64, _ int, b *riskavi.Batch) float64 {
		copy(b.Costs(), b.Exp())
		return 1
	}
	for _, model := range []riskavi.Model{moving, stepping, batched} {
		s := check.Must(total.Solve(t.Context(), model, risk.CVaR(0.5), total.Options{Tolerance: 0.1}))
		log := check.Must(s.Simulate(t.Context(), riskavi.SimulateOptions{Runs: 1, Record: true})).Log
		budgets, costs := check.Must(log.Floats("budget")), check.Must(log.Floats("cost"))
		check.Near(t, "the second budget", budgets[1], (s.Begin().Budget()-costs[0])/0.5, 1e-12)
	}
}

func TestACertainTotalIsItsOwnRisk(t *testing.T) {
	model := bill(0.5, 0, func(*riskavi.Turn) float64 { return 3 })
	agrees(t, solve(t, model, "var:0.9"), 6, 1e-6, 1e-9)

	model.Absorbing = func(state []float64) (float64, bool) { return state[0], state[0] > 1 }
	model.Start, model.RandomStart = nil, func(n *riskavi.Noise, state []float64) {
		state[0] = float64(2 + n.Categorical(1, 1, 1, 1))
	}
	agrees(t, solve(t, model, "cvar:0.5"), 4.5, 1e-9, 1e-9)
}

func TestAStartThatHasEndedHasItsOwnValue(t *testing.T) {
	for _, horizon := range []int{0, 1, 3} {
		model := bill(0.5, horizon, func(t *riskavi.Turn) float64 { return t.Normal() })
		model.Absorbing = func(state []float64) (float64, bool) { return 7, state[0] == 0 }
		for _, spec := range []string{"cvar:0.9", "var:0.9", "entropic:1", "evar:0.5"} {
			agrees(t, solve(t, model, spec), 7, 1e-9, 1e-9)
		}
	}
}

// Insurance costs 3 a period. Going without costs 1 on average, but is forbidden in the last period.
func TestAnInfiniteCostForbidsADecision(t *testing.T) {
	model := bill(1, 2, func(t *riskavi.Turn) float64 {
		switch {
		case t.Action == 1:
			return 3
		case t.Period() == 1 && t.Chance(0.01):
			return math.Inf(1)
		}
		return 2 * t.Uniform()
	})
	model.Actions = []string{"go bare", "insure"}
	for spec, truth := range map[string]float64{"cvar:0.9": 4.9, "var:0.9": 4.8, "entropic:1": 3 + math.Log(math.Expm1(2)/2)} {
		agrees(t, solve(t, model, spec), truth, 0.01, 1e-6)
	}

	model.Allowed = func(_ []float64, action int) bool { return action == 0 }
	_, err := total.Solve(t.Context(), model, risk.CVaR(0.9), total.Options{})
	check.Error(t, err, "infinite cost")
}

func TestASolutionSaysWhyItStopped(t *testing.T) {
	model := bill(0.5, 0, func(t *riskavi.Turn) float64 { return t.Normal() })
	s := solve(t, model, "cvar:0.9")
	loaded := check.Must(total.Load(sameAfterLoading(t, s, model), model))
	if s.Stop != riskavi.Converged || loaded.Stop != s.Stop {
		t.Errorf("it stopped with %q, and was loaded with %q", s.Stop, loaded.Stop)
	}

	// The digits of so large a value leave more error than is asked for.
	model.Move = func(t *riskavi.Turn) float64 { return 1e12 + t.Normal() }
	s = check.Must(total.Solve(t.Context(), model, risk.Entropic(0.1), total.Options{Tolerance: 1e-9}))
	if s.Stop == riskavi.Converged || !strings.Contains(s.String(), "Options.Tolerance is 1e-09") {
		t.Errorf("it stopped with %q: %v", s.Stop, s)
	}
}

// Far within the budget or far beyond it, every decision has the same loss. The policy then takes the lower mean.
func TestABudgetThatIsSureToBeMetOrMissedLeavesTheMean(t *testing.T) {
	model := bill(0.8, 0, func(t *riskavi.Turn) float64 { return []float64{1.5, 1 + t.Normal()}[t.Action] })
	model.Actions = []string{"insure", "bear"}
	for _, spec := range []string{"cvar:0.9", "var:0.9"} {
		if spec == "var:0.9" {
			check.Slow(t)
		}
		s := solve(t, model, spec)
		for _, cost := range []float64{-1e9, -40, 40, 1e9} {
			run := s.Begin()
			run.Observe(cost)
			if action := check.Must(run.Action(model.Start)); action != "bear" {
				t.Errorf("under %s, after paying %v, it takes %s", spec, cost, action)
			}
		}
	}
}

func TestBadInputToASimulatorIsNamed(t *testing.T) {
	good, _ := shop(1)
	try := func(change func(*riskavi.Model), spec string, options total.Options) error {
		model := good
		change(&model)
		_, err := total.Solve(t.Context(), model, risk.Parse(spec), options)
		return err
	}
	keep, none := func(*riskavi.Model) {}, total.Options{}
	for _, spec := range []string{"worst", "var:0", "expectile:0.9", "0.5*cvar:0.5+0.5*cvar:0.9"} {
		check.Error(t, try(keep, spec, none), "cannot be minimised", "use cvar")
	}
	check.Error(t, try(keep, "cvar:0.5", total.Options{Horizon: 3}), "Model.Horizon")
	check.Error(t, try(keep, "cvar:0.5", total.Options{Tolerance: -1}), "tolerance")
	check.Error(t, try(func(m *riskavi.Model) { m.Start = nil }, "cvar:0.5", none), "needs a Start")
	check.Error(t, try(func(m *riskavi.Model) { m.Horizon = 0 }, "cvar:0.5", none), "discount below 1")
	broken := func(m *riskavi.Model) { m.Move = func(*riskavi.Turn) float64 { panic("out of order") } }
	check.Error(t, try(broken, "cvar:0.5", none), "out of order", "state")
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := total.Solve(cancelled, good, risk.CVaR(0.5), none)
	check.Error(t, err, "canceled")

	s := solve(t, good, "entropic:0.1")
	run := s.Begin()
	_, err = run.Decide([]float64{0.5, 0})
	check.Error(t, err, "whole number")
	_, err = run.Action("new")
	check.Error(t, err, "[]float64")
	for range good.Horizon {
		run.Observe(1)
	}
	_, err = run.Decide(good.Start)
	check.Error(t, err, "horizon")
	_, err = total.Score(nil, risk.Mean(), 0.05)
	check.Error(t, err, "two runs")

	path := sameAfterLoading(t, s, good)
	other, twin := shop(0.9)
	_, err = total.Load(path, other)
	check.Error(t, err, "another model")
	_, err = total.LoadFinite(path, twin)
	check.Error(t, err, "is not a riskavi finite")
	data := check.Must(os.ReadFile(path))
	check.OK(os.WriteFile(path, data[:len(data)/2], 0o600))
	_, err = total.Load(path, good)
	check.Error(t, err, "damaged")
}
