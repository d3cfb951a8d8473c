package datasets

import "github.com/riskavi/go-riskavi/riskavi"

// Inventory is ordering with a fixed cost and back orders. Stock runs from -40 to 80, and starts at 0. An
// order of up to 60 costs "fixed" (64) and arrives at once. Demand is Poisson with mean "demand" (10). A
// unit left over costs 1, and a unit short costs 9. The discount is "gamma" (0.95).
func Inventory(set Set) (riskavi.Model, error) {
	known := parameters{"demand": number(10, 0, 1e3), "fixed": number(64, 0, 1e9), "gamma": discount(0.95)}
	return build("inventory", known, set, inventory)
}

func inventory(p Set) riskavi.Model {
	const fewest, most = -40, 80
	demand, fixed := p["demand"], p["fixed"]
	return riskavi.Model{
		State:    []riskavi.Variable{riskavi.Whole("stock", fewest, most)},
		Controls: []riskavi.Variable{riskavi.Whole("order", 0, 60)},
		Limits:   func(stock []float64, _ int, _, high []float64) { high[0] = most - stock[0] },
		Start:    []float64{0},
		Discount: p["gamma"],
		Move: func(t *riskavi.Turn) float64 {
			left := t.State[0] + t.Control[0] - t.Poisson(demand)
			t.Next[0] = max(left, fewest)
			cost := max(left, -9*left)
			if t.Control[0] > 0 {
				cost += fixed
			}
			return cost
		},
	}
}
