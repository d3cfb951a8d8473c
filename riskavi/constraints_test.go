package riskavi_test

import (
	"errors"
	"math"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/internal/known"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// deadline must finish some work in four periods, at a cost of the square of each period's effort. So even efforts are best.
func deadline(work, mostEffort float64) riskavi.Model {
	return riskavi.Model{
		State:    variables{riskavi.Real("left", 0, 20)},
		Controls: variables{riskavi.Real("effort", 0, mostEffort)},
		Start:    []float64{work}, Discount: 1, Horizon: 4,
		Move: func(t *turn) float64 {
			t.Next[0] = max(0, t.State[0]-t.Control[0])
			return t.Control[0] * t.Control[0]
		},
		Terminal: func(left []float64) float64 {
			if left[0] > 0 {
				return inf
			}
			return 0
		},
	}
}

func TestAnInfiniteTerminalCostIsADeadline(t *testing.T) {
	s := solved(t, deadline(10, 3), risk.Mean())
	check.Near(t, "value", s.Estimate.Value, 25, 0.05)
	if value := check.Must(s.Value([]float64{15})); !math.IsInf(value, 1) {
		t.Errorf("15 cannot be done in time, and is worth %v", value)
	}

	if d, err := s.Decide([]float64{15}); !errors.Is(err, riskavi.ErrInfeasible) {
		t.Errorf("15 cannot be done in time, and gets %v, %v", d, err)
	}
	check.Near(t, "effort", check.Must(s.Decide([]float64{11.8})).Control[0], 2.95, 0.06)
	check.Must(s.Controller()(0, []float64{15}))
	check.OK(s.Table().Err())

	_, err := riskavi.Solve(t.Context(), deadline(13, 3), risk.Mean(), riskavi.Options{})
	check.Error(t, err, "no policy", "infinite cost")
}

// Five controls share a budget. By Lagrange's method, each gets a share in proportion to its weight.
func TestAnInfiniteCostIsASharedBudget(t *testing.T) {
	weights, want := []float64{1, 2, 3, 4, 5}, 0.0
	m := riskavi.Model{State: variables{riskavi.Whole("unused", 0, 1)}, Start: []float64{0}, Discount: 1, Horizon: 1}
	for i, weight := range weights {
		m.Controls = append(m.Controls, riskavi.Real(string(rune('a'+i)), 0, 15))
		want -= weight * math.Log(weight)
	}
	m.Move = func(t *turn) (cost float64) {
		spent := 0.0
		for i, x := range t.Control {
			spent, cost = spent+x, cost-weights[i]*math.Log(x)
		}
		if spent > 15 {
			return inf
		}
		return cost
	}
	check.Near(t, "value", solved(t, m, risk.Mean()).Estimate.Value, want, 0.002*-want)
}

// Returns can be below 1, so the poorest node of a grid cannot help falling towards no wealth, whose cost is infinite.
func TestAPenaltyDoesNotSpreadOverStatesThatAreAllowed(t *testing.T) {
	for _, name := range []string{"saving/13-log-endless", "saving/15-power-endless"} {
		c := known.Named(name)
		check.Near(t, name, solved(t, c.Model, risk.Parse(c.Measure)).Estimate.Value, c.Truth(), 1e-3*c.Size())
	}
}
