// Package survival fits life distributions by maximum likelihood, to lives that may be censored
// on the right and truncated on the left.
package survival

import (
	"fmt"
	"math"
)

// A family is a kind of life distribution. Its parameters are unbounded, and ages are in a unit near a typical life.
type family struct {
	// cumulative returns the cumulative hazard H, so that the share exp(-H) of units reaches an age.
	cumulative func(p []float64) curve
	starts     [][]float64
	shapes     []int // the parameters that are logs of Weibull shapes
	describe   func(p []float64, unit float64) string
}

// A curve is a function of the log of the age, which is taken once for a whole fit.
type curve func(logAge float64) float64

func weibull(p []float64) curve {
	shape := math.Exp(p[1])
	return func(logAge float64) float64 { return math.Exp(shape * (logAge - p[0])) }
}

func lognormal(p []float64) curve {
	width := math.Sqrt2 * math.Exp(p[1])
	return func(logAge float64) float64 {
		z := (logAge - p[0]) / width
		if z < 0 {
			return -math.Log1p(-math.Erfc(-z) / 2)
		}
		return -math.Log(math.Erfc(z) / 2)
	}
}

func gompertz(p []float64) curve {
	level := math.Exp(p[0])
	return func(logAge float64) float64 { return level * math.Expm1(math.Exp(p[1]+logAge)) }
}

// competing has two Weibull risks, which can make a bathtub curve.
func competing(p []float64) curve {
	first, second := weibull(p[:2]), weibull(p[2:])
	return func(logAge float64) float64 { return first(logAge) + second(logAge) }
}

func describeWeibull(p []float64, unit float64) string {
	return fmt.Sprintf("shape %.3g and scale %.5g", math.Exp(p[1]), unit*math.Exp(p[0]))
}

// families has Weibull's first, as the one that the others must beat.
var families = []family{
	{weibull, [][]float64{{0, 0.5}}, []int{1}, func(p []float64, unit float64) string {
		return "a Weibull distribution of " + describeWeibull(p, unit)
	}},
	{lognormal, [][]float64{{0, -0.5}}, nil, func(p []float64, unit float64) string {
		return fmt.Sprintf("a lognormal distribution of median %.5g and sigma %.3g", unit*math.Exp(p[0]), math.Exp(p[1]))
	}},
	{gompertz, [][]float64{{-2, 0.5}}, nil, func(p []float64, unit float64) string {
		return fmt.Sprintf("a Gompertz distribution, whose hazard starts at %.3g and doubles every %.4g",
			math.Exp(p[0]+p[1])/unit, unit*math.Ln2/math.Exp(p[1]))
	}},
	{competing, [][]float64{{2, -0.5, 0.2, 1.5}, {1, 0, 0.5, 2.5}}, []int{1, 3}, func(p []float64, unit float64) string {
		return "two competing Weibull risks, of " + describeWeibull(p[:2], unit) + " and of " + describeWeibull(p[2:], unit)
	}},
}

// A Law is a fitted life distribution.
type Law struct {
	family     *family
	parameters []float64
	unit       float64
}

func (l Law) cumulative(age float64) float64 {
	return l.family.cumulative(l.parameters)(math.Log(age / l.unit))
}

// Survival returns the share of units that reach an age.
func (l Law) Survival(age float64) float64 { return math.Exp(-l.cumulative(age)) }

// Chance returns the chance that a unit of one age fails before another.
func (l Law) Chance(from, to float64) float64 {
	end := l.cumulative(to)
	if math.IsInf(end, 1) {
		return 1
	}
	return -math.Expm1(l.cumulative(from) - end)
}

func (l Law) String() string { return l.family.describe(l.parameters, l.unit) }
