package riskavi_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// expectCovered solves a lottery, whose value is twice the risk of its cost. The value must be near, with an estimate
// that nearly covers its error, and no warning.
func expectCovered(t *testing.T, cost func(*noise) float64, measure string, riskOfCost, within float64) {
	t.Helper()
	s := check.Must(riskavi.Solve(t.Context(), lottery(cost), risk.Parse(measure), riskavi.Options{}))
	off := math.Abs(s.Estimate.Value - 2*riskOfCost)
	if off > within*2*math.Abs(riskOfCost) || off > 2*s.Estimate.Error+1e-7*math.Abs(riskOfCost) || len(s.Warnings) > 0 {
		t.Errorf("want %.8g, got %v", 2*riskOfCost, s)
	}
}

func heads(n *noise, coins int, p float64) (count float64) {
	for range coins {
		count += when(n.Chance(p), 1)
	}
	return count
}

func TestManyDrawsInOneStepAreRight(t *testing.T) {
	for name, c := range map[string]struct {
		cost func(*noise) float64
		mean float64
	}{
		"common coins":   {func(n *noise) float64 { return heads(n, 60, 0.3) }, 18},
		"unlikely coins": {func(n *noise) float64 { return heads(n, 60, 0.01) }, 0.6},
		"a very rare disaster among unlikely coins": {func(n *noise) float64 {
			return heads(n, 30, 0.02) + when(n.Chance(1e-3) && n.Chance(1e-4), 1e7) + heads(n, 30, 0.02)
		}, 2.2},
		"a branching process": {func(n *noise) (total float64) {
			for alive := 1.0; alive > 0; total++ {
				alive += heads(n, 8, 0.05) - 1
			}
			return total
		}, 1 / 0.6},
		"a rejection loop": {func(n *noise) float64 {
			for {
				if u := n.Uniform(); u > 0.9 {
					return u
				}
			}
		}, 0.95},
	} {
		t.Run(name, func(t *testing.T) {
			check.Slow(t)
			expectCovered(t, c.cost, "mean", c.mean, 0.005)
		})
	}
}

func TestTheRunsOfAStepDoNotGrowWithItsChances(t *testing.T) {
	check.Slow(t)
	runs := func(coins int) int64 {
		var count atomic.Int64
		model := lottery(func(n *noise) float64 {
			count.Add(1)
			return heads(n, coins, 0.01)
		})
		check.Must(riskavi.Solve(t.Context(), model, risk.Mean(), riskavi.Options{}))
		return count.Load()
	}
	if few, many := runs(50), runs(400); many > 2*few {
		t.Errorf("50 Chances took %d runs, and 400 took %d", few, many)
	}
}

func history(rows int) []float64 {
	rng, values := rand.New(rand.NewPCG(1, 2)), make([]float64, rows)
	for k := range values {
		values[k] = math.Exp(rng.NormFloat64())
	}
	return values
}

func TestAHistoryIsRightInEverySpelling(t *testing.T) {
	rows, recency := history(730), make([]float64, 730)
	rows[400] = 300
	for k := range recency {
		recency[k] = math.Pow(1.002, float64(k))
	}
	even := slices.Repeat([]float64{1}, len(rows))
	picked := func(n *noise) float64 { return rows[n.Pick(len(rows))] }

	for _, measure := range []string{"mean", "cvar:0.95", "worst"} {
		want := check.Must(risk.Parse(measure).Of(rows, nil))
		expectCovered(t, picked, measure, want, 1e-3)
		expectCovered(t, func(n *noise) float64 { return rows[n.Categorical(even...)] }, measure, want, 1e-3)
	}
	expectCovered(t, func(n *noise) float64 { return rows[n.Categorical(recency...)] }, "mean", stat.Mean(rows, recency), 1e-3)
	expectCovered(t, func(n *noise) float64 { return picked(n) + n.Normal() }, "mean", stat.Mean(rows, nil), 1e-3)

	t.Run("a week of days", func(t *testing.T) {
		check.Slow(t)
		week := func(n *noise) (sum float64) {
			for range 7 {
				sum += picked(n)
			}
			return sum
		}
		expectCovered(t, week, "mean", 7*stat.Mean(rows, nil), 0.005)
	})
}

func TestABandIsFoundWhereverItLies(t *testing.T) {
	const rows = 100_000
	for name, strikes := range map[string]func(n *noise, row int) bool{
		"a uniform": func(n *noise, row int) bool { return int(rows*n.Uniform()) == row },
		"a later normal": func(n *noise, row int) bool {
			n.Exp()
			return int(rows*distuv.UnitNormal.CDF(n.Normal())) == row
		},
		"Float64": func(n *noise, row int) bool { return int(rows*rand.New(n.Source()).Float64()) == row },
		"IntN":    func(n *noise, row int) bool { return rand.New(n.Source()).IntN(rows) == row },
	} {
		t.Run(name, func(t *testing.T) {
			for _, row := range []int{3, 12_499, 12_500, 43_210, 99_990} {
				expectCovered(t, func(n *noise) float64 { return 1 + when(strikes(n, row), rows) }, "mean", 2, 1e-4)
			}
		})
	}

	for _, row := range []int{0, 777, 1<<16 - 1} {
		masked := func(n *noise) float64 { return when(rand.New(n.Source()).IntN(1<<16) == row, 1<<16) }
		expectCovered(t, masked, "mean", 1, 1e-4)
	}
}

func TestFloodsAreFoundAmongOrdinaryDays(t *testing.T) {
	check.Slow(t)
	rows := history(20_000)
	rows[4321], rows[4322], rows[15_000] = 3e4, 1e4, -5e3
	expectCovered(t, func(n *noise) float64 { return rows[int(20_000*n.Uniform())] }, "mean", stat.Mean(rows, nil), 0.005)
}

func TestOneRowMayForbidADecision(t *testing.T) {
	for name, row := range map[string]func(*noise) int{
		"a band": func(n *noise) int { return int(5000 * n.Uniform()) }, "a record": func(n *noise) int { return n.Pick(5000) },
	} {
		model := riskavi.Model{
			State: []riskavi.Variable{riskavi.Real("x", 0, 1)}, Actions: []string{"dare", "insure"}, Start: []float64{0}, Discount: 0.5,
			Move: func(t *riskavi.Turn) float64 {
				if t.Action == 1 {
					return 3
				}
				return 1 + when(row(t.Noise) == 1234, math.Inf(1))
			},
		}
		s := check.Must(riskavi.Solve(t.Context(), model, risk.Mean(), riskavi.Options{}))
		check.Near(t, name, s.Estimate.Value, 6, 1e-6)
	}
}

func TestRoundingMayPutAProbabilityJustOutside(t *testing.T) {
	const over, under = 1 + 3e-16, -1e-17
	model := lottery(func(n *noise) float64 {
		return when(n.Chance(over), 1) + when(n.Chance(under), 10) + n.Binomial(2, over) + n.Binomial(5, under) +
			n.Poisson(under) + float64(n.Categorical(under, 1, under))
	})
	for _, options := range []riskavi.Options{{}, {Draws: 8}} {
		s := check.Must(riskavi.Solve(t.Context(), model, risk.Mean(), options))
		check.Near(t, "value", s.Estimate.Value, 8, 1e-6)
	}

	for call, cost := range map[string]func(*noise) float64{
		"Chance":      func(n *noise) float64 { return when(n.Chance(1.0001), 1) },
		"Binomial":    func(n *noise) float64 { return n.Binomial(3, -1e-6) },
		"Categorical": func(n *noise) float64 { return float64(n.Categorical(1, -1e-6)) },
		"Pick":        func(n *noise) float64 { return float64(n.Pick(0)) },
	} {
		_, err := riskavi.Solve(t.Context(), lottery(cost), risk.Mean(), riskavi.Options{})
		if err == nil || !strings.Contains(err.Error(), "Noise."+call) {
			t.Errorf("%s: the error is %v", call, err)
		}
	}
}
