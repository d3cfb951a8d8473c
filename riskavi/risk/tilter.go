package risk

import "math"

// A tilter multiplies the weights of some costs by exp(rate * x), where x = (cost - top) / width lies in [-1, 0].
// That is the Esscher transform. Its slices are padded to whole vectors, with weights of 0.
type tilter struct {
	top, width             float64
	costs, weights, tilted []float64
}

// A tilt holds the cumulant generating function of x at one rate, and its first three derivatives.
type tilt struct {
	total                             float64 // of the tilted weights
	logTotal, mean, variance, skewing float64
}

// smallestTotal is the least sum of weights that keeps all its digits, when terms below exp(leastExponent) are lost.
const smallestTotal = 1e-280

// newTilter reports whether the costs differ by enough to be divided by their width.
func (e *evaluator) newTilter(costs, weights []float64) (t tilter, ok bool) {
	low, top := extremes(costs)
	n := (len(costs) + lanes - 1) &^ (lanes - 1)
	t = tilter{top: top, width: top - low, costs: costs, weights: weights, tilted: e.buffer(0, n)}
	if n > len(costs) {
		t.costs, t.weights = e.buffer(2, n), e.buffer(3, n)
		for i := len(costs); i < n; i++ {
			t.costs[i], t.weights[i] = top, 0
		}
		copy(t.costs, costs)
		copy(t.weights, weights)
	}
	return t, t.width > smallestTotal
}

// at tilts the weights by a rate.
func (t *tilter) at(rate float64) tilt {
	sums := tiltedSums(t.costs, t.weights, t.top, 1/t.width, rate, t.tilted)
	inverse := 1 / sums.total
	mean, second, third := sums.first*inverse, sums.second*inverse, sums.third*inverse
	variance := second - float64(mean*mean)
	result := tilt{total: sums.total, mean: mean, variance: variance}
	result.skewing = third - float64(mean*(second+float64(2*variance)))

	if sums.total > 0.5 { // near 1, the logarithm would lose the digits of the difference
		result.logTotal = math.Log1p(sums.shortfall)
	} else {
		result.logTotal = math.Log(sums.total)
	}
	return result
}

// lineariseEntropic is [evaluator.Linearise] for the entropic risk, whose slopes are the tilted weights.
func (e *evaluator) lineariseEntropic(costs, weights []float64, aversion float64, slopes []float64) float64 {
	t, ok := e.newTilter(costs, weights)
	if rate := aversion * t.width; ok && rate > smallestTotal && finite(rate) {
		if at := t.at(rate); at.total > smallestTotal {
			scale(slopes, t.tilted, 1/at.total)
			return t.top + at.logTotal/aversion
		}
	}

	for i := range slopes {
		slopes[i] = weights[i] * math.Exp(aversion*(costs[i]-t.top))
	}
	normalise(slopes)
	return entropic(costs, weights, aversion)
}

// lineariseBall is [evaluator.Linearise] for the largest mean within a relative entropy, which is the least of
//
//	f(t) = (K(t) + radius) / t
//
// over rates t, where K is the cumulant generating function. There the tilt's entropy H = t K' - K equals the radius.
// Halley's method solves sqrt(2 H) = sqrt(2 radius), which for normal costs is linear in t, in about three steps.
// What it cannot solve is left to [evaluator.tilt]. Likely is exp(-radius): a top cost that likely is the answer.
func (e *evaluator) lineariseBall(costs, weights []float64, radius, likely float64, slopes []float64) float64 {
	const (
		steps = 12
		// deviation is a guess at that of x, whose range is 1: a uniform x has 0.29.
		deviation = 0.25
		// stride is the most by which a step may multiply the rate, since H levels off.
		stride = 4
	)
	t, ok := e.newTilter(costs, weights)
	atTop := 0.0
	for i, c := range costs {
		atTop += float64(weights[i] * indicator[count(c == t.top)])
	}
	if atTop >= likely && likely < 1 {
		if slopes != nil {
			pointSlopes(costs, weights, t.top, slopes)
		}
		return t.top
	}

	goal := math.Sqrt(2 * radius)
	low, high, rate := 0.0, math.Inf(1), goal/deviation
	if e.hint != nil && *e.hint > 0 {
		rate = float64(*e.hint)
	}
	for step := 0; step < steps && ok; step++ {
		at := t.at(rate)
		entropy := float64(rate*at.mean) - at.logTotal
		if !(entropy > 0 && at.variance > 0 && at.total > smallestTotal) {
			break
		}

		// Newton's step is a share of the rate, and would lower f by the gain. That in turn errs by about the share.
		share := (radius - entropy) / (rate * rate * at.variance)
		gain := share * (radius - entropy) / (2 * rate)
		if math.Abs(share) < 1e-5 && gain*math.Abs(share) < 0x1p-56 {
			if e.hint != nil {
				*e.hint = float32(rate * (1 + share))
			}
			scale(slopes, t.tilted, 1/at.total)
			return t.top + float64(t.width*min(0, (at.logTotal+radius)/rate-gain))
		}

		if entropy < radius {
			low = rate
		} else {
			high = rate
		}
		root := math.Sqrt(2 * entropy)
		slope := rate * at.variance / root
		bend := (at.variance + float64(rate*at.skewing) - float64(slope*slope)) / root
		newton := (goal - root) / slope
		rate = min(rate+newton/max(0.5, 1+newton*bend/(2*slope)), stride*rate)
		if !(rate > low && rate < high) {
			rate = (low + high) / 2
		}
	}
	return e.tilt(costs, weights, radius, e.orScratch(slopes, len(costs)))
}

// tiltSums are the sums of e, of e - weight, and of e times the first three powers of x, where e is a tilted weight.
type tiltSums struct{ total, shortfall, first, second, third float64 }

// expTable has the constants of exp, in the order in which the vector kernel reads them.
var expTable = [...]float64{
	leastExponent, math.Log2E, rounder, -ln2High, -ln2Low,
	1.0 / 6227020800, 1.0 / 479001600, 1.0 / 39916800, 1.0 / 3628800, 1.0 / 362880, 1.0 / 40320, 1.0 / 5040,
	1.0 / 720, 1.0 / 120, 1.0 / 24, 1.0 / 6, 1.0 / 2, 1,
}

const (
	leastExponent = -700 // exp counts as 0 below this, which keeps clear of subnormal numbers
	// rounder, when added to a small number, leaves its nearest whole number plus the exponent's bias in the low bits.
	rounder = 0x1.8p52 + 1023
	// ln2High has few enough bits for its product with an exponent to be exact (Cody and Waite).
	ln2High = 0x1.62e42feep-1
	ln2Low  = math.Ln2 - ln2High
	taylor  = 5 // where the series' coefficients begin in expTable
)

// tiltedSums writes weights * exp(rate * x) to out, for x = (costs - top) * inverse, and returns its sums. The length
// is a multiple of lanes. It uses exp(y) = 2^k (1 + q), where k is the whole number nearest to y / ln 2, and q is
// Taylor's series for expm1(y - k ln 2), whose fourteenth term is below the rounding.
func tiltedSums(costs, weights []float64, top, inverse, rate float64, out []float64) tiltSums {
	var sums [5][lanes]float64
	weights, out = weights[:len(costs)], out[:len(costs)]
	if vector {
		tiltVector(&costs[0], &weights[0], &out[0], len(costs), top, inverse, rate, &expTable[0], &sums)
	}
	for i := 0; i < len(costs) && !vector; i++ {
		x := (costs[i] - top) * inverse
		y := max(x*rate, leastExponent)
		rounded := math.FMA(y, math.Log2E, rounder)
		k := rounded - rounder
		r := math.FMA(k, -ln2Low, math.FMA(k, -ln2High, y))
		q := expTable[taylor]
		for _, coefficient := range expTable[taylor+1:] {
			q = math.FMA(q, r, coefficient)
		}
		q *= r

		power := math.Float64frombits(math.Float64bits(rounded)<<52) * indicator[count(y > leastExponent)]
		e := float64(math.FMA(power, q, power) * weights[i])
		ex, lane := float64(e*x), i%lanes
		out[i] = e
		sums[0][lane] += e
		sums[1][lane] = math.FMA(math.FMA(power, q, power-1), weights[i], sums[1][lane])
		sums[2][lane] += ex
		sums[3][lane] += float64(ex * x)
		sums[4][lane] = math.FMA(ex*x, x, sums[4][lane])
	}

	across := func(s *[lanes]float64) float64 { return (s[0] + s[1]) + (s[2] + s[3]) }
	return tiltSums{across(&sums[0]), across(&sums[1]), across(&sums[2]), across(&sums[3]), across(&sums[4])}
}
