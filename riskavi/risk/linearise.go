package risk

import "math"

// Linearise returns the risk of the costs, and writes its derivative with respect to each of them to slopes, unless
// that is nil. The slopes of a coherent measure are its worst-case probabilities. Those of VaR and of the entropic
// risk are probabilities too. It reports whether the slopes are known, and returns the risk in any case.
//
// The weights must not be nil. The risk is that of [evaluator.Of] but for rounding, and is found several times
// sooner under EVaR and the entropic risk.
func (e *evaluator) Linearise(costs, weights, slopes []float64) (value float64, known bool) {
	if t := &e.terms[0]; len(e.terms) == 1 && t.linear != nil {
		return t.linear(e, costs, weights, slopes), true
	}
	return e.linearise(e.terms, costs, weights, slopes, partBuffer)
}

// LineariseFrom is Linearise for costs that are much like those of an earlier call with the same hint, which begins as
// 0. A measure that needs a search starts it from there, and leaves its result there.
func (e *evaluator) LineariseFrom(hint *float32, costs, weights, slopes []float64) (value float64, known bool) {
	e.hint = hint
	value, known = e.Linearise(costs, weights, slopes)
	e.hint = nil
	return value, known
}

// linearise is Linearise for a mixture, given the buffer for the slopes of one term.
func (e *evaluator) linearise(terms []term, costs, weights, slopes []float64, buffer int) (value float64, known bool) {
	if len(terms) == 1 {
		return terms[0].tangent(e, costs, weights, slopes)
	}

	var part []float64
	if slopes != nil {
		part = e.buffer(buffer, len(costs))
	}
	clear(slopes)
	known = true
	for i := range terms {
		t := &terms[i]
		own, ok := t.tangent(e, costs, weights, part)
		value, known = value+float64(t.share*own), known && ok
		for j, slope := range part {
			slopes[j] += float64(t.share * slope)
		}
	}
	return value, known
}

// tangent is Linearise for one basic measure.
func (t *term) tangent(e *evaluator, costs, weights, slopes []float64) (value float64, known bool) {
	if t.linear != nil {
		return t.linear(e, costs, weights, slopes), true
	}
	known = t.coherent && t.worst != nil
	if known && slopes != nil {
		t.worst(e, costs, weights, slopes)
	}
	return t.value(e, costs, weights), known
}

// orScratch returns the slopes, or room for some if they are nil, for a method that cannot do without them.
func (e *evaluator) orScratch(slopes []float64, n int) []float64 {
	if slopes == nil {
		return e.buffer(1, n)
	}
	return slopes
}

// quantile returns the least of some weighted costs that has no more than a mass above it.
func (e *evaluator) quantile(costs, weights []float64, mass float64) float64 {
	if weights != nil && len(costs) <= short {
		return shortCut(costs, weights, mass)
	}
	cut, _ := e.cut(costs, weights, mass)
	return cut
}

// tailSlopes writes the slopes of a share of the mean plus the rest times the mean of the worst mass, and returns
// the latter mean.
func (e *evaluator) tailSlopes(costs, weights []float64, share, mass float64, slopes []float64) float64 {
	cut := e.quantile(costs, weights, mass)
	weights, slopes = weights[:len(costs)], slopes[:len(costs)]
	var above, tied, over float64
	for i, c := range costs {
		inTail := weights[i] * indicator[count(c > cut)]
		above, over = above+inTail, over+float64(inTail*(c-cut))
		tied += float64(weights[i] * indicator[count(c == cut)])
	}

	// The factor for a cost below the cut, at it and above it. A branch on those could not be foreseen.
	whole := (1 - share) / max(mass, above)
	factors := [4]float64{share, share + float64(whole*max(0, mass-above)/tied), share + whole}
	for i, c := range costs {
		slopes[i] = weights[i] * factors[count(c >= cut)+count(c > cut)]
	}
	return cut + over/mass
}

var indicator = [2]float64{0, 1}

// pointSlopes shares a slope of 1 among the costs that equal a value, in proportion to their weights.
func pointSlopes(costs, weights []float64, value float64, slopes []float64) {
	weights, slopes = weights[:len(costs)], slopes[:len(costs)]
	tied := 0.0
	for i, c := range costs {
		slopes[i] = weights[i] * indicator[count(c == value)]
		tied += slopes[i]
	}
	if tied < smallestTotal {
		normalise(slopes)
		return
	}
	scale(slopes, slopes, 1/tied)
}

func scale(dst, x []float64, factor float64) {
	x = x[:len(dst)]
	for i := range dst {
		dst[i] = factor * x[i]
	}
}

// extremes returns the least and the greatest of some finite numbers.
func extremes(x []float64) (low, high float64) {
	if vector && len(x) >= lanes {
		low, high = extremesVector(&x[0], len(x))
		return low + 0, high + 0
	}
	low, high = math.Inf(1), math.Inf(-1)
	for _, v := range x {
		low, high = min(low, v), max(high, v)
	}
	return low + 0, high + 0
}
