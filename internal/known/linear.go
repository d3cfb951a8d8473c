package known

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
)

func linearCase(r random, variant int) Case { return randomLinear(r, variant).pose() }

func randomLinear(r random, variant int) oneOff {
	controls := 2 + variant%5
	switch variant / 5 {
	case 0:
		return productMix(r, controls, true)
	case 1:
		return productMix(r, controls, false)
	}
	return blend(r, controls)
}

// productMix makes products from limited resources. Using more than there is either is forbidden, or
// pays a penalty that no product can earn back, so the optimum is the same.
func productMix(r random, products int, forbidden bool) oneOff {
	const (
		most    = 200 // above what any resource allows: 100 / 0.5
		penalty = 30  // above the most that a unit of a resource can earn: 10 / 0.5
	)
	p := program{cost: r.vector(products, -10, -6)}
	for range products + r.IntN(2) {
		p.atMost(r.vector(products, 0.5, 4), r.between(70, 100))
	}

	name := fmt.Sprint("penalties-", products)
	if forbidden {
		name = fmt.Sprint("forbidden-", products)
	}
	return oneOff{
		name: name, measure: "mean", controls: reals("make", products, 0, most), scenarios: 1, optimum: p.solve,
		cost: func(x []float64, _ int) float64 {
			cost := floats.Dot(p.cost, x)
			for i, row := range p.rows {
				excess := floats.Dot(row, x) - p.limits[i]
				if forbidden && excess > slack {
					return inf
				}
				cost += penalty * max(0, excess)
			}
			return cost
		},
	}
}

// blend buys ingredients that sell only in fixed proportions, up to a demand. No ingredient pays alone,
// so the best purchase lies at the end of a sharp ridge.
func blend(r random, ingredients int) oneOff {
	prices, recipe, demand := r.vector(ingredients, 0.5, 3), r.vector(ingredients, 0.5, 4), r.between(5, 60)
	sale := floats.Dot(prices, recipe) * r.between(1.2, 2)
	return oneOff{
		name: fmt.Sprint("blend-", ingredients), measure: "mean", controls: reals("buy", ingredients, 0, 300), scenarios: 1,
		cost: func(x []float64, _ int) float64 {
			sold := demand
			for i, need := range recipe {
				sold = min(sold, x[i]/need)
			}
			return floats.Dot(prices, x) - sale*sold
		},
		optimum: func() (float64, []float64) {
			best := slices.Clone(recipe)
			floats.Scale(demand, best)
			return demand * (floats.Dot(prices, recipe) - sale), best
		},
	}
}
