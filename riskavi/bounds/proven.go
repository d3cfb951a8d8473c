package bounds

import (
	"math"

	"github.com/riskavi/go-riskavi/internal/formula"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A part is one term of a measure, on costs scaled to lie between 0 and 1.
type part struct {
	weight float64
	span   float64 // the largest possible error
	// modulus bounds the change in risk when the distribution function moves by at
	// most exp(t) everywhere.
	modulus func(t float64) float64
	// sharp, if not nil, is a second bound on the error of an estimate, from the
	// logarithms of the samples and of delta.
	sharp func(samples, delta float64) float64
	// uncovered says why the modulus does not fall to 0, if it does not.
	uncovered string
}

func partsOf(measure risk.Measure, span float64) (parts []part) {
	for _, t := range formula.Terms(measure) {
		p, v := part{weight: t.Weight, span: 1, modulus: func(float64) float64 { return 1 }}, t.Parameters
		switch t.Name {
		case "mean":
			p = tailPart(t.Weight, 1)
		case "cvar":
			p = tailPart(t.Weight, 1-v[0])
		case "oce":
			if v[0] > 0 {
				parts = append(parts, tailPart(t.Weight*v[0], 1))
			}
			p = tailPart(t.Weight*(1-v[0]), (1-v[0])/(v[1]-v[0]))
		case "expectile":
			odds := math.Abs(math.Log(v[0] / (1 - v[0])))
			p.modulus = func(t float64) float64 { return math.Exp(t + odds - logSum(t+odds, math.Log1p(-math.Exp(t)))) }
		case "entropic":
			p.modulus = entropicModulus(v[0] * span)
		case "evar":
			p.modulus = entropyModulus(-math.Log1p(-v[0]))
		case "kl":
			p.modulus = entropyModulus(v[0])
		case "chi2":
			p.modulus = func(t float64) float64 { return min(1, math.Exp(t)+math.Sqrt(v[0])*math.Exp(t/2)) }
		case "deviation", "semideviation":
			p = deviationPart(t.Weight, v[0], v[1])
		case "worst":
			p.uncovered = "the worst cost can be too rare for any sample to hold it"
		case "var":
			p.uncovered = "a quantile can jump across the whole range when a probability changes by any amount"
		case "l1":
			p.modulus = coinModulus(t.Measure)
			if v[0] > 0 {
				p.uncovered = "it gives weight to the worst cost, which can be too rare for any sample to hold it"
			}
		default:
			if t.Measure.Coherent() {
				p.modulus = coinModulus(t.Measure)
			} else {
				p.uncovered = "a measure of your own must be coherent"
			}
		}
		if p.weight > 0 {
			parts = append(parts, p)
		}
	}
	return parts
}

// deviationAt returns the logarithm of sqrt(log(events / delta) / (2 samples)),
// the distance at which each of some events has probability delta / events by
// Hoeffding's inequality.
func deviationAt(events, samples, delta float64) float64 {
	return (math.Log((math.Log(events)-delta)/2) - samples) / 2
}

func modulus(parts []part, t float64) (total float64) {
	for _, p := range parts {
		if !math.IsInf(t, -1) {
			total += p.weight * p.modulus(min(t, 0))
		}
	}
	return total
}

// provenError is the better of one Dvoretzky-Kiefer-Wolfowitz band for all the
// parts, and each part's best bound with a share of delta.
func provenError(parts []part, samples, delta float64) float64 {
	share, separate := delta-math.Log(float64(len(parts))), 0.0
	for _, p := range parts {
		best := p.modulus(min(0, deviationAt(2, samples, share)))
		if p.sharp != nil {
			best = min(best, p.sharp(samples, share))
		}
		separate += p.weight * best
	}
	return min(separate, modulus(parts, deviationAt(2, samples, delta)))
}

// tailPart is the mean of the worst mass of the distribution. Its estimate is held
// between three means of small variance, to which Bernstein's inequality applies.
func tailPart(weight, mass float64) part {
	variance := min(mass, 0.5) * (1 - min(mass, 0.5))
	return part{weight: weight, span: 1,
		modulus: func(t float64) float64 { return min(1, math.Exp(t)/mass) },
		sharp: func(samples, delta float64) float64 {
			u := math.Sqrt2 * math.Exp(deviationAt(3, samples, delta))
			return u * (u/3 + math.Sqrt(u*u/9+2*variance)) / mass
		}}
}

func deviationPart(weight, price, order float64) part {
	return part{weight: weight, span: 1 + price,
		modulus: func(t float64) float64 { return (1+price)*math.Exp(t) + price*math.Exp(t/order) },
		sharp: func(samples, delta float64) float64 {
			t := deviationAt(4, samples, delta)
			u := t + math.Ln2/2 // bounds the error in the square root of the moment
			return (1+price)*math.Exp(t) + price*max(1, 2/order)*math.Exp(u*min(1, 2/order))
		}}
}

func entropicModulus(aversion float64) func(t float64) float64 {
	if aversion == 0 {
		return math.Exp
	}
	growth := aversion + math.Log(-math.Expm1(-aversion)) // log(exp(aversion) - 1)
	return func(t float64) float64 { return min(1, logSum(0, t+growth)/aversion) }
}

// entropyModulus is the EVaR of a coin: the largest chance q within the entropy
// budget of the chance exp(t).
func entropyModulus(budget float64) func(t float64) float64 {
	if budget == 0 {
		return math.Exp
	}
	return func(t float64) float64 {
		return min(1, math.Exp(least(max(t, -750), func(x float64) bool {
			q := math.Exp(x)
			return q >= 1 || q*(x-t)+(1-q)*(math.Log1p(-q)-math.Log1p(-math.Exp(t))) >= budget
		})))
	}
}

// coinModulus asks a coherent measure for the risk of a coin. Below a chance of
// 1e-12 rounding could understate it, so there it stops falling.
func coinModulus(measure risk.Measure) func(t float64) float64 {
	return func(t float64) float64 {
		chance := max(math.Exp(t), 1e-12)
		value, err := measure.Of([]float64{0, 1}, []float64{1 - chance, chance})
		if err != nil {
			return 1
		}
		return value
	}
}
