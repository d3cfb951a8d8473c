package known

import (
	"math"

	"github.com/riskavi/go-riskavi/datasets"
	"github.com/riskavi/go-riskavi/riskavi"
)

// undiscounted has costs until the end, and costs per period.
func undiscounted() []Case {
	average := func(name string, model riskavi.Model, truth, doubt float64) Case {
		c := meanPerPeriod.pose(name, model, constant(truth))
		c.Doubt, c.Large = doubt, len(model.State) > 4
		return c
	}
	lostSales := func(lead float64) riskavi.Model { return must(datasets.LostSales(datasets.Set{"lead": lead})) }

	// The car's 102 steps are the fewest that a search found; the doubt is one step.
	car := meanToTheEnd.pose("car", must(datasets.Car(nil)), constant(102))
	car.Doubt = 0.01

	return []Case{
		tossing("tossing", 0.5, 0), tossing("tossing cvar", 0.5, 0.4), tossing("tossing for ages", 1e-7, 0),
		filling("filling", 1), filling("filling 5", 5),
		gambler(), fishery(), rings(), halving(), car,

		// Relative value iteration; these round to the figures of Zipkin (2008).
		average("lostsales 2", lostSales(2), 4.3953, 2e-5),
		average("lostsales 3", lostSales(3), 4.5987, 2e-5),
		average("lostsales 4", lostSales(4), 4.7285, 2e-5),
		// Relative value iteration, and the best policy that has been found.
		average("lostsales 6", lostSales(6), 4.8726, 2e-5),
		average("lostsales 10", lostSales(10), 5.002, 2e-3),
		// Riccati's equation gives the golden ratio, and growth saves its share of 0.4.
		average("lq", must(datasets.LQ(nil)), math.Phi, 0),
		average("growth", must(datasets.Growth(nil)), -math.Log(0.6)-math.Log(0.4)*0.4/0.6, 0),
	}
}

// tossing costs 1 a period, and ends with some chance. CVaR divides the chance of going on by 1 - level.
func tossing(name string, chance, level float64) Case {
	model := oneAction(riskavi.Whole("x", 0, 1), func(t *turn) float64 {
		if t.Chance(chance) {
			t.End(0)
		}
		return 1
	})
	return discounted(cvar(level), 1).pose(name, model, constant((1-level)/(chance-level)))
}

// filling adds uniform draws to x until it reaches 1, which takes exp(1 - x) periods on average. Further
// coordinates wander.
func filling(name string, coordinates int) Case {
	model := riskavi.Model{
		State: reals("sum", coordinates, 0, 1), Actions: []string{"add"}, Start: make([]float64, coordinates),
		Move: func(t *turn) float64 {
			for i, x := range t.State {
				t.Next[i] = min(1, x+t.Uniform())
			}
			if t.Next[0] == 1 {
				t.End(0)
			}
			return 1
		},
	}
	c := meanToTheEnd.poseEverywhere(name, model, func(x []float64) float64 { return math.Exp(1 - x[0]) })
	c.Large = coordinates > gridCoordinates
	return c
}

// gambler reaches 10 with a fair coin as often as a tenth of the purse. Waiting is free, and ties with betting.
func gambler() Case {
	model := riskavi.Model{
		State: variables{riskavi.Whole("purse", 1, 9)}, Actions: []string{"wait", "bet"}, Start: []float64{3},
		Move: func(t *turn) float64 {
			t.Next[0] += float64(t.Action) * (2*t.Binomial(1, 0.5) - 1)
			if t.Next[0] == 0 || t.Next[0] == 10 {
				t.End(-t.Next[0] / 10)
			}
			return 0
		},
	}
	return meanToTheEnd.poseEverywhere("gambler", model, func(purse []float64) float64 { return -purse[0] / 10 })
}

// fishery has a logistic stock, which yields at most a quarter of its rate times its capacity.
func fishery() Case {
	const rate, capacity = 0.37, 93
	model := riskavi.Model{
		State: variables{riskavi.Real("stock", 0, 130)}, Controls: variables{riskavi.Real("effort", 0, 1)}, Start: []float64{7},
		Move: func(t *turn) float64 {
			left := t.State[0] * (1 - t.Control[0])
			t.Next[0] = left + rate*left*(1-left/capacity)
			return left - t.State[0]
		},
	}
	return meanPerPeriod.pose("fishery", model, constant(-rate*capacity/4))
}

// rings has three pairs of states that take turns, each with its own average. From the first pair, one
// jump leads to the cheaper second. The CVaR of the uniform cost is 3.
func rings() Case {
	model := riskavi.Model{
		State: variables{riskavi.Whole("x", 0, 5)}, Actions: []string{"stay", "jump"}, Start: []float64{0},
		Move: func(t *turn) float64 {
			x := int(t.State[0])
			if x == 0 && t.Action == 1 {
				t.Next[0] = 2
				return 50
			}
			t.Next[0] = float64(x ^ 1)
			return []float64{2, 4, 0, 2, 7, 9}[x] + 4*t.Uniform()
		},
	}
	c := criterion{measure: "cvar:0.5", discount: 1, average: true}
	return c.poseEverywhere("rings", model, func(x []float64) float64 { return 3 + []float64{1, 1, 8}[int(x[0])/2] })
}

// halving has five coordinates that each halve and gain a standard normal, for a variance of 4/3.
func halving() Case {
	model := riskavi.Model{
		State: reals("x", 5, -inf, inf), Actions: []string{"go"}, Start: make([]float64, 5),
		Move: func(t *turn) (cost float64) {
			for i, x := range t.State {
				t.Next[i], cost = x/2+t.Normal(), cost+x*x
			}
			return cost
		},
	}
	c := meanPerPeriod.pose("halving 5", model, constant(5*4.0/3))
	c.Large = true
	return c
}
