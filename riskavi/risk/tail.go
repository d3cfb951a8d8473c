package risk

import (
	"math"
	"slices"
)

// Mean returns the expected cost: the risk-neutral measure.
func Mean() Measure {
	return basic(term{name: "mean", coherent: true, tail: 1,
		value: func(_ *evaluator, costs, weights []float64) float64 { return mean(costs, weights) },
		worst: func(_ *evaluator, costs, weights, out []float64) {
			for i := range out {
				out[i] = weight(weights, i, len(costs))
			}
		}})
}

func mean(costs, weights []float64) float64 {
	if weights == nil {
		return costs[0] + excess(costs, nil, costs[0])/float64(len(costs))
	}
	return excess(costs, weights, 0)
}

// Worst returns the largest cost that has positive probability. It is coherent.
func Worst() Measure {
	return basic(term{name: "worst", coherent: true,
		linear: func(_ *evaluator, costs, weights, slopes []float64) float64 {
			_, top := extremes(costs)
			if slopes != nil {
				pointSlopes(costs, weights, top, slopes)
			}
			return top
		},
		value: func(_ *evaluator, costs, _ []float64) float64 { return slices.Max(costs) },
		worst: func(_ *evaluator, costs, weights, out []float64) {
			tailWeights(costs, weights, slices.Max(costs), 1, out)
		}})
}

func checkLevel(name string, alpha float64) Measure {
	if !(alpha >= 0 && alpha < 1) {
		return invalid("%s needs 0 <= alpha < 1, got %v (0 is the mean; for the worst case use worst)", name, alpha)
	}
	return Measure{}
}

// CVaR returns the conditional value-at-risk: the mean of the worst 1 - alpha
// of the distribution, for 0 <= alpha < 1. It is coherent, and takes expected
// linear time.
func CVaR(alpha float64) Measure {
	if m := checkLevel("cvar", alpha); m.err != nil {
		return m
	}
	return blend("cvar", []float64{alpha}, 0, 1-alpha)
}

// OCE returns the optimised certainty equivalent, the least value of
// eta + E u(cost - eta), where u has slope below for negative arguments and
// above for positive ones: the paper's beta1 and beta2, with
// 0 <= below < 1 < above. It is coherent, and takes expected linear time.
func OCE(below, above float64) Measure {
	if !(below >= 0 && below < 1 && above > 1 && finite(above)) {
		return invalid("oce needs slopes 0 <= b1 < 1 < b2, got %v and %v", below, above)
	}
	return blend("oce", []float64{below, above}, below, (1-below)/(above-below))
}

// blend mixes a share of the mean with the mean of the worst mass.
func blend(name string, parameters []float64, share, mass float64) Measure {
	value := func(e *evaluator, costs, weights []float64) float64 {
		if mass == 1 {
			return mean(costs, weights)
		}
		var tail float64
		if weights != nil && len(costs) <= short {
			tail = shortTail(costs, weights, 1/mass)
		} else {
			cut, over := e.cut(costs, weights, mass)
			tail = cut + over/mass
		}
		if share == 0 {
			return tail
		}
		return share*mean(costs, weights) + (1-share)*tail
	}
	return basic(term{name: name, parameters: parameters, coherent: true, tail: mass, meanShare: share,
		value: value,
		linear: func(e *evaluator, costs, weights, slopes []float64) float64 {
			if slopes == nil || mass == 1 {
				copy(slopes, weights)
				return value(e, costs, weights)
			}
			tail := e.tailSlopes(costs, weights, share, mass, slopes)
			if share == 0 {
				return tail
			}
			return float64(share*mean(costs, weights)) + float64((1-share)*tail)
		},
		worst: func(e *evaluator, costs, weights, out []float64) {
			if !shortTailWeights(costs, weights, mass, out) {
				cut, _ := e.cut(costs, weights, mass)
				tailWeights(costs, weights, cut, mass, out)
			}
			if share == 0 {
				return
			}
			for i := range out {
				out[i] = share*weight(weights, i, len(costs)) + (1-share)*out[i]
			}
		}})
}

// tailWeights spreads probability 1 over the worst mass of the distribution,
// which begins at cut.
func tailWeights(costs, weights []float64, cut, mass float64, out []float64) {
	var above, tied float64
	for i, c := range costs {
		if c > cut {
			above += weight(weights, i, len(costs))
		} else if c == cut {
			tied += weight(weights, i, len(costs))
		}
	}
	mass = math.Max(mass, above)
	for i, c := range costs {
		switch w := weight(weights, i, len(costs)); {
		case c > cut:
			out[i] = w / mass
		case c == cut:
			out[i] = w / tied * (mass - above) / mass
		default:
			out[i] = 0
		}
	}
}

// shortTailWeights is tailWeights for a few weighted costs, and finds the cut itself. It has
// hardly a branch that depends on the costs, and takes about a third of the time. It declines where the
// tail ends so near the edge of an outcome that rounding could choose the cut.
func shortTailWeights(costs, weights []float64, mass float64, out []float64) bool {
	if weights == nil || len(costs) > short {
		return false
	}
	weights, out = weights[:len(costs)], out[:len(costs)]
	cut := shortCut(costs, weights, mass)
	var above, tied float64
	for i, c := range costs {
		above += float64(weights[i] * float64(count(c > cut)))
		tied += float64(weights[i] * float64(count(c == cut)))
	}
	if !(mass-above > 1e-12 && above+tied-mass > 1e-12) {
		return false
	}
	for i, c := range costs {
		out[i] = weights[i] * float64(count(c > cut)) / mass
		if c == cut {
			out[i] = weights[i] / tied * (mass - above) / mass
		}
	}
	return true
}

// VaR returns the value-at-risk: the least cost that is not exceeded with
// probability alpha, for 0 <= alpha < 1. Probabilities within 1e-12 of alpha
// count as reaching it. VaR is monotone but not convex, so not coherent.
func VaR(alpha float64) Measure {
	if !(alpha >= 0 && alpha < 1) {
		return invalid("var needs 0 <= alpha < 1, got %v (for the worst case use worst)", alpha)
	}
	mass := 1 - alpha + min(1e-12, 1e-3*(1-alpha))
	return basic(term{name: "var", parameters: []float64{alpha}, monotone: true,
		value: func(e *evaluator, costs, weights []float64) float64 { return e.quantile(costs, weights, mass) },
		linear: func(e *evaluator, costs, weights, slopes []float64) float64 {
			cut := e.quantile(costs, weights, mass)
			if slopes != nil {
				pointSlopes(costs, weights, cut, slopes)
			}
			return cut
		}})
}
