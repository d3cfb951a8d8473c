package known

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

const weeks = 52

// A seasonalShop has a demand whose mean rises and falls over the year. Its state is the stock and the week.
type seasonalShop struct {
	shop
	usual, swing float64
	shelf        int
	// parts is 0 if the stock is whole and the demand Poisson. Otherwise the stock is real, the demand is exponential,
	// and the truth is found on so many nodes to the unit.
	parts int
}

func seasonalCase(r random, variant int) Case {
	s := seasonalShop{shop: shop{setup: r.between(10, 40), penalty: r.between(4, 12)}, swing: r.between(0.4, 0.9)}
	switch variant {
	case 0:
		s.usual, s.shelf = r.between(4, 8), 60
		return s.pose("small", meanPerPeriod)
	case 1:
		s.usual, s.shelf = r.between(15, 30), 200
		return s.pose("large", discounted("mean", 0.99))
	case 2:
		s.usual, s.shelf = r.between(6, 12), 100
		return s.pose("averse", discounted(cvar(pick(r, 0.5, 0.9)), 0.98))
	}
	s.usual, s.shelf, s.parts = r.between(3, 5), 50, 10
	c := s.pose("real", discounted("mean", 0.98))
	c.Doubt = 1e-4 // twice the nodes move the truth by less than this
	return c
}

func (s seasonalShop) mean(week float64) float64 {
	return s.usual * (1 + s.swing*math.Sin(2*math.Pi*week/weeks))
}

func (s seasonalShop) pose(name string, c criterion) Case {
	declare, demand := riskavi.Whole, (*noise).Poisson
	if s.parts > 0 {
		declare, demand = riskavi.Real, func(n *noise, mean float64) float64 { return mean * n.Exp() }
	}
	shelf := float64(s.shelf)
	model := riskavi.Model{
		State:    variables{declare("stock", 0, shelf), riskavi.Whole("week", 0, weeks-1)},
		Controls: variables{declare("order", 0, shelf)}, Start: []float64{0, 0}, Limits: upToShelf(shelf),
		Move: func(t *turn) float64 {
			left := t.State[0] + t.Control[0] - demand(t.Noise, s.mean(t.State[1]))
			t.Next[0], t.Next[1] = clamp(left, 0, shelf), math.Mod(t.State[1]+1, weeks)
			return s.cost(t.Control[0], left)
		},
	}

	values := sync.OnceValue(func() [][]float64 { return s.values(c) })
	return c.poseEverywhere(name, model, func(state []float64) float64 {
		own := values()[int(state[1])]
		node, share := math.Modf(state[0] / s.unit())
		return (1-share)*own[int(node)] + share*own[min(int(node)+1, len(own)-1)]
	})
}

// unit is the stock between two nodes.
func (s seasonalShop) unit() float64 { return 1 / float64(max(1, s.parts)) }

// chances returns those of a week's demand, in nodes. A real demand is shared between the two nodes beside it, which
// keeps its mean.
func (s seasonalShop) chances(week int) []float64 {
	mean := s.mean(float64(week)) / s.unit()
	if s.parts == 0 {
		return listOf(int(3*mean)+20, func(k int) float64 { return distuv.Poisson{Lambda: mean}.Prob(float64(k)) })
	}
	excess := func(k int) float64 { return mean*math.Exp(-float64(max(k, 0))/mean) - float64(min(k, 0)) }
	return listOf(int(16*mean), func(k int) float64 { return excess(k-1) - 2*excess(k) + excess(k+1) })
}

// values returns the value of each week and node, by going backwards through one year after another.
func (s seasonalShop) values(c criterion) [][]float64 {
	const mostYears = 200
	nodes, chances := s.shelf*max(1, s.parts)+1, listOf(weeks, s.chances)
	values := slices.Repeat([][]float64{make([]float64, nodes)}, weeks)
	for range mostYears {
		before := values[0]
		for week := weeks - 1; week >= 0; week-- {
			values[week] = s.backUp(c, chances[week], values[(week+1)%weeks])
		}

		// Once a year adds the same in every state, the years to come add a geometric series.
		if least, most, size := changes(before, values[0]); most-least <= tolerance*size {
			return withLaterYears(c, values, most)
		}
	}
	panic("known: the seasons did not settle")
}

// backUp returns the values of a week. The risk depends only on the level after ordering, and the setup adds to it.
func (s seasonalShop) backUp(c criterion, chances, next []float64) []float64 {
	measure, values, outcomes := risk.Parse(c.measure), make([]float64, len(next)), make([]float64, len(chances))
	ordering := inf
	for level := len(next) - 1; level >= 0; level-- {
		for demand := range outcomes {
			outcomes[demand] = s.cost(0, float64(level-demand)*s.unit()) + c.discount*next[max(0, level-demand)]
		}
		staying := must(measure.Of(outcomes, chances))
		values[level], ordering = min(staying, ordering), min(ordering, s.setup+staying)
	}
	return values
}

// withLaterYears returns the limit of some values, given what the last year added to those of week 0.
func withLaterYears(c criterion, values [][]float64, added float64) [][]float64 {
	for week, own := range values {
		for node := range own {
			if c.average {
				own[node] = added / weeks
			} else {
				own[node] += added * math.Pow(c.discount, float64(weeks-week)) / (1 - math.Pow(c.discount, weeks))
			}
		}
	}
	return values
}
