package known

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/riskavi/go-riskavi/riskavi"
)

func inventoryCase(r random, variant int) Case {
	c := pick(r, discounted("mean", 0.95), discounted("cvar:0.6", 0.8), over(r.whole(4, 12), "entropic:0.05"), meanPerPeriod)
	switch variant % 5 {
	case 0, 1:
		return randomShop(r).pose(c)
	case 2, 3:
		return randomShop(r).poseWide(c, pick(r, 500, 3000, 1e5))
	}
	return baseStock(r, variant > 5)
}

// upToShelf limits an order to the room that is left.
func upToShelf(shelf float64) func([]float64, int, []float64, []float64) {
	return func(stock []float64, _ int, _, high []float64) { high[0] = shelf - stock[0] }
}

// stockTable orders whole units, which arrive at once, and loses the demand that it cannot meet. The
// cost depends on the order and on what is left, which is negative in a shortage.
func stockTable(shelf int, demandChances []float64, cost func(order, left float64) float64) table {
	return table{states: shelf + 1, decisions: shelf + 1, outcomes: func(stock, order int) (outcomes []outcome) {
		if stock+order > shelf {
			return nil
		}
		for demand, chance := range demandChances {
			if left := stock + order - demand; chance > 0 {
				outcomes = append(outcomes, outcome{chance, cost(float64(order), float64(left)), max(0, left)})
			}
		}
		return outcomes
	}}
}

// A shop pays a setup for each order, 1 for each unit held, and a penalty for each sale lost.
type shop struct {
	setup, penalty float64
	demand         func(*noise) float64
	demandChances  []float64
}

// shopShelf is above the most that any of these shops should hold.
const shopShelf = 26

func randomShop(r random) shop {
	s := shop{setup: r.between(4, 16), penalty: r.between(6, 12)}
	if r.IntN(2) == 0 {
		law := distuv.Binomial{N: float64(r.whole(4, 9)), P: r.between(0.3, 0.6)}
		s.demand = func(n *noise) float64 { return n.Binomial(law.N, law.P) }
		s.demandChances = listOf(int(law.N)+1, func(k int) float64 { return law.Prob(float64(k)) })
		return s
	}
	// What lies past 30 weighs less than 1e-12, even under entropic risk.
	law := distuv.Poisson{Lambda: r.between(1.5, 3)}
	s.demand = func(n *noise) float64 { return n.Poisson(law.Lambda) }
	s.demandChances = listOf(31, func(k int) float64 { return law.Prob(float64(k)) })
	return s
}

func (s shop) cost(order, left float64) float64 {
	return when(order > 0, s.setup) + max(left, -s.penalty*left)
}

func (s shop) model(shelf float64) riskavi.Model {
	return riskavi.Model{
		State: variables{riskavi.Whole("stock", 0, shelf)}, Controls: variables{riskavi.Whole("order", 0, shelf)},
		Start: []float64{0}, Limits: upToShelf(shelf),
		Move: func(t *turn) float64 {
			left := t.State[0] + t.Control[0] - s.demand(t.Noise)
			t.Next[0] = max(0, left)
			return s.cost(t.Control[0], left)
		},
	}
}

func (s shop) pose(c criterion) Case {
	return c.poseEverywhere("setup", s.model(shopShelf), stockTable(shopShelf, s.demandChances, s.cost).byFirstCoordinate(c))
}

// poseWide has limits far above the best order, which leave the value from the start as it was.
func (s shop) poseWide(c criterion, shelf float64) Case {
	return c.pose("wide-limits", s.model(shelf), s.pose(c).Truth)
}

// baseStock has a real stock and no setup, so each period is a newsvendor's problem. Under a uniform
// demand the best level makes the cost uniform from 0 to width penalty / (1 + penalty), at any level of
// CVaR. Under an exponential demand the least mean cost is its mean times log(1 + penalty).
func baseStock(r random, uniform bool) Case {
	scale, penalty := r.between(3, 20), r.between(2, 19)
	name, level, demand := "exponential-demand", 0.0, (*noise).Exp
	perPeriod := scale * math.Log(1+penalty)
	if uniform {
		name, level, demand = "uniform-demand", pick(r, 0.5, 0.9), (*noise).Uniform
		perPeriod = scale * penalty / (1 + penalty) * (1 + level) / 2
	}

	shelf := 8 * scale
	model := riskavi.Model{
		State: variables{riskavi.Real("stock", 0, shelf)}, Controls: variables{riskavi.Real("order", 0, shelf)},
		Start: []float64{0}, Limits: upToShelf(shelf),
		Move: func(t *turn) float64 {
			left := t.State[0] + t.Control[0] - scale*demand(t.Noise)
			t.Next[0] = clamp(left, 0, shelf)
			return max(left, -penalty*left)
		},
	}
	c := discounted(cvar(level), pick(r, 0.9, 0.99))
	return c.pose(name, model, constant(perPeriod*c.annuity()))
}
