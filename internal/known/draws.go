package known

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// insurable bears a random loss of known risk in each period, or pays a premium. The premium is mostly
// the dearer, so that the value shows any error in the risk.
func insurable(r random, name, measure string, risk float64, loss func(*noise) float64) Case {
	premium := risk * pick(r, 0.97, 1.05, 1.1, 1.2, 1.5, 2, 3, 10)
	model := stateless(func(t *turn) float64 {
		if t.Action == 1 {
			return premium
		}
		return loss(t.Noise)
	})
	model.Actions = []string{"bear", "insure"}

	c := discounted(measure, pick(r, 0.5, 0.9, 0.98))
	return c.pose(name, model, constant(min(risk, premium)*c.annuity()))
}

// drawsCase makes many draws in one step, or a random number of them.
func drawsCase(r random, variant int) Case {
	switch variant {
	case 0:
		return coins(r, r.whole(15, 30), 0.02)
	case 1:
		return coins(r, r.whole(60, 150), r.between(0.1, 0.5))
	case 2:
		rate, sigma := r.between(2, 10), r.between(0.5, 1.5)
		claims := compound(rate, func(n *noise) float64 { return n.LogNormal(0, sigma) })
		return insurable(r, "lognormal-claims", "mean", rate*math.Exp(sigma*sigma/2), claims)
	case 3:
		// The log of a compound sum's generating function is rate (M(aversion) - 1).
		rate, aversion := r.between(2, 8), r.between(0.1, 0.3)
		return insurable(r, "entropic-claims", entropic(aversion), rate/(1-aversion), compound(rate, (*noise).Exp))
	case 4:
		terms, mass := r.whole(20, 80), pick(r, 0.25, 0.05)
		sum := func(n *noise) float64 { return 1 + sumOfNormals(n, terms) }
		return insurable(r, fmt.Sprint(terms, "-normals"), cvar(1-mass), 1+normalCVaR(mass), sum)
	case 5:
		level := pick(r, 0, 0.5, 0.9)
		return insurable(r, "rejection-disc", cvar(level), (1+level)/2, squaredRadius)
	case 6:
		floor := r.between(0.3, 1.2)
		return insurable(r, "rejection-normal", "mean", normalCVaR(above(floor)), func(n *noise) float64 {
			for {
				if z := n.Normal(); z > floor {
					return z
				}
			}
		})
	}
	success := r.between(0.05, 0.3)
	return insurable(r, "retries", "mean", 1/success, func(n *noise) float64 {
		tries := 1.0
		for !n.Chance(success) {
			tries++
		}
		return tries
	})
}

func coins(r random, count int, chance float64) Case {
	law, measure := distuv.Binomial{N: float64(count), P: chance}, pick(r, "mean", "cvar:0.9", "entropic:0.1")
	heads := listOf(count+1, func(k int) float64 { return float64(k) })
	risk := riskOf(measure, heads, listOf(count+1, func(k int) float64 { return law.Prob(heads[k]) }))
	return insurable(r, fmt.Sprint(count, "-coins"), measure, risk, func(n *noise) float64 { return failures(n, count, chance) })
}

// compound sums a Poisson number of claims.
func compound(rate float64, claim func(*noise) float64) func(*noise) float64 {
	return func(n *noise) (sum float64) {
		for range int(n.Poisson(rate)) {
			sum += claim(n)
		}
		return sum
	}
}

// squaredRadius draws a point in a disc by rejection. The square of its radius is uniform.
func squaredRadius(n *noise) float64 {
	for {
		x, y := 2*n.Uniform()-1, 2*n.Uniform()-1
		if square := x*x + y*y; square < 1 {
			return square
		}
	}
}
