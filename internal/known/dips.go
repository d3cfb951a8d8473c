package known

import (
	"math"

	"github.com/riskavi/go-riskavi/riskavi"
)

// dips has models whose best decision, or best region, is narrow and easy to pass over.
func dips() []Case {
	return []Case{
		depot("a rebate in one state", func(stock, order float64) float64 {
			if stock == 777 && order == 20 {
				return -50
			}
			return order
		}),
		depot("a rebate that moves", func(stock, order float64) float64 {
			return order/4 + when(order != math.Mod(7*stock, 25), 6)
		}),
		farDip(),
		narrowReward(),
	}
}

// depot has enough states and orders to tempt a search by descent.
func depot(name string, price func(stock, order float64) float64) Case {
	const shelf, mostOrdered = 1500, 24
	demands := []float64{4, 11, 17}
	step := func(stock, order float64, draw int) (cost, next float64) {
		left := stock + order - demands[draw]
		return price(stock, order) + max(left/50, -3*left), clamp(left, 0, shelf)
	}
	model := riskavi.Model{
		State:    variables{riskavi.Whole("stock", 0, shelf)},
		Controls: variables{riskavi.Whole("order", 0, mostOrdered)},
		Start:    []float64{0},
		Move: func(t *turn) (cost float64) {
			cost, t.Next[0] = step(t.State[0], t.Control[0], t.Categorical(1, 1, 1))
			return cost
		},
	}
	c := discounted("mean", 0.9)
	return c.poseEverywhere(name, model, evenTable(shelf, mostOrdered, len(demands), step).byFirstCoordinate(c))
}

// evenTable tabulates a step over whole states and controls from 0, and equally likely draws.
func evenTable(lastState, lastControl, draws int, step func(state, control float64, draw int) (cost, next float64)) table {
	return table{states: lastState + 1, decisions: lastControl + 1, outcomes: func(state, control int) []outcome {
		return listOf(draws, func(draw int) outcome {
			cost, next := step(float64(state), float64(control), draw)
			return outcome{1 / float64(draws), cost, int(next)}
		})
	}}
}

// farDip has a dip some twenty periods away, and narrower than the cells of a first grid. From its
// start the height keeps to whole multiples of a unit.
func farDip() Case {
	const top, mostEffort, unit = 1000, 12, 0.37
	step := func(height, effort float64, slip int) (cost, next float64) {
		cost = effort/4 + height/500 - 30*math.Exp(-(height-281)*(height-281)/50)
		return cost, clamp(height+2*effort-8-float64(slip), 0, top)
	}
	model := riskavi.Model{
		State:    variables{riskavi.Real("height", 0, top*unit)},
		Controls: variables{riskavi.Whole("effort", 0, mostEffort)},
		Start:    []float64{0},
		Move: func(t *turn) float64 {
			cost, next := step(t.State[0]/unit, t.Control[0], int(t.Binomial(1, 0.5)))
			t.Next[0] = min(unit*next, top*unit)
			return cost
		},
	}
	c := discounted("mean", 0.98)
	value := evenTable(top, mostEffort, 2, step).solution(c)
	return c.pose("a far dip", model, func() float64 { return value(0) })
}

// narrowReward pays 1 for each of 24 steps to a narrow place, and then earns 30 for ever.
func narrowReward() Case {
	model := riskavi.Model{
		State:    variables{riskavi.Real("place", 0, 1000)},
		Controls: variables{riskavi.Real("step", 0, 12)},
		Start:    []float64{0},
		Move: func(t *turn) float64 {
			t.Next[0] = min(t.State[0]+t.Control[0], 1000)
			return when(t.Control[0] > 0, 1) - when(math.Abs(t.State[0]-283) < 0.8, 30)
		},
	}
	arrival := math.Pow(0.98, 24)
	return discounted("mean", 0.98).pose("a reward between nodes", model, constant((1-arrival-30*arrival)/0.02))
}
