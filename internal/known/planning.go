package known

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi"
)

// planningCase has no randomness, and constraints that are written as infinite costs.
func planningCase(r random, variant int) Case {
	switch variant % 4 {
	case 0:
		return deadline(r, false)
	case 1:
		return deadline(r, true)
	case 2:
		return randomLots(r, riskavi.Whole, 1).pose("whole-lots")
	}
	return randomLots(r, riskavi.Real, 0.73).pose("real-lots")
}

// deadline must ship a load within some periods, whose prices differ. If the cost is linear there is a
// capacity, and it is best to fill the cheapest periods. If it is quadratic, it is best to ship in
// inverse proportion to the prices (Cauchy and Schwarz).
func deadline(r random, quadratic bool) Case {
	prices, load := r.vector(r.whole(3, 8), 2, 9), r.between(20, 60)
	capacity, power := load/float64(len(prices))*r.between(1.2, 2.2), 1.0
	if quadratic {
		capacity, power = load, 2
	}

	model := riskavi.Model{
		State: variables{riskavi.Real("left", 0, load)}, Controls: variables{riskavi.Real("ship", 0, capacity)}, Start: []float64{load},
		Limits:   func(left []float64, _ int, _, high []float64) { high[0] = min(capacity, left[0]) },
		Terminal: func(left []float64) float64 { return when(left[0] > slack, inf) },
		Move: func(t *turn) float64 {
			t.Next[0] = max(0, t.State[0]-t.Control[0])
			return prices[t.Period()] * math.Pow(t.Control[0], power)
		},
	}

	c := over(len(prices), "mean")
	if quadratic {
		ease := 0.0
		for _, price := range prices {
			ease += 1 / price
		}
		return c.poseEverywhere("quadratic-deadline", model, func(left []float64) float64 { return left[0] * left[0] / ease })
	}
	return c.poseEverywhere("deadline", model, func(left []float64) (cost float64) {
		for k, price := range slices.Sorted(slices.Values(prices)) {
			cost += price * clamp(left[0]-float64(k)*capacity, 0, capacity)
		}
		return cost
	})
}

// lotSizing meets known demands. It pays a setup for each order, 1 for each unit held, and a price for
// any shortage that is too high ever to be worth paying.
type lotSizing struct {
	declare                func(name string, low, high float64) riskavi.Variable
	demands                []float64
	setup, shelf, shortage float64
}

// randomLots has a shelf that holds all the demand, and forbids shortages.
func randomLots(r random, declare func(string, float64, float64) riskavi.Variable, unit float64) lotSizing {
	const mostDemanded = 9
	demands := listOf(r.whole(4, 10), func(int) float64 { return unit * float64(r.whole(1, mostDemanded)) })
	return lotSizing{declare, demands, r.between(8, 40), float64(mostDemanded * len(demands)), inf}
}

// wagnerWhitin is the least cost over the ways to cut the periods into runs, each served by one order.
func (l lotSizing) wagnerWhitin() float64 {
	least := slices.Repeat([]float64{inf}, len(l.demands)+1)
	least[0] = 0
	for from := range l.demands {
		cost := least[from] + l.setup
		for to := from; to < len(l.demands); to++ {
			cost += float64(to-from) * l.demands[to]
			least[to+1] = min(least[to+1], cost)
		}
	}
	return least[len(l.demands)]
}

func (l lotSizing) pose(name string) Case {
	model := riskavi.Model{
		State: variables{l.declare("stock", 0, l.shelf)}, Controls: variables{l.declare("order", 0, l.shelf)},
		Start: []float64{0}, Limits: upToShelf(l.shelf),
		Move: func(t *turn) float64 {
			left := t.State[0] + t.Control[0] - l.demands[t.Period()]
			t.Next[0] = max(0, left)
			return t.Next[0] + when(t.Control[0] > 0, l.setup) + when(left < -slack, l.shortage)
		},
	}
	return over(len(l.demands), "mean").pose(name, model, l.wagnerWhitin)
}
