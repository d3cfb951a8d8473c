package riskavi_test

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/datasets"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/bounds"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// undiscounted returns a model of one coordinate that starts at 0, with discount 1.
func undiscounted(state riskavi.Variable, actions string, move func(t *turn) float64) riskavi.Model {
	return riskavi.Model{
		Name: "undiscounted", State: variables{state}, Actions: strings.Fields(actions),
		Start: []float64{0}, Discount: 1, Move: move,
	}
}

func perPeriod(model riskavi.Model) riskavi.Model {
	model.Discount, model.Average = 1, true
	return model
}

// tossing costs 1 a period, and ends with some chance.
func tossing(chance float64) riskavi.Model {
	return undiscounted(riskavi.Whole("x", 0, 1), "toss", func(t *turn) float64 {
		if t.Chance(chance) {
			t.End(0)
		}
		return 1
	})
}

// trapping ends at once, unless it falls into a state that costs for ever.
func trapping(chance, cost float64) riskavi.Model {
	return undiscounted(riskavi.Whole("trapped", 0, 1), "go", func(t *turn) float64 {
		switch {
		case t.State[0] == 1:
			return cost
		case t.Chance(chance):
			t.Next[0] = 1
		default:
			t.End(0)
		}
		return 1
	})
}

// filling adds uniform draws until they pass 1, which takes e periods on average. Further coordinates wander.
func filling(dimensions int) riskavi.Model {
	model := undiscounted(riskavi.Real("sum", 0, 1), "add", func(t *turn) float64 {
		for i := range t.Next {
			t.Next[i] = min(1, t.State[i]+t.Uniform())
		}
		if t.Next[0] == 1 {
			t.End(0)
		}
		return 1
	})
	for i := 1; i < dimensions; i++ {
		model.State, model.Start = append(model.State, riskavi.Real(strings.Repeat("x", i), 0, 1)), append(model.Start, 0)
	}
	return model
}

func solvesTo(t *testing.T, model riskavi.Model, measure risk.Measure, want, share float64) *riskavi.Solution {
	t.Helper()
	s := check.Must(riskavi.Solve(t.Context(), model, measure, riskavi.Options{}))
	check.Near(t, "value", check.Must(s.StartValue()), want, share*math.Abs(want))
	check.Near(t, "estimate", s.Estimate.Value, want, s.Estimate.Error+2e-5*math.Abs(want))
	if len(s.Warnings) > 0 || s.Estimate.Error > 3*share*math.Abs(want) {
		t.Errorf("a right answer doubts itself: %v", s)
	}
	return s
}

func TestCostUntilTheEnd(t *testing.T) {
	solvesTo(t, tossing(0.5), risk.Mean(), 2, 1e-6)
	solvesTo(t, tossing(0.5), risk.CVaR(0.4), 1/(1-0.5/0.6), 1e-6)
	solvesTo(t, tossing(1e-7), risk.Mean(), 1e7, 2e-3)
	solvesTo(t, filling(1), risk.Mean(), math.E, 1e-3)
	runs := check.Must(riskavi.Simulate(t.Context(), filling(1), riskavi.Rule(func([]float64) int { return 0 }),
		riskavi.SimulateOptions{}))
	check.Near(t, "simulated", runs.Mean, math.E, 4*runs.StandardError)

	check.Slow(t)
	solvesTo(t, filling(5), risk.Mean(), math.E, 0.01)
	car := check.Must(datasets.Car(datasets.Set{"gamma": 1}))
	s := solvesTo(t, car, risk.Mean(), 102, 0.02)
	run := check.Must(riskavi.Simulate(t.Context(), car, s.Policy(), riskavi.SimulateOptions{Runs: 1}))
	check.Near(t, "steps", run.Mean, 102, 2)
}

func TestAnInfiniteCostIsNamed(t *testing.T) {
	for _, c := range []struct {
		model   riskavi.Model
		measure risk.Measure
		want    string
	}{
		{tossing(0.5), risk.CVaR(0.5), "is infinite: the process can go on paying for ever, as cvar:0.5 weights"},
		{tossing(0.5), risk.Entropic(1), "is infinite"},
		{trapping(1e-7, 1), risk.Mean(), "is infinite: the process can go on paying for ever, in states such as [trapped=1]"},
		{trapping(0.1, -1), risk.Mean(), "is minus infinity"},
		{trapping(0.1, 0), risk.Mean(), "may never end: it can stay for free, in states such as [trapped=1]"},
		{tossing(0), risk.Mean(), "never ended"},
		{perPeriod(tossing(0.5)), risk.Mean(), "can end, and then it has no cost per period"},
		{tossing(0.5), risk.Deviation(1, 2), "not monotone"},
	} {
		s, err := riskavi.Solve(t.Context(), c.model, c.measure, riskavi.Options{})
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v and %v, want %q", s, err, c.want)
		}
	}
}

func TestATrapThatIsNeverReachedIsInfiniteAlone(t *testing.T) {
	model, path := trapping(0, 1), filepath.Join(t.TempDir(), "s.json")
	if err := solvesTo(t, model, risk.Mean(), 1, 1e-6).Save(path); err != nil {
		t.Fatal(err)
	}
	s := check.Must(riskavi.Load(path, model, riskavi.LoadOptions{}))
	if value := check.Must(s.Value([]float64{1})); !math.IsInf(value, 1) {
		t.Errorf("the trap is worth %v", value)
	}
	if _, err := bounds.Certify(t.Context(), s, bounds.CertifyOptions{}); err == nil {
		t.Error("it was certified without a discount")
	}
}

// A gambler with a fair coin reaches 10 from 3 three times in ten, whatever he stakes, unless that is nothing.
func TestThePolicyEndsWhereAFreeLoopTies(t *testing.T) {
	gambler := func(win, lose float64) riskavi.Model {
		model := undiscounted(riskavi.Whole("purse", 1, 9), "wait bet", func(t *turn) float64 {
			t.Next[0] += float64(t.Action) * (2*t.Binomial(1, 0.5) - 1)
			switch t.Next[0] {
			case 0:
				t.End(lose)
			case 10:
				t.End(win)
			}
			return 0
		})
		model.Start = []float64{3}
		return model
	}
	s := solvesTo(t, gambler(-1, 0), risk.Mean(), -0.3, 1e-3)
	dearer := check.Must(riskavi.Solve(t.Context(), gambler(0, 1), risk.Mean(), riskavi.Options{}))
	check.Near(t, "chance of ruin", dearer.Estimate.Value, 0.7, 1e-3)
	if len(dearer.Warnings) != 1 || !strings.Contains(dearer.Warnings[0], "never ending would cost only 0") {
		t.Errorf("got %v", dearer)
	}
	for purse := 1.0; purse < 10; purse++ {
		if check.Must(s.Action([]float64{purse}))*check.Must(dearer.Action([]float64{purse})) == 0 {
			t.Errorf("he waits for ever with %v", purse)
		}
	}
	waiting := riskavi.Rule(func([]float64) int { return 0 })
	_, err := riskavi.Evaluate(t.Context(), gambler(0, 1), waiting, risk.Mean(), riskavi.Options{})
	if err == nil || !strings.Contains(err.Error(), "never ended") {
		t.Errorf("got %v", err)
	}
}

func TestAverageCost(t *testing.T) {
	// Zipkin's lost sales; the Riccati equation's golden ratio; and growth with the saving rate of its share.
	sales := perPeriod(check.Must(datasets.LostSales(nil)))
	s := solvesTo(t, sales, risk.Mean(), 4.3953, 0.005)
	runs := check.Must(riskavi.SimulateController(t.Context(), sales, s.Controller(), riskavi.SimulateOptions{Runs: 100}))
	check.Near(t, "simulated", runs.Mean, 4.3953, 0.02+4*runs.StandardError)
	solvesTo(t, perPeriod(check.Must(datasets.LQ(nil))), risk.Mean(), math.Phi, 0.005)

	check.Slow(t)
	solvesTo(t, perPeriod(check.Must(datasets.Growth(nil))), risk.Mean(), -math.Log(0.6)-math.Log(0.4)*0.4/0.6, 0.005)
	solvesTo(t, perPeriod(check.Must(datasets.LostSales(datasets.Set{"lead": 3}))), risk.Mean(), 4.5987, 0.005)
	solvesTo(t, perPeriod(check.Must(datasets.LostSales(datasets.Set{"lead": 4}))), risk.Mean(), 4.7285, 0.005)
	// Each of five coordinates halves and gains a standard normal, for a variance of 4/3.
	wide := filling(5)
	wide.Move = func(t *turn) (cost float64) {
		for i, x := range t.State {
			t.Next[i], cost = x/2+t.Normal(), cost+x*x
		}
		return cost
	}
	for i := range wide.State {
		wide.State[i].Low, wide.State[i].High = math.Inf(-1), math.Inf(1)
	}
	solvesTo(t, perPeriod(wide), risk.Mean(), 5*4.0/3, 0.01)
}

// A logistic stock yields at most a quarter of its rate times its capacity, and then pays the same in every period.
func TestAnAverageThatSettlesInASteadyStateHasNoWarning(t *testing.T) {
	const rate, capacity = 0.37, 93
	fishery := riskavi.Model{
		State:    []riskavi.Variable{riskavi.Real("stock", 0, 130)},
		Controls: []riskavi.Variable{riskavi.Real("effort", 0, 1)},
		Start:    []float64{7},
		Discount: 1,
		Average:  true,
		Move: func(t *riskavi.Turn) float64 {
			left := t.State[0] * (1 - t.Control[0])
			t.Next[0] = left + rate*left*(1-left/capacity)
			return left - t.State[0]
		},
	}
	if s := (solvedModel{fishery, -rate * capacity / 4}).solveWithin(t, 1e-4); len(s.Warnings) > 0 {
		t.Errorf("it is right, and warns: %v", s)
	}
}

func TestEachStateHasItsOwnAverage(t *testing.T) {
	// States 0 and 1 take turns, as do 2 and 3. From 0, a jump to 2 costs 50 once.
	rings := perPeriod(undiscounted(riskavi.Whole("x", 0, 5), "stay jump", func(t *turn) float64 {
		x := int(t.State[0])
		if x == 0 && t.Action == 1 {
			t.Next[0] = 2
			return 50
		}
		t.Next[0] = float64(x ^ 1)
		return []float64{2, 4, 0, 2, 7, 9}[x] + 4*t.Uniform()
	}))
	s := solvesTo(t, rings, risk.CVaR(0.5), 1+3, 1e-3)
	check.Near(t, "the far ring", check.Must(s.Value([]float64{5})), 8+3, 1e-2)
	values := check.Must(s.ActionValues([]float64{0}))
	if check.Must(s.Action([]float64{0})) != 1 || values[0] < values[1]+1 {
		t.Errorf("it does not jump: %v", values)
	}
}

func TestAnAverageThatTakesTooLongToShowIsWarnedOf(t *testing.T) {
	breaking := perPeriod(undiscounted(riskavi.Whole("broken", 0, 1), "run", func(t *turn) float64 {
		if t.Chance(1e-7) {
			t.Next[0] = 1
		}
		return 1 + 9*t.State[0]
	}))
	s := check.Must(riskavi.Solve(t.Context(), breaking, risk.Mean(), riskavi.Options{}))
	if len(s.Warnings) == 0 || math.Abs(s.Estimate.Value-10) > 1.1*s.Estimate.Error {
		t.Errorf("the average is 10, and the solution says %v", s)
	}
}
