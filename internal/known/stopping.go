package known

import (
	"math"
	"sync"

	"github.com/riskavi/go-riskavi/riskavi"
)

func stoppingCase(r random, variant int) (c Case) {
	switch variant {
	case 0:
		c = selling(r, "selling", discounted("mean", pick(r, 0.9, 0.99)))
	case 1:
		c = selling(r, "selling-cvar", discounted(cvar(pick(r, 0.2, 0.4)), 0.99))
	case 2:
		c = selling(r, "selling-by-a-date", over(r.whole(3, 20), pick(r, "mean", "entropic:0.05")))
	case 3:
		c = selling(r, "selling-undiscounted", meanToTheEnd)
	default:
		c = secretary(r.whole(10, 60))
	}
	c.ends = true
	return c
}

// selling takes the offer in hand, or pays a fee and draws another. The value is min(-offer, waiting),
// where waiting = fee + rho(discount * value) is a single number, found by iteration.
func selling(r random, name string, c criterion) Case {
	low, width, skew, fee := r.between(20, 60), r.between(30, 100), pick(r, 1.0, 2, 3), r.between(0.3, 1)
	offer := func(u float64) float64 { return low + width*math.Pow(u, skew) }
	model := riskavi.Model{
		State: variables{riskavi.Real("offer", low, low+width)}, Actions: []string{"wait", "sell"}, Start: []float64{low},
		Move: func(t *turn) float64 {
			if t.Action == 1 {
				t.End(0)
				return -t.State[0]
			}
			t.Next[0] = offer(t.Uniform())
			return fee
		},
	}

	// The midpoint rule errs by about 1 / points^2.
	const points = 2000
	waiting := sync.OnceValue(func() float64 {
		offers := listOf(points, func(k int) float64 { return offer((float64(k) + 0.5) / points) })
		value := fee // of waiting in the last period
		for period := 1; period != c.horizon; period++ {
			later := value
			value = fee + riskOf(c.measure, listOf(points, func(k int) float64 { return c.discount * min(-offers[k], later) }), nil)
			if math.Abs(value-later) < tolerance {
				break
			}
		}
		return value
	})
	posed := c.poseEverywhere(name, model, func(offer []float64) float64 { return min(-offer[0], waiting()) })
	posed.Doubt = 1e-6
	return posed
}

// secretary earns the chance of hiring the best of some candidates, who come in random order. Passing
// over the first k, and then hiring the first who leads, wins with chance k/n (1/k + ... + 1/(n-1)).
func secretary(candidates int) Case {
	n := float64(candidates)
	model := riskavi.Model{
		State: variables{riskavi.Category("candidate", "trails", "leads")}, Actions: []string{"pass", "hire"}, Start: []float64{1},
		Move: func(t *turn) float64 {
			seen := float64(t.Period() + 1)
			if t.Action == 1 {
				t.End(0)
				return -t.State[0] * seen / n
			}
			t.Next[0] = when(t.Chance(1/(seen+1)), 1)
			return 0
		},
	}

	best, harmonic := 0.0, 0.0
	for k := n - 1; k >= 1; k-- {
		harmonic += 1 / k
		best = max(best, k/n*harmonic)
	}
	return over(candidates, "mean").pose("secretary", model, constant(-best))
}
