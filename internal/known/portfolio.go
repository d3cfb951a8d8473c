package known

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
)

func portfolioCase(r random, variant int) Case { return randomPortfolio(r, variant).pose() }

// randomPortfolio divides a fund among assets, for the least CVaR of its loss in per cent. There is a
// control for each asset but the last, which gets the rest. Either a control is the asset's weight, and
// overspending is forbidden, or it is a share of what is left.
func randomPortfolio(r random, variant int) oneOff {
	controls, direct := 2+variant%5, variant >= 5
	level := pick(r, 0.7, 0.8, 0.9)

	// A market factor that no mixture removes keeps the least risk well above 0.
	exposures, spreads := r.vector(controls+1, 0.7, 1.3), r.vector(controls+1, 3, 8)
	losses := listOf(r.whole(15, 40), func(int) []float64 {
		market := 1 + 4*r.NormFloat64()
		return listOf(controls+1, func(i int) float64 { return exposures[i]*market + spreads[i]*r.NormFloat64() })
	})

	name := fmt.Sprint("shares-", controls)
	if direct {
		name = fmt.Sprint("weights-", controls)
	}
	return oneOff{
		name: name, measure: cvar(level), controls: reals("asset", controls, 0, 1), scenarios: len(losses),
		cost: func(x []float64, scenario int) (loss float64) {
			left := 1.0
			for i, weight := range x {
				if !direct {
					weight *= left
				}
				loss, left = loss+weight*losses[scenario][i], left-weight
			}
			return loss + left*losses[scenario][controls] + when(left < -slack, inf)
		},
		optimum: func() (float64, []float64) {
			value, x := leastCVaR(losses, level)
			if !direct {
				for i := controls - 1; i > 0; i-- {
					x[i] /= max(slack, 1-floats.Sum(x[:i]))
				}
			}
			return value, x
		},
	}
}

// leastCVaR is the linear program of Rockafellar and Uryasev (2000): the least z + E excess / (1 - level),
// with each scenario's excess at least its loss less z. It returns the weights of all assets but the last.
func leastCVaR(losses [][]float64, level float64) (float64, []float64) {
	// The variables are the weights, z as a difference of two, and the excesses.
	free, scenarios := len(losses[0])-1, len(losses)
	tail := slices.Repeat([]float64{1 / ((1 - level) * float64(scenarios))}, scenarios)
	p := program{cost: slices.Concat(make([]float64, free), []float64{1, -1}, tail)}

	p.atMost(slices.Repeat([]float64{1}, free), 1)
	for s, loss := range losses {
		relative := listOf(free, func(i int) float64 { return loss[i] - loss[free] })
		p.atMost(slices.Concat(relative, []float64{-1, 1}, make([]float64, s), []float64{-1}), -loss[free])
	}
	value, x := p.solve()
	return value, x[:free]
}
