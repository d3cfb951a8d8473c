package riskavi_test

import (
	"math"
	"slices"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// In these models a fixed cost falls due as soon as the stock is short. So the value has a tooth for each period
// that the stock lasts, and the best policy lands exactly on the foot of one.

// ordering pays 200 an order and 1 a unit held. What is left after use must be at least the reserve.
func ordering(use, reserve float64) riskavi.Model {
	return riskavi.Model{
		State:    []riskavi.Variable{riskavi.Real("stock", reserve, 100)},
		Controls: []riskavi.Variable{riskavi.Real("order", 0, 100)},
		Start:    []float64{reserve},
		Discount: 1,
		Average:  true,
		Limits: func(state []float64, _ int, low, high []float64) {
			low[0], high[0] = max(0, reserve+use-state[0]), 100-state[0]
		},
		Move: func(t *riskavi.Turn) float64 {
			t.Next[0] = max(reserve, t.State[0]+t.Control[0]-use)
			return t.Next[0] + fixed(200, t.Control[0])
		},
	}
}

func fixed(cost, amount float64) float64 {
	if amount > 0 {
		return cost
	}
	return 0
}

// bestCycle is the least cost of repeating a cycle for ever, where held gives the cost of a period that has so
// many after it. At a discount of 1 it is the average.
func bestCycle(order, discount float64, held func(left int) float64) float64 {
	best := math.Inf(1)
	for length := 1; length <= 60; length++ {
		cost := order
		for period := range length {
			cost += math.Pow(discount, float64(period)) * held(length-1-period)
		}
		if discount == 1 {
			best = min(best, cost/float64(length))
		} else {
			best = min(best, cost/(1-math.Pow(discount, float64(length))))
		}
	}
	return best
}

// dosing loses a tenth of its level in each period, and must keep it at 1 or more.
func dosing() riskavi.Model {
	return riskavi.Model{
		State:    []riskavi.Variable{riskavi.Real("level", 0.9, 50)},
		Controls: []riskavi.Variable{riskavi.Real("dose", 0, 50)},
		Start:    []float64{0.9},
		Discount: 1,
		Average:  true,
		Limits: func(state []float64, _ int, low, high []float64) {
			low[0], high[0] = max(0, 1-state[0]), 50-state[0]
		},
		Move: func(t *riskavi.Turn) float64 {
			level := t.State[0] + t.Control[0]
			t.Next[0] = max(0.9, 0.9*level)
			return level + fixed(30, t.Control[0])
		},
	}
}

// lumpy has a demand of one or two lots, and pays 150 for any shortage.
func lumpy(declare func(string, float64, float64) riskavi.Variable, lot float64) riskavi.Model {
	return riskavi.Model{
		State:    []riskavi.Variable{declare("stock", 0, 60*lot)},
		Controls: []riskavi.Variable{declare("order", 0, 60*lot)},
		Start:    []float64{0},
		Discount: 1,
		Average:  true,
		Limits:   func(state []float64, _ int, _, high []float64) { high[0] = 60*lot - state[0] },
		Move: func(t *riskavi.Turn) float64 {
			left := t.State[0] + t.Control[0] - lot*(1+t.Binomial(1, 0.4))
			t.Next[0] = max(0, left)
			return t.Next[0]/lot + fixed(60, t.Control[0]) + fixed(150, -left)
		},
	}
}

// lotSizing is the problem of Wagner and Whitin, with its optimum by their recursion.
func lotSizing() solvedModel {
	demands := []float64{6.9, 2.9, 3.6, 6.1, 6.1, 2.6, 3.4, 6.7, 4.5, 6.7, 7.9, 5.6}
	least := slices.Repeat([]float64{math.Inf(1)}, len(demands)+1)
	least[0] = 0
	for from := range demands {
		cost := least[from] + 25
		for to := from; to < len(demands); to++ {
			cost += float64(to-from) * demands[to]
			least[to+1] = min(least[to+1], cost)
		}
	}
	model := riskavi.Model{
		State:    []riskavi.Variable{riskavi.Real("stock", 0, 100)},
		Controls: []riskavi.Variable{riskavi.Real("order", 0, 100)},
		Start:    []float64{0},
		Discount: 1,
		Horizon:  len(demands),
		Limits:   func(state []float64, _ int, _, high []float64) { high[0] = 100 - state[0] },
		Move: func(t *riskavi.Turn) float64 {
			left := t.State[0] + t.Control[0] - demands[t.Period()]
			t.Next[0] = max(0, left)
			return t.Next[0] + fixed(25, t.Control[0]) + fixed(500, -left)
		},
	}
	return solvedModel{model, least[len(demands)]}
}

// twoStocks is two copies of ordering, whose optimum is the sum of theirs.
func twoStocks(uses [2]float64) riskavi.Model {
	return riskavi.Model{
		State:    []riskavi.Variable{riskavi.Real("a", 0, 100), riskavi.Real("b", 0, 100)},
		Controls: []riskavi.Variable{riskavi.Real("order a", 0, 100), riskavi.Real("order b", 0, 100)},
		Start:    []float64{0, 0},
		Discount: 1,
		Average:  true,
		Limits: func(state []float64, _ int, low, high []float64) {
			for i, use := range uses {
				low[i], high[i] = max(0, use-state[i]), 100-state[i]
			}
		},
		Move: func(t *riskavi.Turn) (cost float64) {
			for i, use := range uses {
				t.Next[i] = max(0, t.State[i]+t.Control[i]-use)
				cost += t.Next[i] + fixed(200, t.Control[i])
			}
			return cost
		},
	}
}

// withHeat adds a continuous coordinate that changes no cost.
func withHeat(model riskavi.Model) riskavi.Model {
	move := model.Move
	model.State, model.Start = append(model.State, riskavi.Real("heat", 0, 1)), append(model.Start, 0)
	model.Move = func(t *riskavi.Turn) float64 {
		t.Next[1] = 0.3 + 0.6*t.State[1]
		return move(t)
	}
	return model
}

// A solvedModel has a known optimum.
type solvedModel struct {
	model   riskavi.Model
	optimum float64
}

func cycling(use, reserve, discount float64) solvedModel {
	model := ordering(use, reserve)
	if discount < 1 {
		model.Average, model.Discount = false, discount
	}
	held := func(left int) float64 { return reserve + use*float64(left) }
	return solvedModel{model, bestCycle(200, discount, held)}
}

// solveWithin requires a share of the optimum, and an estimate that is short of the error by a tenth of that at most.
func (p solvedModel) solveWithin(t *testing.T, share float64) *riskavi.Solution {
	t.Helper()
	s := check.Must(riskavi.Solve(t.Context(), p.model, risk.Mean(), riskavi.Options{}))
	off := math.Abs(s.Estimate.Value - p.optimum)
	if allowed := share * math.Abs(p.optimum); off > allowed || off > s.Estimate.Error+allowed/10 {
		t.Errorf("the optimum is %v, and the solution says %v", p.optimum, s)
	}
	return s
}

func TestAPolicyThatMustLandExactlyIsFound(t *testing.T) {
	inLots := check.Must(riskavi.Solve(t.Context(), lumpy(riskavi.Whole, 1), risk.Mean(), riskavi.Options{}))
	decayed := func(left int) float64 { return math.Pow(0.9, -float64(left)) }
	for name, p := range map[string]solvedModel{
		"average":             cycling(1, 0, 1),
		"discounted":          cycling(1, 0, 0.95),
		"odd use and reserve": cycling(0.7, 2.35, 0.99),
		"decay":               {dosing(), bestCycle(30, 1, decayed)},
		"random lots":         {lumpy(riskavi.Real, 1.37), inLots.Estimate.Value},
		"horizon":             lotSizing(),
	} {
		t.Run(name, func(t *testing.T) {
			if s := p.solveWithin(t, 0.003); len(s.Warnings) > 0 {
				t.Errorf("it is right, and warns: %v", s)
			}
		})
	}
}

func TestTeethAreFoundInTwoCoordinates(t *testing.T) {
	check.Slow(t)
	one := cycling(3.17, 0, 1)
	solvedModel{withHeat(one.model), one.optimum}.solveWithin(t, 0.003)
	solvedModel{twoStocks([2]float64{1, 3.17}), cycling(1, 0, 1).optimum + one.optimum}.solveWithin(t, 0.01)
}
