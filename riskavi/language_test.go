package riskavi_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

type (
	turn      = riskavi.Turn
	variables = []riskavi.Variable
)

var inf = math.Inf(1)

func solved(t *testing.T, m riskavi.Model, measure risk.Measure) *riskavi.Solution {
	t.Helper()
	s := check.Must(riskavi.Solve(t.Context(), m, measure, riskavi.Options{}))
	if len(s.Warnings) > 0 {
		t.Error(s)
	}
	return s
}

// shop has a category, a whole coordinate, and an action with a whole control whose limit depends on the state.
var shop = riskavi.Model{
	Name:     "shop",
	State:    variables{riskavi.Whole("stock", 0, 6), riskavi.Category("weather", "dry", "wet")},
	Actions:  []string{"van", "bicycle"},
	Controls: variables{riskavi.Whole("order", 0, 6)},
	Limits: func(state []float64, action int, _, high []float64) {
		high[0] = min(6-state[0], []float64{6, 2}[action])
	},
	Start:    []float64{0, 0},
	Discount: 0.9,
	Move: func(t *turn) float64 {
		if t.State[0] != math.Floor(t.State[0]) || t.Control[0] != math.Floor(t.Control[0]) {
			panic("called between whole numbers")
		}
		left := t.State[0] + t.Control[0] - t.Binomial(4, 0.3+0.4*t.State[1])
		t.Next[0], t.Next[1] = max(left, 0), float64(t.Categorical(3-2*t.State[1], 1))
		return max(left, -5*left) + []float64{2 + t.Control[0]/4, t.Control[0]}[t.Action]
	},
}

// shopAsTable writes out the same model by hand.
func shopAsTable() *finite.Model {
	var b finite.Builder
	for state := range 14 {
		stock, wet := float64(state%7), float64(state/7)
		for action, most := range []float64{6, 2} {
			for order := 0.0; order <= min(most, 6-stock); order++ {
				for demand := range 5 {
					left := stock + order - float64(demand)
					cost := max(left, -5*left) + []float64{2 + order/4, order}[action]
					p := distuv.Binomial{N: 4, P: 0.3 + 0.4*wet}.Prob(float64(demand))
					b.Add(state, fmt.Sprint(action, order), int(max(left, 0)), p*(3-2*wet)/(4-2*wet), cost)
					b.Add(state, fmt.Sprint(action, order), int(max(left, 0))+7, p/(4-2*wet), cost)
				}
			}
		}
	}
	return check.Must(b.Build())
}

func TestWholeStatesAndControlsGiveTheExactAnswer(t *testing.T) {
	for _, spec := range []string{"mean", "cvar:0.8", "entropic:0.3", "evar:0.5", "var:0.7", "expectile:0.8", "kl:0.1"} {
		measure := risk.Parse(spec)
		s, exact := solved(t, shop, measure), check.Must(finite.Solve(t.Context(), shopAsTable(), measure, 0.9, finite.Options{}))
		for state, want := range exact.Values {
			check.Near(t, spec, check.Must(s.Value([]float64{float64(state % 7), float64(state / 7)})), want, 2e-3*want)
		}
	}
}

func TestEverythingCarriesTheControls(t *testing.T) {
	s := solved(t, shop, risk.Mean())
	decision := check.Must(s.Decide(shop.Start))
	rows := s.Table()
	want := []any{int64(0), "dry", shop.Actions[decision.Action], int64(decision.Control[0]), check.Must(s.Value(shop.Start))}
	if fmt.Sprint(rows.Names()) != "[stock weather action order value value_van value_bicycle]" || !slices.Equal(rows.Row(0)[:5], want) {
		t.Errorf("the table is\n%v", rows.Head(2))
	}
	path := filepath.Join(t.TempDir(), "shop.json")
	check.OK(s.Save(path))
	if loaded := check.Must(riskavi.Load(path, shop, riskavi.LoadOptions{})); bits(loaded) != bits(s) || *loaded.Estimate != *s.Estimate {
		t.Error("the loaded solution differs")
	}
	runs := check.Must(riskavi.SimulateController(t.Context(), shop, s.Controller(), riskavi.SimulateOptions{Runs: 400, Record: true}))
	check.Near(t, "simulated", runs.Mean, s.Estimate.Value, 4*runs.StandardError)
	if !slices.Equal(runs.Log.Row(0)[2:6], want[:4]) {
		t.Errorf("the log is\n%v", runs.Log.Head(2))
	}
	evaluated := check.Must(riskavi.EvaluateController(t.Context(), shop, s.Controller(), risk.Mean(), riskavi.Options{}))
	check.Near(t, "evaluated", evaluated.Estimate.Value, s.Estimate.Value, 1e-3)

	_, err := riskavi.Simulate(t.Context(), shop, s.Policy(), riskavi.SimulateOptions{})
	check.Error(t, err, "SimulateController")
	greedy := func(int, []float64) (riskavi.Decision, error) {
		return riskavi.Decision{Action: 1, Control: []float64{3}}, nil
	}
	_, err = riskavi.SimulateController(t.Context(), shop, greedy, riskavi.SimulateOptions{})
	check.Error(t, err, `action "bicycle", order = 3`, "from 0 to 2")
	_, err = s.Value([]float64{0.5, 0})
	check.Error(t, err, `"stock"`, "whole number")
}

// With logarithmic utility one consumes 1 - discount of one's wealth, and holds Kelly's share in the bet.
func TestTwoContinuousControls(t *testing.T) {
	const discount = 0.8
	m := riskavi.Model{
		State:    variables{riskavi.Real("log wealth", -inf, inf)},
		Controls: variables{riskavi.Real("consumed", 0, 1), riskavi.Real("staked", 0, 1)},
		Start:    []float64{0}, Discount: discount,
		Move: func(t *turn) float64 {
			gain := -t.Control[1]
			if t.Chance(0.7) {
				gain = t.Control[1]
			}
			t.Next[0] += math.Log((1 - t.Control[0]) * (1 + gain))
			return -t.State[0] - math.Log(t.Control[0])
		},
	}
	s := solved(t, m, risk.Mean())
	growth := math.Log(discount) + 0.7*math.Log(1.4) + 0.3*math.Log(0.6)
	want := -(math.Log(1-discount) + discount*growth/(1-discount)) / (1 - discount)
	check.Near(t, "value", s.Estimate.Value, want, 0.002*want)
	controls := check.Must(s.Decide(m.Start)).Control
	check.Near(t, "consumed", controls[0], 0.2, 0.01)
	check.Near(t, "staked", controls[1], 0.4, 0.02)
}

// Three sources share a demand, at quadratic costs. A shortfall is fined, which makes a kink across all three.
func TestThreeControlsMeetAKink(t *testing.T) {
	m := riskavi.Model{
		State:    variables{riskavi.Whole("demand", 1, 3)},
		Controls: variables{riskavi.Real("a", 0, inf), riskavi.Real("b", 0, 10), riskavi.Real("c", -inf, inf)},
		Start:    []float64{3}, Discount: 1, Horizon: 1,
		Move: func(t *turn) float64 {
			a, b, c := t.Control[0], t.Control[1], t.Control[2]
			return a*a + 2*b*b + 4*c*c + 50*max(0, t.State[0]-a-b-c)
		},
	}
	check.Near(t, "value", solved(t, m, risk.Mean()).Estimate.Value, 9/1.75, 0.02)
}

// Ordering costs a fixed sum, so the best order jumps from 0 to well above it.
func TestAContinuousOrderWithAFixedCost(t *testing.T) {
	m := riskavi.Model{
		State:    variables{riskavi.Real("stock", -20, 20)},
		Controls: variables{riskavi.Real("order", 0, inf)},
		Start:    []float64{0}, Discount: 1, Horizon: 1,
		Limits: func(stock []float64, _ int, _, high []float64) { high[0] = 20 - stock[0] },
		Move: func(t *turn) float64 {
			left := t.State[0] + t.Control[0] - 10*t.Uniform()
			return when(t.Control[0] > 0, 2) + max(left, -4*left)
		},
	}
	s := solved(t, m, risk.Mean())
	check.Near(t, "value", s.Estimate.Value, 6, 0.01) // order up to 8, where the rest costs 4
	check.Near(t, "below the trigger", check.Must(s.Decide([]float64{5})).Control[0], 3, 0.1)
	check.Near(t, "above it", check.Must(s.Decide([]float64{5.4})).Control[0], 0, 0)
}

// The secretary problem: the period is in the step, and stopping needs no state of its own.
func TestThePeriodAndEnding(t *testing.T) {
	const candidates = 10
	m := riskavi.Model{
		State:   variables{riskavi.Category("best so far", "no", "yes")},
		Actions: []string{"pass", "hire"},
		Start:   []float64{1}, Discount: 1, Horizon: candidates,
		Move: func(t *turn) float64 {
			seen := float64(t.Period() + 1)
			if t.Action == 1 {
				t.End(-t.State[0] * seen / candidates)
			}
			t.Next = []float64{when(t.Chance(1/(seen+1)), 1)}
			return 0
		},
	}
	s := solved(t, m, risk.Mean())
	want := 0.0
	for k := 3.0; k < candidates; k++ {
		want -= 0.3 / k
	}
	check.Near(t, "value", s.Estimate.Value, want, 1e-12)
	runs := check.Must(riskavi.Simulate(t.Context(), m, s.Policy(), riskavi.SimulateOptions{}))
	check.Near(t, "simulated", runs.Mean, want, 4*runs.StandardError)

	_, err := finite.Discretise(t.Context(), m, finite.GridOptions{})
	check.Error(t, err, "Turn.Period")
	m.Horizon, m.Discount = 0, 0.9
	_, err = riskavi.Solve(t.Context(), m, risk.Mean(), riskavi.Options{})
	check.Error(t, err, "Turn.Period needs a Model.Horizon")
}

func TestTheMeasureIsAppliedOverARandomStart(t *testing.T) {
	m := riskavi.Model{
		State: variables{riskavi.Real("x", 0, inf)}, Actions: []string{"stay"}, Discount: 0.5,
		RandomStart: func(n *noise, state []float64) { state[0] = n.Exp() },
		Move:        func(t *turn) float64 { return t.State[0] },
	}
	s := solved(t, m, risk.CVaR(0.99))
	check.Near(t, "value", check.Must(s.StartValue()), 2*(1+math.Log(100)), 0.01)
	runs := check.Must(riskavi.Simulate(t.Context(), m, s.Policy(), riskavi.SimulateOptions{}))
	check.Near(t, "simulated", runs.Mean, 2, 4*runs.StandardError)
}

func TestNewDrawsHaveTheirLaws(t *testing.T) {
	check.Slow(t)
	weibull := distuv.Weibull{K: 1.5, Lambda: 2}
	for name, c := range map[string]struct {
		draw           func(*noise) float64
		mean, variance float64
	}{
		"poisson":       {func(n *noise) float64 { return n.Poisson(3.5) }, 3.5, 3.5},
		"wide poisson":  {func(n *noise) float64 { return n.Poisson(5e4) }, 5e4, 5e4},
		"no poisson":    {func(n *noise) float64 { return n.Poisson(0) }, 0, 0},
		"binomial":      {func(n *noise) float64 { return n.Binomial(900, 0.9) }, 810, 81},
		"sure binomial": {func(n *noise) float64 { return n.Binomial(7, 1) + n.Binomial(7, 0) + n.Binomial(0, 0.5) }, 7, 0},
		"categorical":   {func(n *noise) float64 { return float64(n.Categorical(1, 0, 3)) }, 1.5, 0.75},
		"lognormal":     {func(n *noise) float64 { return n.LogNormal(-0.045, 0.3) }, 1, math.Expm1(0.09)},
		"quantile":      {func(n *noise) float64 { return n.Draw(weibull) }, weibull.Mean(), weibull.Variance()},
		"gamma":         {func(n *noise) float64 { return n.Gamma(0.3) }, 0.3, 0.3},
		"source":        {func(n *noise) float64 { return distuv.Normal{Sigma: 2, Src: n.Source()}.Rand() }, 0, 4},
	} {
		square := lottery(func(n *noise) float64 { return math.Pow(c.draw(n)-c.mean, 2) })
		square.State, square.Low, square.High, square.Horizon = variables{riskavi.Whole("only", 0, 0)}, nil, nil, 1
		check.Near(t, name+", designed", solved(t, square, risk.Mean()).Estimate.Value, c.variance, 0.02*c.variance)
		for options, within := range map[riskavi.StepOptions]float64{{Draws: 4000}: 0.08, {Draws: 40000, Independent: true}: 0.08} {
			stepper := check.Must(riskavi.NewStepper(square, options))
			got := check.Must(stepper.Backup(risk.Mean(), func([]float64) float64 { return 0 }, square.Start, 0))
			check.Near(t, fmt.Sprint(name, options), got, c.variance, within*c.variance)
		}
	}
}

func TestMistakesInTheLanguageAreNamed(t *testing.T) {
	type model = riskavi.Model
	for want, spoil := range map[string]func(*model){
		`"stock", which must be a whole number`: func(m *model) { m.Move = func(t *turn) float64 { t.Next[0] = 0.5; return 0 } },
		"outside its limits":                    func(m *model) { m.Move = func(t *turn) float64 { t.Next[1] = 2; return 0 } },
		"Noise.Poisson needs":                   func(m *model) { m.Move = func(t *turn) float64 { return t.Poisson(-1) } },
		"Noise.Binomial needs":                  func(m *model) { m.Move = func(t *turn) float64 { return t.Binomial(1.5, 0.5) } },
		"Noise.Categorical needs":               func(m *model) { m.Move = func(t *turn) float64 { return float64(t.Categorical()) } },
		"the value given to Turn.End is NaN":    func(m *model) { m.Move = func(t *turn) float64 { t.End(math.NaN()); return 0 } },
		"leave no action":                       func(m *model) { m.Limits = func(_ []float64, _ int, low, _ []float64) { low[0] = 7 } },
		"its limits must be too":                func(m *model) { m.State = variables{riskavi.Whole("n", 0, 1.5)} },
		"one or more different levels":          func(m *model) { m.State = variables{riskavi.Category("c")} },
		"a different name":                      func(m *model) { m.Controls = slices.Repeat(m.Controls, 4) },
		"disagrees":                             func(m *model) { m.Low = []float64{1, 1} },
		"both set":                              func(m *model) { m.RandomStart = func(*noise, []float64) {} },
		"Model.RandomStart: state [stock=9 weather=dry]": func(m *model) {
			m.Start, m.RandomStart = nil, func(_ *noise, state []float64) { state[0] = 9 }
		},
		"keeps falling": func(m *model) {
			m.Controls, m.Limits = variables{riskavi.Real("u", 0, inf)}, nil
			m.Move = func(t *turn) float64 { return -t.Control[0] }
		},
	} {
		m := shop
		spoil(&m)
		_, err := riskavi.Solve(t.Context(), m, risk.Mean(), riskavi.Options{})
		check.Error(t, err, want)
	}
}

func TestAVariableMayHaveTheNameOfAColumn(t *testing.T) {
	m := pump
	for name, want := range map[string][2]string{"value": {"state_value", "value"}, "cost": {"cost", "state_cost"}} {
		m.StateNames = []string{name}
		s := check.Must(riskavi.Solve(t.Context(), m, risk.Mean(), riskavi.Options{Family: coarse}))
		log := check.Must(riskavi.Simulate(t.Context(), m, s.Policy(), riskavi.SimulateOptions{Runs: 2, Record: true})).Log
		if s.Table().Err() != nil || log.Err() != nil || s.Table().Names()[0] != want[0] || log.Names()[2] != want[1] {
			t.Errorf("%s: the columns are %q and %q", name, s.Table().Names(), log.Names())
		}
	}
}
