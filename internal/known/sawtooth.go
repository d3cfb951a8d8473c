package known

import (
	"math"

	"github.com/riskavi/go-riskavi/riskavi"
)

// sawteeth has models in which a fixed cost falls due as soon as the stock is short. The value has a
// tooth for each period that the stock lasts, and the best policy lands exactly on the foot of one.
func sawteeth() []Case {
	slow, fast := cycling("average", meanPerPeriod, 1, 0), cycling("fast", meanPerPeriod, 3.17, 0)
	demands := []float64{6.9, 2.9, 3.6, 6.1, 6.1, 2.6, 3.4, 6.7, 4.5, 6.7, 7.9, 5.6}
	return []Case{
		slow,
		cycling("discounted", discounted("mean", 0.95), 1, 0),
		cycling("odd use and reserve", discounted("mean", 0.99), 0.7, 2.35),
		dosing(),
		lumpy(),
		lotSizing{declare: riskavi.Real, demands: demands, setup: 25, shelf: 100, shortage: 500}.pose("horizon"),
		withHeat(fast),
		sumOf("two stocks", slow, fast),
	}
}

// cycling pays 200 an order and 1 a unit held. What is left after use must be at least the reserve.
func cycling(name string, c criterion, use, reserve float64) Case {
	model := riskavi.Model{
		State:    variables{riskavi.Real("stock", reserve, 100)},
		Controls: variables{riskavi.Real("order", 0, 100)},
		Start:    []float64{reserve},
		Limits: func(stock []float64, _ int, low, high []float64) {
			low[0], high[0] = max(0, reserve+use-stock[0]), 100-stock[0]
		},
		Move: func(t *turn) float64 {
			t.Next[0] = max(reserve, t.State[0]+t.Control[0]-use)
			return t.Next[0] + when(t.Control[0] > 0, 200)
		},
	}
	return c.pose(name, model, bestCycle(c, 200, func(left float64) float64 { return reserve + use*left }))
}

// bestCycle is the least cost of repeating one cycle for ever. Held gives the cost of a period that
// has so many left after it.
func bestCycle(c criterion, order float64, held func(left float64) float64) func() float64 {
	const longest = 60 // over twice the best length in any of these models
	best := inf
	for length := 1; length <= longest; length++ {
		cost := order
		for period := range length {
			cost += math.Pow(c.discount, float64(period)) * held(float64(length-1-period))
		}
		best = min(best, cost/criterion{discount: c.discount, horizon: length}.annuity())
	}
	return constant(best * c.annuity())
}

// dosing loses a tenth of its level in each period, and must keep it at 1 or more.
func dosing() Case {
	model := riskavi.Model{
		State:    variables{riskavi.Real("level", 0.9, 50)},
		Controls: variables{riskavi.Real("dose", 0, 50)},
		Start:    []float64{0.9},
		Limits: func(level []float64, _ int, low, high []float64) {
			low[0], high[0] = max(0, 1-level[0]), 50-level[0]
		},
		Move: func(t *turn) float64 {
			level := t.State[0] + t.Control[0]
			t.Next[0] = max(0.9, 0.9*level)
			return level + when(t.Control[0] > 0, 30)
		},
	}
	return meanPerPeriod.pose("decay", model, bestCycle(meanPerPeriod, 30, func(left float64) float64 { return math.Pow(0.9, -left) }))
}

// lumpy has a demand of one or two lots, and pays 150 for any shortage. Part of a lot is of no use, so
// the truth is that of the model in whole lots.
func lumpy() Case {
	const lot, lots = 1.37, 60
	cost := func(order, left float64) float64 { return max(0, left) + when(order > 0, 60) + when(left < 0, 150) }
	model := riskavi.Model{
		State:    variables{riskavi.Real("stock", 0, lots*lot)},
		Controls: variables{riskavi.Real("order", 0, lots*lot)},
		Start:    []float64{0},
		Limits:   upToShelf(lots * lot),
		Move: func(t *turn) float64 {
			left := t.State[0] + t.Control[0] - lot*(1+t.Binomial(1, 0.4))
			t.Next[0] = max(0, left)
			return cost(t.Control[0], left/lot)
		},
	}
	value := stockTable(lots, []float64{0, 0.6, 0.4}, cost).solution(meanPerPeriod)
	return meanPerPeriod.pose("random lots", model, func() float64 { return value(0) })
}

// withHeat adds a coordinate that settles by itself, and changes no cost.
func withHeat(c Case) Case {
	heat := meanPerPeriod.pose("heat", riskavi.Model{
		State: variables{riskavi.Real("heat", 0, 1)},
		Start: []float64{0},
		Move: func(t *turn) float64 {
			t.Next[0] = 0.3 + 0.6*t.State[0]
			return 0
		},
	}, constant(0))
	return sumOf("with heat", c, heat)
}
