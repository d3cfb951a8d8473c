package riskavi_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

type noise = riskavi.Noise

func above(z float64) float64 { return distuv.UnitNormal.Survival(z) }

func when(event bool, cost float64) float64 {
	if event {
		return cost
	}
	return 0
}

// after makes some draws that play no part, and then the cost.
func after(calls int, other func(*noise), cost func(*noise) float64) func(*noise) float64 {
	return func(n *noise) float64 {
		for range calls {
			other(n)
		}
		return cost(n)
	}
}

// failures counts the parts that fail, asking about every one.
func failures(n *noise, parts int, p float64) (failed float64) {
	for range parts {
		failed += when(n.Chance(p), 1)
	}
	return failed
}

func sumOfNormals(n *noise, terms int) (sum float64) {
	for range terms {
		sum += n.Normal()
	}
	return sum / math.Sqrt(float64(terms))
}

// A rareCase is a cost, and its risk by a closed form.
type rareCase struct {
	cost    func(*noise) float64
	measure string
	risk    float64
	slow    bool
}

var rareCases = map[string]rareCase{
	"two chances": {cost: func(n *noise) float64 { return when(n.Chance(.01) && n.Chance(.02), 5e3) }, risk: 1},
	"a chance after 40 normals": {
		cost: after(40, func(n *noise) { n.Normal() }, func(n *noise) float64 { return when(n.Chance(1e-5), 1e5) }), risk: 1,
	},
	"a chance after 40 coins": {
		cost: after(40, func(n *noise) { n.Chance(0.5) }, func(n *noise) float64 { return when(n.Chance(1e-7), 1e7) }),
		risk: 1,
	},
	"a normal's tail after 40 uniforms": {
		cost: after(40, func(n *noise) { n.Uniform() }, func(n *noise) float64 { return when(n.Normal() < -5.2, 1e7) }),
		risk: 1e7 * above(5.2), slow: true,
	},
	"a normal's upper tail":  {cost: func(n *noise) float64 { return when(n.Normal() > 5.2, 1e7) }, risk: 1e7 * above(5.2)},
	"a uniform's lower tail": {cost: func(n *noise) float64 { return when(n.Uniform() < 1e-7, 1e7) }, risk: 1},
	"a rare gain":            {cost: func(n *noise) float64 { return when(n.Uniform() > 1-1e-6, -1e6) }, risk: -1},
	"an exponential's tail, beside a usual cost": {
		cost: func(n *noise) float64 { return n.Uniform() + when(n.Exp() > 16, 1e7) }, risk: 0.5 + 1e7*math.Exp(-16),
		slow: true,
	},
	"a gamma's tail": {
		cost: func(n *noise) float64 { return when(n.Gamma(2) > 18, 1e7) }, risk: 1e7 * 19 * math.Exp(-18), slow: true,
	},
	"a chance and a tail": {
		cost: func(n *noise) float64 { return when(n.Chance(1e-3) && n.Exp() > 9, 1e7) }, risk: 1e4 * math.Exp(-9),
		slow: true,
	},
	"a load above a strength": {
		cost: func(n *noise) float64 { return when(4*n.Normal() > 26+3*n.Normal(), 1e7) }, risk: 1e7 * above(5.2),
		slow: true,
	},
	"a sum of ten": {
		cost: func(n *noise) float64 { return when(sumOfNormals(n, 10) > 5, 1e7) }, risk: 1e7 * above(5), slow: true,
	},
	"three uniforms at once": {
		cost: func(n *noise) float64 {
			return when(n.Uniform() < .005 && n.Uniform() > .995 && n.Uniform() < .005, 8e6)
		},
		risk: 1, slow: true,
	},
	"a fault tree": {
		cost: func(n *noise) float64 {
			pumps := failures(n, 3, 0.004) == 3
			power := n.Chance(1e-3) && failures(n, 2, 0.01) == 2
			return when(pumps || power, 1e7)
		},
		risk: 1.64,
	},
	"three of twenty": {
		cost: func(n *noise) float64 { return when(failures(n, 20, 5e-4) >= 3, 1e7) },
		risk: 1e7 * distuv.Binomial{N: 20, P: 5e-4}.Survival(2),
	},
	"four of sixty": {
		cost: func(n *noise) float64 { return when(failures(n, 60, 1e-3) >= 4, 1e7) },
		risk: 1e7 * distuv.Binomial{N: 60, P: 1e-3}.Survival(3), slow: true,
	},
	"a rare category": {cost: func(n *noise) float64 { return when(n.Categorical(1, 2e-7, 1) == 1, 1e7) }, risk: 1},
	"a Poisson's tail": {
		cost: func(n *noise) float64 { return when(n.Poisson(3) > 15, 1e7) },
		risk: 1e7 * distuv.Poisson{Lambda: 3}.Survival(15),
	},
	"a wide binomial's tail": {
		cost: func(n *noise) float64 { return when(n.Binomial(1e5, 0.5) > 50_800, 1e7) },
		risk: 1e7 * distuv.Binomial{N: 1e5, P: 0.5}.Survival(50_800), slow: true,
	},
	"a lognormal":     {cost: func(n *noise) float64 { return n.LogNormal(0, 3) }, risk: math.Exp(4.5)},
	"two lognormals":  {cost: func(n *noise) float64 { return n.LogNormal(0, 2) * n.LogNormal(0, 2) }, risk: math.Exp(4)},
	"a Pareto":        {cost: func(n *noise) float64 { return n.Draw(distuv.Pareto{Xm: 1, Alpha: 1.5}) }, risk: 3},
	"a thin CVaR":     {cost: (*noise).Exp, measure: "cvar:0.9999", risk: 1 + math.Log(1e4)},
	"a thin VaR":      {cost: (*noise).Exp, measure: "var:0.99999", risk: math.Log(1e5)},
	"entropic, heavy": {cost: (*noise).Exp, measure: "entropic:0.7", risk: -math.Log(0.3) / 0.7},
	"a thin CVaR of five, beside far larger gains": {
		cost: func(n *noise) float64 {
			sum := sumOfNormals(n, 5)
			return min(sum, 10*sum)
		},
		measure: "cvar:0.999999", risk: distuv.UnitNormal.Prob(distuv.UnitNormal.Quantile(1e-6)) / 1e-6, slow: true,
	},
	"a thin CVaR of five": {
		cost: func(n *noise) float64 { return sumOfNormals(n, 5) }, measure: "cvar:0.999999",
		risk: distuv.UnitNormal.Prob(distuv.UnitNormal.Quantile(1e-6)) / 1e-6, slow: true,
	},
}

// seedsFor returns one seed, or 20 if the long tests are asked for.
func seedsFor() uint64 {
	if check.Long {
		return 20
	}
	return 1
}

// expectRight solves on each seed. The value must be within 5% on 19 of 20, with no warning.
func expectRight(t *testing.T, m riskavi.Model, measure risk.Measure, want float64) {
	t.Helper()
	worst, misses := 0.0, uint64(0)
	for seed := range seedsFor() {
		s := check.Must(riskavi.Solve(t.Context(), m, measure, riskavi.Options{Seed: seed}))
		off := math.Abs(s.Estimate.Value/want - 1)
		worst = max(worst, off)
		if off > 0.05 || len(s.Warnings) > 0 {
			misses++
			t.Logf("seed %d: want %.6g, got %v", seed, want, s)
		}
	}
	if t.Logf("worst error %.2g%%", 100*worst); misses > seedsFor()/20 {
		t.Errorf("%d seeds missed", misses)
	}
}

func TestRareCostsAreFound(t *testing.T) {
	for name, c := range rareCases {
		t.Run(name, func(t *testing.T) {
			if c.slow {
				check.Slow(t)
			}
			measure := risk.Mean()
			if c.measure != "" {
				measure = risk.Parse(c.measure)
			}
			expectRight(t, lottery(c.cost), measure, 2*c.risk)
		})
	}
}

// The state alternates between two thresholds, of which only the second is ever likely to be passed.
func TestARareThresholdMayDependOnTheState(t *testing.T) {
	m := riskavi.Model{Low: []float64{0}, High: []float64{1}, Start: []float64{0.1}, Actions: []string{"go"}, Discount: 0.5,
		Step: func(x []float64, _ int, n *noise, next []float64) float64 {
			next[0] = 1 - x[0]
			return when(n.Normal() > 6-x[0], 1e7)
		}}
	expectRight(t, m, risk.Mean(), 1e7*(above(5.9)+above(5.1)/2)/0.75)
}

// Nothing is paid in the rare step itself: it leads to a state that is dear for ever.
func TestARareNextStateIsFound(t *testing.T) {
	for _, others := range []int{0, 4} {
		m := riskavi.Model{Low: []float64{0}, High: []float64{1}, Start: []float64{0}, Actions: []string{"go"}, Discount: 0.9,
			Step: func(x []float64, _ int, n *noise, next []float64) float64 {
				if x[0] > 0.9 {
					return 1e6
				}
				next[0] = 0
				for range others {
					next[0] += n.Uniform() / 10
				}
				if n.Normal() > 5 {
					next[0] = 1
				}
				return 0
			}}
		p := above(5)
		t.Run(fmt.Sprint(others), func(t *testing.T) {
			if others > 0 {
				check.OnlyLong(t)
			}
			expectRight(t, m, risk.Mean(), 0.9*p*1e7/(1-0.9*(1-p)))
		})
	}
}

func warningsOf(t *testing.T, m riskavi.Model, measure string) string {
	s := check.Must(riskavi.Solve(t.Context(), m, risk.Parse(measure), riskavi.Options{}))
	return strings.Join(s.Warnings, "\n")
}

func TestAnInfiniteRiskIsWarnedOf(t *testing.T) {
	doubling := func(n *noise) float64 {
		prize := 1.0
		for n.Chance(0.5) {
			prize *= 2
		}
		return prize
	}
	for name, c := range map[string]rareCase{
		"a Pareto with no mean": {cost: func(n *noise) float64 { return 1 / n.Uniform() }, measure: "mean"},
		"one among others":      {cost: func(n *noise) float64 { return sumOfNormals(n, 3) + 1/n.Uniform() }, measure: "mean"},
		"entropic at its edge":  {cost: (*noise).Exp, measure: "entropic:1"},
		"entropic lognormal":    {cost: func(n *noise) float64 { return n.LogNormal(0, 1) }, measure: "entropic:0.5"},
		"the worst normal":      {cost: (*noise).Normal, measure: "worst"},
		"St Petersburg":         {cost: doubling, measure: "mean"},
	} {
		if got := warningsOf(t, lottery(c.cost), c.measure); !strings.Contains(got, "may be infinite") {
			t.Errorf("%s: the warnings are %q", name, got)
		}
	}
}

func TestRandomnessBesideTheNoiseIsWarnedOf(t *testing.T) {
	m := lottery(func(*noise) float64 { return rand.Float64() })
	s := check.Must(riskavi.Solve(t.Context(), m, risk.Mean(), riskavi.Options{}))
	check.Near(t, "value", s.Estimate.Value, 1, 0.2)
	if !strings.Contains(s.String(), "different results on the same draws") {
		t.Errorf("got %v", s)
	}
}

// The first release never drew a normal number beyond 4, so such a model worked.
func TestAModelThatFailsOnlyInRemoteDrawsStillSolves(t *testing.T) {
	for name, step := range map[string]stepFunc{
		"outside the box": func(_ []float64, _ int, n *noise, next []float64) float64 {
			next[0] = 0.5 + n.Normal()/10
			return 1
		},
		"NaN":   func(_ []float64, _ int, n *noise, _ []float64) float64 { return 1 + 0*math.Log(5+n.Normal()) },
		"panic": func(_ []float64, _ int, n *noise, _ []float64) float64 { return []float64{1}[int(n.Normal()/5)] },
	} {
		m := lottery(nil)
		m.Step = step
		s := check.Must(riskavi.Solve(t.Context(), m, risk.Mean(), riskavi.Options{}))
		check.Near(t, name, s.Estimate.Value, 2, 1e-6)
		if !strings.Contains(s.String(), "remote draws") || !strings.Contains(s.String(), name) {
			t.Errorf("%s: got %v", name, s)
		}
	}
}

// A cycle of states has one in which a load is drawn. A pilot's few states would seldom include it.
func TestAHazardThatIsDrawnInOneStateAloneIsFound(t *testing.T) {
	const states, hazardous, discount, loss, threshold = 300, 171, 0.999, 1e6, 3.5
	model := riskavi.Model{
		State:    []riskavi.Variable{riskavi.Whole("day", 0, states-1)},
		Actions:  []string{"run"},
		Start:    []float64{0},
		Discount: discount,
		Move: func(t *riskavi.Turn) float64 {
			t.Next[0] = math.Mod(t.State[0]+1, states)
			if t.State[0] == hazardous && t.Normal() > threshold {
				return loss
			}
			return 0
		},
	}
	visits := math.Pow(discount, hazardous) / (1 - math.Pow(discount, states))
	want := visits * loss * above(threshold)
	for seed := range uint64(3) {
		s := check.Must(riskavi.Solve(t.Context(), model, risk.Mean(), riskavi.Options{Seed: seed}))
		if math.Abs(s.Estimate.Value/want-1) > 0.01 || len(s.Warnings) > 0 {
			t.Errorf("the value is %v, and the solution says %v", want, s)
		}
	}
}
