package riskavi_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/internal/known"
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
	for name, c := range known.RareCosts {
		t.Run(name, func(t *testing.T) {
			if c.Slow {
				check.Slow(t)
			}
			expectRight(t, lottery(c.Cost), risk.Parse(c.Measure), 2*c.Risk)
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
	for name, c := range map[string]known.RareCost{
		"a Pareto with no mean": {Cost: func(n *noise) float64 { return 1 / n.Uniform() }, Measure: "mean"},
		"one among others":      {Cost: func(n *noise) float64 { return n.Normal() + n.Normal() + n.Normal() + 1/n.Uniform() }, Measure: "mean"},
		"entropic at its edge":  {Cost: (*noise).Exp, Measure: "entropic:1"},
		"entropic lognormal":    {Cost: func(n *noise) float64 { return n.LogNormal(0, 1) }, Measure: "entropic:0.5"},
		"the worst normal":      {Cost: (*noise).Normal, Measure: "worst"},
		"St Petersburg":         {Cost: doubling, Measure: "mean"},
	} {
		if got := warningsOf(t, lottery(c.Cost), c.Measure); !strings.Contains(got, "may be infinite") {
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
		"outside its limits": func(_ []float64, _ int, n *noise, next []float64) float64 {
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
