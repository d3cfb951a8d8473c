package known

import (
	"math"

	"github.com/riskavi/go-riskavi/riskavi"
)

func replacementCase(r random, variant int) Case {
	if variant%2 == 0 {
		return wearing(r, pick(r, 0.6, 0.9, 0.99))
	}
	return ageing(r, pick(r, discounted("mean", 0.99), discounted("cvar:0.5", 0.9), discounted("entropic:0.05", 0.95), meanPerPeriod))
}

// wearing pays in proportion to a wear that grows by exponential steps, or a price to start the period
// as new. It is the problem of Munos and Szepesvari (2008).
func wearing(r random, discount float64) Case {
	running, rate, limit := r.between(1, 5), r.between(0.3, 2), r.between(3, 8)
	price, value := wearingValue(running, rate, limit, discount)
	top := limit * r.between(1.5, 5)
	model := riskavi.Model{
		State: variables{riskavi.Real("wear", 0, top)}, Actions: []string{"keep", "replace"}, Start: []float64{0},
		Move: func(t *turn) float64 {
			wear, cost := t.State[0], running*t.State[0]
			if t.Action == 1 {
				wear, cost = 0, price
			}
			t.Next[0] = min(top, wear+t.Exp()/rate)
			return cost
		},
	}
	return discounted("mean", discount).poseEverywhere("wear", model, value)
}

// wearingValue returns the price at which it is best to replace from a given limit, and the value then.
// At y below the limit, the value's slope is running (1 - discount exp(-rate (1 - discount) y)) / (1 - discount).
func wearingValue(running, rate, limit, discount float64) (price float64, value func(wear []float64) float64) {
	decay, perpetual := rate*(1-discount), running/(1-discount)
	rise := func(y float64) float64 { return perpetual * (y + discount*math.Expm1(-decay*y)/decay) }
	return rise(limit), func(wear []float64) float64 { return perpetual*limit - rise(max(0, limit-wear[0])) }
}

// ageing has a unit of whole age, whose life is Weibull. Replacing it costs 1, and a failure far more.
func ageing(r random, c criterion) Case {
	life, shape, failure := r.between(8, 25), r.between(2, 4), r.between(5, 30)
	oldest := int(2 * life)
	hazards := listOf(oldest+1, func(age int) float64 {
		return -math.Expm1(math.Pow(float64(age)/life, shape) - math.Pow(float64(age+1)/life, shape))
	})

	outcomes := func(age, replace int) []outcome {
		age *= 1 - replace
		return []outcome{{1 - hazards[age], float64(replace), min(age+1, oldest)}, {hazards[age], float64(replace) + failure, 0}}
	}
	model := riskavi.Model{
		State: variables{riskavi.Whole("age", 0, float64(oldest))}, Actions: []string{"keep", "replace"}, Start: []float64{0},
		Move: func(t *turn) float64 {
			age := int(t.State[0]) * (1 - t.Action)
			if t.Chance(hazards[age]) {
				t.Next[0] = 0
				return float64(t.Action) + failure
			}
			t.Next[0] = float64(min(age+1, oldest))
			return float64(t.Action)
		},
	}
	return c.poseEverywhere("age", model, table{states: oldest + 1, decisions: 2, outcomes: outcomes}.byFirstCoordinate(c))
}
