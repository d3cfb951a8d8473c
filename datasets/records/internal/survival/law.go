// Package survival fits life distributions by maximum likelihood, to lives that may be censored
// on the right and truncated on the left.
package survival

import (
	"fmt"
	"math"
)

// A family is a kind of life distribution. Its parameters are unbounded, and ages are in a unit near a typical life.
type family struct {
	// cumulative is the cumulative hazard H, so that the share exp(-H) of units reaches the age.
	cumulative func(p []float64, age float64) float64
	starts     [][]float64
	describe   func(p []float64, unit float64) string
}

func weibull(p []float64, age float64) float64 {
	return math.Pow(age/math.Exp(p[0]), math.Exp(p[1]))
}

func describeWeibull(p []float64, unit float64) string {
	return fmt.Sprintf("shape %.3g and scale %.5g", math.Exp(p[1]), unit*math.Exp(p[0]))
}

// families has Weibull's first, as the one that the others must beat.
var families = []family{
	{weibull, [][]float64{{0, 0.5}}, func(p []float64, unit float64) string {
		return "a Weibull distribution of " + describeWeibull(p, unit)
	}},
	{
		func(p []float64, age float64) float64 {
			z := (math.Log(age) - p[0]) / math.Exp(p[1])
			if z < 0 {
				return -math.Log1p(-math.Erfc(-z/math.Sqrt2) / 2)
			}
			return -math.Log(math.Erfc(z/math.Sqrt2) / 2)
		},
		[][]float64{{0, -0.5}},
		func(p []float64, unit float64) string {
			return fmt.Sprintf("a lognormal distribution of median %.5g and sigma %.3g", unit*math.Exp(p[0]), math.Exp(p[1]))
		},
	},
	{
		func(p []float64, age float64) float64 { return math.Exp(p[0]) * math.Expm1(math.Exp(p[1])*age) },
		[][]float64{{-2, 0.5}},
		func(p []float64, unit float64) string {
			return fmt.Sprintf("a Gompertz distribution, whose hazard starts at %.3g and doubles every %.4g",
				math.Exp(p[0]+p[1])/unit, unit*math.Ln2/math.Exp(p[1]))
		},
	},
	{ // Two competing risks make a bathtub curve.
		func(p []float64, age float64) float64 { return weibull(p[:2], age) + weibull(p[2:], age) },
		[][]float64{{2, -0.5, 0.2, 1.5}, {1, 0, 0.5, 2.5}},
		func(p []float64, unit float64) string {
			return "two competing Weibull risks, of " + describeWeibull(p[:2], unit) + " and of " + describeWeibull(p[2:], unit)
		},
	},
}

// A Law is a fitted life distribution.
type Law struct {
	family     *family
	parameters []float64
	unit       float64
}

func (l Law) cumulative(age float64) float64 { return l.family.cumulative(l.parameters, age/l.unit) }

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
