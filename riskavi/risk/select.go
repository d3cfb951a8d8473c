package risk

import (
	"math"
	"slices"
)

// cut returns the least cost that has no more than mass above it, and the
// expected excess over that cost.
func (e *evaluator) cut(costs, weights []float64, mass float64) (cut, over float64) {
	if weights != nil {
		return e.quickselect(costs, weights, mass)
	}
	if len(costs) >= manyCosts {
		cut, over, ok := e.cutOfMany(costs, mass)
		if ok {
			return cut, over
		}
	}
	return e.quickselect(costs, nil, mass*float64(len(costs)))
}

// quickselect is cut for a budget: a mass if there are weights, and else a number of
// costs. It adds up each upper part as it discards it. Pivots come from a fixed
// pseudo-random sequence, so the result depends on the input alone.
func (e *evaluator) quickselect(costs, weights []float64, budget float64) (cut, over float64) {
	n := len(costs)
	less, more := e.buffer(0, n), e.buffer(1, n)
	var lessWeights, moreWeights []float64
	whole := float64(n)
	if weights != nil {
		lessWeights, moreWeights, whole = e.buffer(2, n), e.buffer(3, n), 1
	}
	left, above := whole, 0.0
	picker := uint64(n)
	for {
		pivot := e.pivot(costs, (budget-above)/left, &picker)
		if weights != nil {
			split(costs, weights, pivot, lessWeights, moreWeights)
		}
		nLess, nMore := split(costs, costs, pivot, less, more)
		massLess, massMore := float64(nLess), float64(nMore)
		var upperWeights []float64
		if weights != nil {
			upperWeights = moreWeights[:nMore]
			massLess, massMore = excess(lessWeights[:nLess], nil, 0), excess(upperWeights, nil, 0)
		}
		if nMore > 0 && above+massMore > budget {
			costs, weights, left = more[:nMore], upperWeights, massMore
			continue
		}
		over += float64(above*(cut-pivot)) + excess(more[:nMore], upperWeights, pivot)
		above += max(left-massLess, massMore)
		cut = pivot
		if above > budget || nLess == 0 {
			return cut, over / whole
		}
		costs, left = less[:nLess], massLess
		if weights != nil {
			weights = lessWeights[:nLess]
		}
	}
}

// pivot picks a cost that has about the given share of the others above it,
// erring towards the middle so that the smaller side is the one kept.
func (e *evaluator) pivot(costs []float64, share float64, picker *uint64) float64 {
	if len(costs) < 4096 {
		a, b, c := pick(costs, picker), pick(costs, picker), pick(costs, picker)
		low, high := min(a, b), max(a, b)
		switch {
		case share < 0.15:
			return max(high, c)
		case share > 0.85:
			return min(low, c)
		}
		return max(low, min(high, c))
	}
	few := e.buffer(sampleBuffer, min(len(costs)/128, 255))
	for i := range few {
		few[i] = pick(costs, picker)
	}
	slices.Sort(few)
	if !(share >= 0 && share <= 1) {
		share = 0.5
	}
	size := float64(len(few))
	margin := 1 + 2*math.Sqrt(size*share*(1-share))
	return few[int((1-share)*(size-1)+math.Copysign(margin, share-0.5))]
}

// pick advances a linear congruential generator, and returns the cost that it points to.
func pick(costs []float64, picker *uint64) float64 {
	*picker = *picker*6364136223846793005 + 1442695040888963407
	return costs[(*picker>>32)*uint64(len(costs))>>32]
}
