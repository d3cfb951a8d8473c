package risk

import (
	"math"
	"slices"
)

// Entropic returns log(E exp(aversion * cost)) / aversion, for aversion >= 0 in
// units of one over cost; 0 gives the mean. It is monotone and convex but does
// not scale with the costs, so it is not coherent.
func Entropic(aversion float64) Measure {
	if !(aversion >= 0 && finite(aversion)) {
		return invalid("entropic needs an aversion >= 0, got %v", aversion)
	}
	return basic(term{name: "entropic", parameters: []float64{aversion}, monotone: true, tail: meanAt(aversion),
		linear: func(e *evaluator, costs, weights, slopes []float64) float64 {
			return e.lineariseEntropic(costs, weights, aversion, slopes)
		},
		value: func(_ *evaluator, costs, weights []float64) float64 { return entropic(costs, weights, aversion) }})
}

func entropic(costs, weights []float64, aversion float64) float64 {
	top, total := slices.Max(costs), 0.0
	reach := aversion * (top - slices.Min(costs))
	if aversion == 0 || reach < 1e-17 {
		return mean(costs, weights)
	}
	if reach < 1 { // near the mean, where exp and log would lose the difference
		centre := mean(costs, weights)
		for i, c := range costs {
			total += weight(weights, i, len(costs)) * math.Expm1(aversion*(c-centre))
		}
		return centre + math.Log1p(total)/aversion
	}
	for i, c := range costs {
		total += weight(weights, i, len(costs)) * math.Exp(aversion*(c-top))
	}
	return top + math.Log(total)/aversion
}

// EVaR returns the entropic value-at-risk: the largest mean over distributions
// within relative entropy -log(1 - alpha) of the given one, for 0 <= alpha < 1.
// It is coherent and at least CVaR at the same level.
func EVaR(alpha float64) Measure {
	if m := checkLevel("evar", alpha); m.err != nil {
		return m
	}
	return entropyBall("evar", alpha, -math.Log1p(-alpha))
}

// entropyBall is the largest mean within a relative entropy of the distribution.
func entropyBall(name string, parameter, radius float64) Measure {
	likely := math.Exp(-radius)
	return basic(term{name: name, parameters: []float64{parameter}, coherent: true, tail: meanAt(radius),
		linear: func(e *evaluator, costs, weights, slopes []float64) float64 {
			return e.lineariseBall(costs, weights, radius, likely, slopes)
		},
		value: func(e *evaluator, costs, weights []float64) float64 {
			return e.tilt(costs, weights, radius, e.buffer(1, len(costs)))
		},
		worst: func(e *evaluator, costs, weights, out []float64) { e.tilt(costs, weights, radius, out) }})
}

// tilt finds the exponential tilt of the distribution that lies at the given
// relative entropy, writes it to out and returns the EVaR. It works on costs
// mapped to [-1, 0], so their scale plays no part.
func (e *evaluator) tilt(costs, weights []float64, radius float64, out []float64) float64 {
	n, top := len(costs), slices.Max(costs)
	width, atTop := top-slices.Min(costs), 0.0
	for i, c := range costs {
		out[i] = weight(weights, i, n)
		if c == top {
			atTop += out[i]
		}
	}
	if radius == 0 {
		return mean(costs, weights)
	}
	if width == 0 || -math.Log(atTop) <= radius {
		tailWeights(costs, weights, top, 1, out)
		return top
	}
	unit := e.buffer(0, n)
	for i, c := range costs {
		unit[i] = (c - top) / width
	}
	// Newton's method on the logarithm of the rate, kept inside a bracket.
	low, high, rate := 0.0, math.Inf(1), 3*math.Sqrt(radius)
	for range 400 {
		entropy, variance := tilted(unit, weights, rate, out)
		if entropy < radius {
			low = rate
		} else {
			high = rate
		}
		step := math.Log(radius/entropy) * entropy / (rate * rate * variance)
		if math.Abs(step) < 1e-11 || high-low < 1e-11*low {
			break
		}
		rate *= math.Exp(max(-3, min(step, 3)))
		if !(rate > low && rate < high) {
			rate = (low + high) / 2
			if math.IsInf(high, 1) {
				rate = min(20*low, 1e150)
			}
		}
	}
	return top + width*min(0, entropic(unit, weights, rate)+radius/rate)
}

// tilted writes the weights tilted by exp(rate * cost), and returns their
// relative entropy and the variance of the costs under them.
func tilted(costs, weights []float64, rate float64, out []float64) (entropy, variance float64) {
	total := 0.0
	for i, c := range costs {
		out[i] = weight(weights, i, len(costs)) * math.Exp(rate*c)
		total += out[i]
	}
	normalise(out)
	centre := mean(costs, out)
	for i, c := range costs {
		variance += out[i] * (c - centre) * (c - centre)
	}
	if rate < 0.01 {
		return rate * (centre - entropic(costs, weights, rate)), variance
	}
	return rate*centre - math.Log(total), variance
}
