package known

import (
	"math"
	"sync"

	"github.com/riskavi/go-riskavi/riskavi"
)

// sparseCase can reach only a few of the states in a large box.
func sparseCase(r random, variant int) Case {
	switch variant {
	case 0, 1:
		return bandit(r.whole(8, 18), []string{"mean", "cvar:0.2"}[variant])
	case 2:
		return knapsack(r)
	}
	return latticePut(r)
}

// bandit pays 1 for each miss of two arms, whose chances have uniform priors. The state counts the hits
// and misses of each, and the truth is by recursion over the counts that can occur.
func bandit(pulls int, measure string) Case {
	hit := func(counts []float64, arm int) float64 {
		return (counts[2*arm] + 1) / (counts[2*arm] + counts[2*arm+1] + 2)
	}
	most := float64(pulls)
	model := riskavi.Model{
		State: variables{
			riskavi.Whole("left hits", 0, most), riskavi.Whole("left misses", 0, most),
			riskavi.Whole("right hits", 0, most), riskavi.Whole("right misses", 0, most),
		},
		Actions: []string{"left", "right"}, Start: make([]float64, 4),
		Move: func(t *turn) float64 {
			miss := when(!t.Chance(hit(t.State, t.Action)), 1)
			count := &t.Next[2*t.Action+int(miss)]
			*count = min(most, *count+1)
			return miss
		},
	}

	known := map[[4]float64]float64{}
	var value func(counts [4]float64, left int) float64
	value = func(counts [4]float64, left int) float64 {
		if v, ok := known[counts]; ok || left == 0 {
			return v
		}
		best := inf
		for arm := range 2 {
			costs := listOf(2, func(miss int) float64 {
				next := counts
				next[2*arm+miss]++
				return float64(miss) + value(next, left-1)
			})
			p := hit(counts[:], arm)
			best = min(best, riskOf(measure, costs, []float64{p, 1 - p}))
		}
		known[counts] = best
		return best
	}
	return over(pulls, measure).pose("bandit", model, sync.OnceValue(func() float64 { return value([4]float64{}, pulls) }))
}

// knapsack is offered one project a period, and has a budget of a million. One that it cannot afford
// earns nothing. The truth is by trying every subset.
func knapsack(r random) Case {
	const budget = 1_000_000
	prices := listOf(r.whole(8, 12), func(int) float64 { return float64(r.whole(budget/10, budget/3)) })
	gains := listOf(len(prices), func(i int) float64 { return prices[i] / 1e4 * r.between(0.8, 1.2) })
	model := riskavi.Model{
		State: variables{riskavi.Whole("budget", 0, budget)}, Actions: []string{"decline", "fund"}, Start: []float64{budget},
		Move: func(t *turn) float64 {
			if t.Action == 0 || prices[t.Period()] > t.State[0] {
				return 0
			}
			t.Next[0] -= prices[t.Period()]
			return -gains[t.Period()]
		},
	}

	var value func(left float64, project int) float64
	value = func(left float64, project int) float64 {
		if project == len(prices) {
			return 0
		}
		best := value(left, project+1)
		if prices[project] <= left {
			best = min(best, value(left-prices[project], project+1)-gains[project])
		}
		return best
	}
	return over(len(prices), "mean").pose("knapsack", model, func() float64 { return value(budget, 0) })
}

// latticePut is an American put on the binomial tree of Cox, Ross and Rubinstein (1979).
func latticePut(r random) Case {
	const discount = 0.995
	steps, up, spot, strike := r.whole(8, 25), r.between(1.04, 1.12), r.between(90, 105), 100.0
	rise := (1/discount - 1/up) / (up - 1/up)
	payoff := func(price []float64) float64 { return min(0, price[0]-strike) }
	model := riskavi.Model{
		State: variables{riskavi.Real("price", 0, 1e4)}, Actions: []string{"hold", "exercise"}, Start: []float64{spot}, Terminal: payoff,
		Move: func(t *turn) float64 {
			switch {
			case t.Action == 1:
				t.End(0)
				return payoff(t.State)
			case t.Chance(rise):
				t.Next[0] = min(1e4, t.State[0]*up)
			default:
				t.Next[0] /= up
			}
			return 0
		},
	}

	exercise := func(step, rises int) float64 { return payoff([]float64{spot * math.Pow(up, float64(2*rises-step))}) }
	values := listOf(steps+1, func(rises int) float64 { return exercise(steps, rises) })
	for step := steps - 1; step >= 0; step-- {
		for rises := range step + 1 {
			values[rises] = min(exercise(step, rises), discount*(rise*values[rises+1]+(1-rise)*values[rises]))
		}
	}
	c := criterion{measure: "mean", discount: discount, horizon: steps}.pose("lattice-put", model, constant(values[0]))
	c.ends = true
	return c
}
