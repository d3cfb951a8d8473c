package datasets

import "github.com/riskavi/go-riskavi/riskavi"

// Reservoir is the monthly release of water from a store of "capacity" (100), which starts half full in
// the first month. Each of up to 10 gates lets out 2. A shortfall costs its square times the month's
// price. Inflow is lognormal with spread "sigma" (0.4) around the month's mean. The discount is "gamma"
// (0.99).
func Reservoir(set Set) (riskavi.Model, error) {
	known := parameters{"capacity": number(100, 1e-3, 1e6), "sigma": number(0.4, 0, 3), "gamma": discount(0.99)}
	return build("reservoir", known, set, reservoir)
}

func reservoir(p Set) riskavi.Model {
	inflow := [12]float64{4, 4, 6, 14, 28, 24, 12, 6, 5, 6, 5, 4}
	demand := [12]float64{18, 17, 15, 12, 10, 9, 9, 10, 12, 14, 16, 18}
	price := [12]float64{1.5, 1.5, 1.2, 1, 0.8, 0.8, 0.8, 0.8, 1, 1, 1.2, 1.5}
	capacity, sigma := p["capacity"], p["sigma"]
	return riskavi.Model{
		State:    []riskavi.Variable{riskavi.Real("storage", 0, capacity), riskavi.Whole("month", 0, 11)},
		Controls: []riskavi.Variable{riskavi.Whole("gates", 0, 10)},
		Start:    []float64{capacity / 2, 0},
		Discount: p["gamma"],
		Move: func(t *riskavi.Turn) float64 {
			storage, month := t.State[0], int(t.State[1])
			released := min(2*t.Control[0], storage)
			t.Next[0] = min(storage-released+inflow[month]*t.LogNormal(-sigma*sigma/2, sigma), capacity)
			t.Next[1] = float64((month + 1) % 12)
			short := max(demand[month]-released, 0)
			return price[month] * short * short
		},
	}
}
