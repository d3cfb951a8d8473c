package datasets

import (
	"fmt"

	"github.com/riskavi/go-riskavi/riskavi"
)

// LostSales is ordering when unmet demand is lost. An order of up to 15 takes "lead" periods (2), so the
// state is the stock, at most 40, and the orders on their way. Demand is Poisson with mean 5. A unit left
// over costs 1, and a lost sale costs "penalty" (4). The discount is "gamma" (0.99).
func LostSales(set Set) (riskavi.Model, error) {
	known := parameters{"lead": count(2, 12), "penalty": number(4, 0, 1e9), "gamma": discount(0.99)}
	return build("lostsales", known, set, lostSales)
}

func lostSales(p Set) riskavi.Model {
	const shelf, largest = 40, 15
	penalty := p["penalty"]
	state := []riskavi.Variable{riskavi.Whole("stock", 0, shelf)}
	for due := 1; due < int(p["lead"]); due++ {
		state = append(state, riskavi.Whole(fmt.Sprint("due", due), 0, largest))
	}
	return riskavi.Model{
		State:    state,
		Controls: []riskavi.Variable{riskavi.Whole("order", 0, largest)},
		Start:    make([]float64, len(state)),
		Discount: p["gamma"],
		Move: func(t *riskavi.Turn) float64 {
			left := t.State[0] - t.Poisson(5)
			// Every order moves up a place, and the oldest joins the stock.
			copy(t.Next, t.State[1:])
			t.Next[len(t.Next)-1] = t.Control[0]
			t.Next[0] = min(t.Next[0]+max(left, 0), shelf)
			return max(left, -penalty*left)
		},
	}
}
