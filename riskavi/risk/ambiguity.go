package risk

import "math"

func checkRadius(name string, radius float64) Measure {
	if !(radius >= 0 && finite(radius)) {
		return invalid("%s needs a finite radius >= 0, got %v (0 is the mean)", name, radius)
	}
	return Measure{}
}

// L1 returns the largest mean over probabilities q with sum |q - p| <= radius, where p
// are the given ones and q is 0 wherever p is. It moves radius / 2 of the probability
// from the lowest costs to the highest, so from radius 2 it is [Worst]. It is coherent.
func L1(radius float64) Measure {
	m := checkRadius("l1", radius)
	if m.err != nil {
		return m
	}
	moved := radius / 2
	same := Worst()
	if moved < 1 {
		same = Mix([]float64{moved, 1 - moved}, Worst(), CVaR(moved))
	}
	return basic(term{name: "l1", parameters: []float64{radius}, coherent: true,
		value: func(e *evaluator, costs, weights []float64) float64 { return e.sum(same.terms, costs, weights) },
		linear: func(e *evaluator, costs, weights, slopes []float64) float64 {
			value, _ := e.linearise(same.terms, costs, weights, slopes, innerPartBuffer)
			return value
		},
		worst: func(e *evaluator, costs, weights, out []float64) {
			e.sumWeights(same.terms, costs, weights, out, e.buffer(innerPartBuffer, len(costs)))
		}})
}

// KL returns the largest mean over probabilities q with sum q log(q / p) <= radius,
// where p are the given ones. That is [EVaR] at 1 - exp(-radius). It is coherent.
func KL(radius float64) Measure {
	m := checkRadius("kl", radius)
	if m.err != nil {
		return m
	}
	return entropyBall("kl", radius, radius)
}

// ChiSquare returns the largest mean over probabilities q with
// sum (q - p)^2 / p <= radius, where p are the given ones and q is 0 wherever p is. For
// a small radius that is the mean plus sqrt(radius) standard deviations. It is coherent.
func ChiSquare(radius float64) Measure {
	m := checkRadius("chi2", radius)
	if m.err != nil {
		return m
	}
	return basic(term{name: "chi2", parameters: []float64{radius}, coherent: true,
		value: func(e *evaluator, costs, weights []float64) float64 {
			return e.chiSquare(costs, weights, radius, e.buffer(1, len(costs)))
		},
		linear: func(e *evaluator, costs, weights, slopes []float64) float64 {
			return e.chiSquare(costs, weights, radius, e.orScratch(slopes, len(costs)))
		},
		worst: func(e *evaluator, costs, weights, out []float64) { e.chiSquare(costs, weights, radius, out) }})
}

// chiSquare writes the worst probabilities to out, and returns the mean under them.
//
// They are in proportion to p max(cost - cut, 0). If the outcomes above the cut are
// known, it follows from their mean and variance. Taking too many gives a cut that is too
// low, so the method starts with all, and drops those below each cut until there are none.
func (e *evaluator) chiSquare(costs, weights []float64, radius float64, out []float64) float64 {
	for i := range out {
		out[i] = weight(weights, i, len(costs))
	}
	least, top := extremes(costs)
	width := top - least
	if radius == 0 || width == 0 {
		return mean(costs, weights)
	}
	scaled := e.buffer(0, len(costs)) // in [0, 1], so that squares cannot overflow
	lowest := top - width
	for i, c := range costs {
		scaled[i] = (c - lowest) / width
	}
	dropped := 0.0
	for {
		mass, centre, variance := keptMoments(scaled, out)
		slack := (1+radius)*mass - 1
		if dropped < 0.5 {
			slack = radius - (1+radius)*dropped // the same, with the digits of a small radius
		}
		if variance == 0 || slack <= 0 {
			tailWeights(costs, weights, top, 1, out)
			return top
		}
		slope := math.Sqrt(slack) / math.Sqrt(variance)
		more := false
		for i, x := range scaled {
			if out[i] > 0 && 1+slope*(x-centre) <= 0 && costs[i] < top {
				dropped += out[i]
				out[i] = 0
				more = true
			}
		}
		if !more {
			for i, x := range scaled {
				out[i] *= max(0, 1+slope*(x-centre))
			}
			normalise(out)
			return min(top, lowest+width*(centre+slope*variance))
		}
	}
}

// keptMoments returns the sum of the weights, and the mean and variance of x given
// that its weight is not 0.
func keptMoments(x, weights []float64) (mass, centre, variance float64) {
	low, high := math.Inf(1), math.Inf(-1)
	for i, w := range weights {
		if w > 0 {
			mass += w
			centre += float64(w * x[i])
			low, high = min(low, x[i]), max(high, x[i])
		}
	}
	centre = min(max(centre/mass, low), high)
	for i, w := range weights {
		variance += float64(w * (x[i] - centre) * (x[i] - centre))
	}
	return mass, centre, variance / mass
}
