package risk

import "math"

// Deviation returns the mean plus price times the p-norm of the distance from
// the mean, where p is order: the paper's b >= 0 and p >= 1. It is coherent for
// order 1 and price <= 1/2. Otherwise it is not monotone: it can prefer costs
// that are higher in every outcome.
func Deviation(price, order float64) Measure {
	return dispersion("deviation", price, order, false, price == 0 || order == 1 && price <= 0.5)
}

// Semideviation is [Deviation] counting only costs above the mean. It is
// coherent for price <= 1, and otherwise not monotone.
func Semideviation(price, order float64) Measure {
	return dispersion("semideviation", price, order, true, price <= 1)
}

func dispersion(name string, price, order float64, upper, coherent bool) Measure {
	if !(price >= 0 && order >= 1 && finite(price) && finite(order)) {
		return invalid("%s needs a price b >= 0 and an order p >= 1, got %v and %v", name, price, order)
	}
	return basic(term{name: name, parameters: []float64{price, order}, coherent: coherent,
		value: func(e *evaluator, costs, weights []float64) float64 {
			centre, _, norm := e.spread(costs, weights, order, upper)
			return centre + price*norm
		},
		worst: func(e *evaluator, costs, weights, out []float64) {
			centre, gaps, norm := e.spread(costs, weights, order, upper)
			for i, gap := range gaps {
				out[i] = 0
				if gap > 0 && norm > 0 {
					out[i] = math.Copysign(price*power(gap/norm, order-1), costs[i]-centre)
				}
			}
			average := mean(out, weights)
			for i, tilt := range out {
				out[i] = weight(weights, i, len(costs)) * max(0, 1+tilt-average)
			}
		}})
}

// spread returns the mean, each cost's distance from it, and their norm.
func (e *evaluator) spread(
	costs, weights []float64, order float64, upper bool,
) (centre float64, gaps []float64, norm float64) {
	centre, gaps = mean(costs, weights), e.buffer(0, len(costs))
	largest := 0.0
	for i, c := range costs {
		if upper {
			gaps[i] = max(c-centre, 0)
		} else {
			gaps[i] = math.Abs(c - centre)
		}
		largest = max(largest, gaps[i])
	}
	if order == 1 || largest == 0 {
		return centre, gaps, mean(gaps, weights)
	}
	// Powers are taken of ratios to the largest gap, which cannot overflow.
	powers := e.buffer(1, len(costs))
	for i, gap := range gaps {
		powers[i] = power(gap/largest, order)
	}
	return centre, gaps, largest * math.Pow(mean(powers, weights), 1/order)
}

// power is math.Pow, without its cost for the usual orders.
func power(x, order float64) float64 {
	switch order {
	case 1:
		return x
	case 2:
		return x * x
	}
	return math.Pow(x, order)
}
