package riskavi_test

import (
	"math"
	"slices"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A depot has enough states and orders to tempt a search by descent.
type depot struct {
	price func(stock, order float64) float64
}

const depotShelf, depotOrders, depotDiscount = 1500, 24, 0.9

func (d depot) step(stock, order, demand float64) (cost, next float64) {
	left := stock + order - demand
	return d.price(stock, order) + max(left/50, -3*left), max(0, min(left, depotShelf))
}

var depotDemands = []float64{4, 11, 17}

func (d depot) model() riskavi.Model {
	return riskavi.Model{
		State:    []riskavi.Variable{riskavi.Whole("stock", 0, depotShelf)},
		Controls: []riskavi.Variable{riskavi.Whole("order", 0, depotOrders)},
		Start:    []float64{0},
		Discount: depotDiscount,
		Move: func(t *riskavi.Turn) (cost float64) {
			cost, t.Next[0] = d.step(t.State[0], t.Control[0], depotDemands[t.Categorical(1, 1, 1)])
			return cost
		},
	}
}

// values is plain value iteration.
func (d depot) values() []float64 {
	values := make([]float64, depotShelf+1)
	for range 150 {
		before := slices.Clone(values)
		for stock := range values {
			values[stock] = math.Inf(1)
			for order := range depotOrders + 1 {
				mean := 0.0
				for _, demand := range depotDemands {
					cost, next := d.step(float64(stock), float64(order), demand)
					mean += (cost + depotDiscount*before[int(next)]) / 3
				}
				values[stock] = min(values[stock], mean)
			}
		}
	}
	return values
}

func TestTheBestOfManyOrdersIsFoundInEveryState(t *testing.T) {
	prices := map[string]func(stock, order float64) float64{
		"a rebate in one state": func(stock, order float64) float64 {
			if stock == 777 && order == 20 {
				return -50
			}
			return order
		},
		"a rebate that moves": func(stock, order float64) float64 {
			return order/4 + fixed(6, math.Abs(order-math.Mod(7*stock, 25)))
		},
	}
	for name, price := range prices {
		t.Run(name, func(t *testing.T) {
			d := depot{price}
			s := check.Must(riskavi.Solve(t.Context(), d.model(), risk.Mean(), riskavi.Options{}))
			for stock, want := range d.values() {
				if got := check.Must(s.Value([]float64{float64(stock)})); math.Abs(got-want) > 1e-3 {
					t.Fatalf("the value of %d is %v, want %v", stock, got, want)
				}
			}
		})
	}
}

// The first grid has no node in the dip, and the way there takes some twenty periods at full speed.
func TestAFarDipThatOnlyAFinerGridShowsIsReached(t *testing.T) {
	climb := func(declare func(string, float64, float64) riskavi.Variable, unit float64) float64 {
		model := riskavi.Model{
			State:    []riskavi.Variable{declare("height", 0, 1000*unit)},
			Controls: []riskavi.Variable{riskavi.Whole("effort", 0, 12)},
			Start:    []float64{0},
			Discount: 0.98,
			Move: func(t *riskavi.Turn) float64 {
				height := t.State[0] / unit
				t.Next[0] = unit * max(0, min(height+2*t.Control[0]-8-t.Binomial(1, 0.5), 1000))
				return t.Control[0]/4 + height/500 - 30*math.Exp(-(height-281)*(height-281)/50)
			},
		}
		return check.Must(riskavi.Solve(t.Context(), model, risk.Mean(), riskavi.Options{})).Estimate.Value
	}
	exact := climb(riskavi.Whole, 1)
	if got := climb(riskavi.Real, 0.37); exact > -800 || math.Abs(got/exact-1) > 0.005 {
		t.Errorf("the value is %v, and %v in whole numbers", got, exact)
	}
}

func TestARewardBetweenTheNodesIsFound(t *testing.T) {
	model := riskavi.Model{
		State:    []riskavi.Variable{riskavi.Real("place", 0, 1000)},
		Controls: []riskavi.Variable{riskavi.Real("step", 0, 12)},
		Start:    []float64{0},
		Discount: 0.98,
		Move: func(t *riskavi.Turn) float64 {
			t.Next[0] = min(t.State[0]+t.Control[0], 1000)
			return fixed(1, t.Control[0]) - fixed(30, 0.8-math.Abs(t.State[0]-283))
		},
	}
	arrival := math.Pow(0.98, 24)
	solvedModel{model, (1 - arrival - 30*arrival) / 0.02}.solveWithin(t, 0.003)
}
