package risk

// Expectile returns the cost e at which level * E(cost - e)+ equals
// (1 - level) * E(e - cost)+, for 0 < level < 1. Level 1/2 is the mean. It is
// always monotone, and coherent from 1/2 up.
func Expectile(level float64) Measure {
	if !(level > 0 && level < 1) {
		return invalid("expectile needs 0 < level < 1, got %v", level)
	}
	return basic(term{name: "expectile", parameters: []float64{level}, coherent: level >= 0.5, monotone: true,
		value: func(e *evaluator, costs, weights []float64) float64 {
			return expectile(costs, weights, level, e.buffer(0, len(costs)))
		},
		linear: func(e *evaluator, costs, weights, slopes []float64) float64 {
			return expectile(costs, weights, level, e.orScratch(slopes, len(costs)))
		},
		worst: func(_ *evaluator, costs, weights, out []float64) { expectile(costs, weights, level, out) }})
}

// expectile reweighs the two sides of a guess until the guess is their mean.
// That is Newton's method on a piecewise linear function: it moves one way,
// and ends when a step passes no cost.
func expectile(costs, weights []float64, level float64, out []float64) float64 {
	guess, sides := mean(costs, weights), [2]float64{1 - level, level}
	for {
		for i, c := range costs {
			out[i] = sides[count(c > guess)] * weight(weights, i, len(costs))
		}
		normalise(out)
		next := guess + excess(costs, out, guess)
		if moved := next > guess && level > 0.5 || next < guess && level < 0.5; !moved {
			return guess
		}
		guess = next
	}
}
