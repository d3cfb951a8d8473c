package known

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/riskavi/go-riskavi/riskavi"
)

// A RareCost is a random cost whose risk comes from its rare outcomes, with that risk in closed form.
type RareCost struct {
	Cost    func(*riskavi.Noise) float64
	Measure string
	Risk    float64
	// Slow says that a solve takes too long for the quick tests.
	Slow bool
}

// Case pays the cost in every period at a discount of 1/2, so its value is twice the risk.
func (c RareCost) Case(name string) Case {
	model := oneAction(riskavi.Real("x", 0, 1), func(t *turn) float64 { return c.Cost(t.Noise) })
	return discounted(c.Measure, 0.5).poseEverywhere(name, model, func([]float64) float64 { return 2 * c.Risk })
}

// oneAction returns a model with nothing to choose, which starts at 0.
func oneAction(state riskavi.Variable, move func(*turn) float64) riskavi.Model {
	return riskavi.Model{State: variables{state}, Actions: []string{"go"}, Start: []float64{0}, Move: move}
}

func above(z float64) float64 { return distuv.UnitNormal.Survival(z) }

// normalCVaR is the mean of a standard normal's upper tail of some mass.
func normalCVaR(mass float64) float64 {
	return distuv.UnitNormal.Prob(distuv.UnitNormal.Quantile(mass)) / mass
}

// after makes 40 draws that play no part, and then the cost.
func after(other func(*noise), cost func(*noise) float64) func(*noise) float64 {
	return func(n *noise) float64 {
		for range 40 {
			other(n)
		}
		return cost(n)
	}
}

// failures counts the parts that fail, asking about every one.
func failures(n *noise, parts int, p float64) (failed float64) {
	for range parts {
		failed += when(n.Chance(p), 1)
	}
	return failed
}

// sumOfNormals is a standard normal that takes several draws.
func sumOfNormals(n *noise, terms int) (sum float64) {
	for range terms {
		sum += n.Normal()
	}
	return sum / math.Sqrt(float64(terms))
}

func quickMean(risk float64, cost func(*noise) float64) RareCost {
	return RareCost{cost, "mean", risk, false}
}

func slowMean(risk float64, cost func(*noise) float64) RareCost {
	return RareCost{cost, "mean", risk, true}
}

// RareCosts has the ways in which a model can hold a rare outcome, by name.
var RareCosts = map[string]RareCost{
	"two chances": quickMean(1, func(n *noise) float64 { return when(n.Chance(.01) && n.Chance(.02), 5e3) }),
	"a chance after 40 normals": quickMean(1,
		after(func(n *noise) { n.Normal() }, func(n *noise) float64 { return when(n.Chance(1e-5), 1e5) })),
	"a chance after 40 coins": quickMean(1,
		after(func(n *noise) { n.Chance(0.5) }, func(n *noise) float64 { return when(n.Chance(1e-7), 1e7) })),
	"a normal's tail after 40 uniforms": slowMean(1e7*above(5.2),
		after(func(n *noise) { n.Uniform() }, func(n *noise) float64 { return when(n.Normal() < -5.2, 1e7) })),

	"a normal's upper tail":  quickMean(1e7*above(5.2), func(n *noise) float64 { return when(n.Normal() > 5.2, 1e7) }),
	"a uniform's lower tail": quickMean(1, func(n *noise) float64 { return when(n.Uniform() < 1e-7, 1e7) }),
	"a rare gain":            quickMean(-1, func(n *noise) float64 { return when(n.Uniform() > 1-1e-6, -1e6) }),
	"a gamma's tail":         slowMean(1e7*19*math.Exp(-18), func(n *noise) float64 { return when(n.Gamma(2) > 18, 1e7) }),
	"an exponential's tail, beside a usual cost": slowMean(0.5+1e7*math.Exp(-16),
		func(n *noise) float64 { return n.Uniform() + when(n.Exp() > 16, 1e7) }),

	"a chance and a tail": slowMean(1e4*math.Exp(-9),
		func(n *noise) float64 { return when(n.Chance(1e-3) && n.Exp() > 9, 1e7) }),
	"a load above a strength": slowMean(1e7*above(5.2),
		func(n *noise) float64 { return when(4*n.Normal() > 26+3*n.Normal(), 1e7) }),
	"a sum of ten": slowMean(1e7*above(5), func(n *noise) float64 { return when(sumOfNormals(n, 10) > 5, 1e7) }),
	"three uniforms at once": slowMean(1, func(n *noise) float64 {
		return when(n.Uniform() < .005 && n.Uniform() > .995 && n.Uniform() < .005, 8e6)
	}),

	"a fault tree": quickMean(1e7*(1-(1-64e-9)*(1-1e-7)), func(n *noise) float64 {
		pumps := failures(n, 3, 0.004) == 3
		power := n.Chance(1e-3) && failures(n, 2, 0.01) == 2
		return when(pumps || power, 1e7)
	}),
	"three of twenty": quickMean(1e7*distuv.Binomial{N: 20, P: 5e-4}.Survival(2),
		func(n *noise) float64 { return when(failures(n, 20, 5e-4) >= 3, 1e7) }),
	"four of sixty": slowMean(1e7*distuv.Binomial{N: 60, P: 1e-3}.Survival(3),
		func(n *noise) float64 { return when(failures(n, 60, 1e-3) >= 4, 1e7) }),
	"a rare category": quickMean(2/(2+2e-7), func(n *noise) float64 { return when(n.Categorical(1, 2e-7, 1) == 1, 1e7) }),
	"a Poisson's tail": quickMean(1e7*distuv.Poisson{Lambda: 3}.Survival(15),
		func(n *noise) float64 { return when(n.Poisson(3) > 15, 1e7) }),
	"a wide binomial's tail": slowMean(1e7*distuv.Binomial{N: 1e5, P: 0.5}.Survival(50_800),
		func(n *noise) float64 { return when(n.Binomial(1e5, 0.5) > 50_800, 1e7) }),

	"a lognormal":    quickMean(math.Exp(4.5), func(n *noise) float64 { return n.LogNormal(0, 3) }),
	"two lognormals": quickMean(math.Exp(4), func(n *noise) float64 { return n.LogNormal(0, 2) * n.LogNormal(0, 2) }),
	"a Pareto":       quickMean(3, func(n *noise) float64 { return n.Draw(distuv.Pareto{Xm: 1, Alpha: 1.5}) }),

	"a thin CVaR":     {Cost: (*noise).Exp, Measure: "cvar:0.9999", Risk: 1 + math.Log(1e4)},
	"a thin VaR":      {Cost: (*noise).Exp, Measure: "var:0.99999", Risk: math.Log(1e5)},
	"entropic, heavy": {Cost: (*noise).Exp, Measure: "entropic:0.7", Risk: -math.Log(0.3) / 0.7},
	"a thin CVaR of five": {
		Cost:    func(n *noise) float64 { return sumOfNormals(n, 5) },
		Measure: "cvar:0.999999", Risk: normalCVaR(1e-6), Slow: true,
	},
	"a thin CVaR of five, beside far larger gains": {
		Cost: func(n *noise) float64 {
			sum := sumOfNormals(n, 5)
			return min(sum, 10*sum)
		},
		Measure: "cvar:0.999999", Risk: normalCVaR(1e-6), Slow: true,
	},
}

func rareLotteries() (cases []Case) {
	for _, name := range slices.Sorted(maps.Keys(RareCosts)) {
		cases = append(cases, RareCosts[name].Case(name))
	}
	return cases
}

func rareOutcomes() []Case {
	return append(rareLotteries(), movingThreshold(), rareTrap(0), rareTrap(4), hazardOnOneDay())
}

// movingThreshold alternates between two thresholds, of which only the second is ever likely to be passed.
func movingThreshold() Case {
	model := oneAction(riskavi.Real("x", 0, 1), func(t *turn) float64 {
		t.Next[0] = 1 - t.State[0]
		return when(t.Normal() > 6-t.State[0], 1e7)
	})
	model.Start[0] = 0.1
	return discounted("mean", 0.5).poseEverywhere("a moving threshold", model, func(x []float64) float64 {
		return 1e7 * (above(6-x[0]) + above(5+x[0])/2) / 0.75
	})
}

// rareTrap pays nothing in the rare step itself, which leads to a state that is dear for ever.
func rareTrap(otherDraws int) Case {
	model := oneAction(riskavi.Real("x", 0, 1), func(t *turn) float64 {
		if t.State[0] > 0.9 {
			return 1e6
		}
		t.Next[0] = 0
		for range otherDraws {
			t.Next[0] += t.Uniform() / 10
		}
		if t.Normal() > 5 {
			t.Next[0] = 1
		}
		return 0
	})
	p := above(5)
	return discounted("mean", 0.9).pose(fmt.Sprint("a trap after ", otherDraws, " draws"), model, constant(0.9*p*1e7/(1-0.9*(1-p))))
}

// hazardOnOneDay draws a load in one state of a long cycle.
func hazardOnOneDay() Case {
	const days, hazardous, discount, loss, threshold = 300, 171, 0.999, 1e6, 3.5
	model := oneAction(riskavi.Whole("day", 0, days-1), func(t *turn) float64 {
		t.Next[0] = math.Mod(t.State[0]+1, days)
		return when(t.State[0] == hazardous && t.Normal() > threshold, loss)
	})
	return discounted("mean", discount).poseEverywhere("a hazard on one day", model, func(day []float64) float64 {
		wait := math.Mod(hazardous-day[0]+days, days)
		return loss * above(threshold) * math.Pow(discount, wait) / (1 - math.Pow(discount, days))
	})
}
