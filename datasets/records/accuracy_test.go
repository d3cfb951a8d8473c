package records_test

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/riskavi/go-riskavi/datasets/records"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// gain is the quantile function of the gamma law of shape 2 and scale 0.25, by Newton's method.
func gain(u float64) float64 {
	y := 1 - math.Log1p(-u)
	for range 12 {
		y -= (y - math.Log1p(y) + math.Log1p(-u)) * (1 + y) / y
	}
	return y / 4
}

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

func gammaWear(x []float64, u, _ float64) []float64 { return []float64{x[0] + gain(u)} }

func ageing(x []float64, _, _ float64) []float64 { return []float64{x[0] + 1} }

func weibull(scale, shape float64) func(x, _ []float64) float64 {
	return func(x, _ []float64) float64 {
		return -math.Expm1(math.Pow(x[0]/scale, shape) - math.Pow((x[0]+1)/scale, shape))
	}
}

func passes(level float64) func(_, next []float64) float64 {
	return func(_, next []float64) float64 { return indicator(next[0] > level) }
}

var (
	threshold = world{
		tops: []float64{10}, cells: []int{250}, next: gammaWear, hazard: passes(10), failure: 8, discount: 0.99,
		units: 40,
	}
	rare = world{
		tops: []float64{14}, cells: []int{280}, next: gammaWear, failure: 60, discount: 0.95, units: 6,
		periods: 200, habit: 9,
		hazard: func(x, _ []float64) float64 { return logistic(1.3 * (x[0] - 10)) },
	}
	grades = world{
		tops: []float64{4}, cells: []int{4}, names: []string{"new", "good", "fair", "poor", "bad"},
		next: func(x []float64, u, _ float64) []float64 {
			return []float64{min(4, x[0]+indicator(u < 0.25)+indicator(u < 0.03))}
		},
		hazard:  func(x, _ []float64) float64 { return []float64{0, 0.002, 0.01, 0.08, 0.3}[int(x[0])] },
		failure: 10, discount: 0.97, units: 80,
	}
	twoKinds = world{
		tops: []float64{14, 1}, cells: []int{200, 1}, names: []string{"light", "heavy"}, carried: true,
		next:    func(x []float64, u, _ float64) []float64 { return []float64{x[0] + gain(u)*(1+x[1]), x[1]} },
		hazard:  func(x, _ []float64) float64 { return logistic(1.5 * (x[0] - 10 + 3*x[1])) },
		failure: 10, discount: 0.97, units: 100,
	}
)

func with(w world, change func(*world)) world {
	change(&w)
	return w
}

// worlds differ in their hazards, their laws of wear, their states and their operators.
func worlds() map[string]world {
	twoParts := world{
		tops: []float64{12, 12}, cells: []int{48, 48}, failure: 10, discount: 0.97, units: 150,
		next:   func(x []float64, u, v float64) []float64 { return []float64{x[0] + gain(u), x[1] - 0.5*math.Log(v)} },
		hazard: func(_, next []float64) float64 { return indicator(max(next[0], next[1]) > 10) },
	}
	return map[string]world{
		"threshold": threshold, "rare": rare, "grades": grades, "two kinds": twoKinds, "two parts": twoParts,
		"grades with actions": with(grades, func(w *world) { w.units, w.periods, w.habit = 20, 100, 4 }),
		"late operators":      with(rare, func(w *world) { w.habit, w.units = 16, 12 }),
		"shocks too": with(threshold, func(w *world) {
			w.units, w.hazard = 80, func(_, next []float64) float64 { return max(0.015, indicator(next[0] > 10)) }
		}),
		"no ageing": with(threshold, func(w *world) {
			w.tops, w.hazard = []float64{100}, func(_, _ []float64) float64 { return 0.05 }
		}),
		"slow wear": with(threshold, func(w *world) {
			w.cells, w.discount, w.units = []int{2500}, 0.999, 30
			w.next = func(x []float64, u, _ float64) []float64 { return []float64{x[0] + gain(u)/12} }
		}),
		"crack growth": with(threshold, func(w *world) {
			w.tops, w.cells, w.hazard = []float64{30}, []int{1500}, passes(30)
			w.next = func(x []float64, u, _ float64) []float64 { return []float64{x[0] + (0.3+x[0])*0.3*gain(u)} }
		}),
		"random walk": with(threshold, func(w *world) {
			w.next = func(x []float64, u, _ float64) []float64 {
				return []float64{max(0, x[0]+0.25+0.6*distuv.UnitNormal.Quantile(u))}
			}
		}),
		"rare jumps": with(threshold, func(w *world) {
			w.units = 80
			w.next = func(x []float64, u, v float64) []float64 {
				return []float64{x[0] + 4*indicator(v < 0.15)*gain(u)}
			}
		}),
		"weibull": {
			tops: []float64{150}, cells: []int{150}, next: ageing, hazard: weibull(50, 3), failure: 10,
			discount: 0.99, units: 50,
		},
		"long weibull": {
			tops: []float64{2500}, cells: []int{2500}, next: ageing, hazard: weibull(800, 2.5), failure: 10,
			discount: 0.999, units: 60,
		},
		"bathtub": {
			tops: []float64{100}, cells: []int{100}, next: ageing, failure: 6, discount: 0.99, units: 200,
			hazard: func(x, _ []float64) float64 { return 0.06*math.Exp(-x[0]/3) + 0.9*logistic((x[0]-62)/5) },
		},
		"running costs": with(rare, func(w *world) {
			w.failure, w.units, w.habit = 5, 20, 14
			w.running = func(x []float64) float64 { return 0.01 * x[0] * x[0] }
		}),
		"wear and noise": with(twoParts, func(w *world) {
			w.tops, w.cells, w.units, w.hazard = []float64{10, 1}, []int{150, 6}, 40, passes(10)
			w.next = func(x []float64, u, v float64) []float64 { return []float64{x[0] + gain(u), v} }
		}),
		"wear and season": with(twoKinds, func(w *world) {
			w.tops, w.cells, w.names, w.hazard = []float64{10, 11}, []int{150, 11}, nil, passes(10)
			w.next = func(x []float64, u, _ float64) []float64 {
				return []float64{x[0] + gain(u)*(0.7+1.3*indicator(x[1] < 3)), math.Mod(x[1]+1, 12)}
			}
		}),
		"wear and age": with(twoParts, func(w *world) {
			w.tops, w.cells, w.units = []float64{14, 40}, []int{70, 40}, 100
			w.next = func(x []float64, u, _ float64) []float64 { return []float64{x[0] + gain(u), x[1] + 1} }
			w.hazard = func(x, _ []float64) float64 { return logistic(0.9*x[0] + 0.2*x[1] - 12) }
		}),
		"three columns": with(twoParts, func(w *world) {
			w.tops, w.cells, w.names = []float64{12, 12, 1}, []int{30, 30, 1}, []string{"calm", "rough"}
			w.next = func(x []float64, u, v float64) []float64 {
				_, third := math.Modf(89*u + 13*v)
				return []float64{x[0] + gain(u)*(1+x[2]), x[1] + gain(v), indicator(third < 0.3)}
			}
			w.hazard = func(x, _ []float64) float64 { return logistic(0.7*(x[0]+x[1]) - 12) }
		}),
	}
}

// estimate returns a row of a rule's summary: the estimate, and its low and high.
func estimate(rule *records.Rule, quantity string) (value, low, high float64) {
	row := rule.Summary.Where("quantity", quantity)
	column := func(name string) float64 { return check.Must(row.Floats(name))[0] }
	return column("estimate"), column("low"), column("high")
}

func TestRulesComeCloseToTheTrueBest(t *testing.T) {
	for name, c := range map[string]struct {
		world
		within, valueWithin float64 // a handful of failures gives the rule, but only a rough value
	}{
		"threshold": {threshold, 0.05, 0.05}, "rare": {rare, 0.15, 0.5},
		"grades": {grades, 0.01, 0.2}, "two kinds": {twoKinds, 0.05, 0.2},
	} {
		truth := c.solve(t, risk.Mean())
		rule := c.learn(t, 1, risk.Mean(), -1)
		check.Near(t, name, truth.value(t, rule.Table)/truth.best, 1, c.within)
		value, _, _ := estimate(rule, "value")
		if rule.Summary.Where("quantity", "modelled").Len() > 0 {
			// One failure more or less among so few lives moves the replayed value by a tenth or more.
			check.Near(t, name+": the replay", value/truth.best, 1, 0.25)
			value, _, _ = estimate(rule, "modelled")
		}
		check.Near(t, name+": the model's estimate", value/truth.best, 1, c.valueWithin)
	}
}

// With RISKAVI_LONG and -v, this prints the table of accuracy in docs/how-learning-works.md.
func TestManyWorlds(t *testing.T) {
	check.OnlyLong(t)
	all, measures := worlds(), []risk.Measure{risk.Mean(), risk.CVaR(0.5)}
	for _, name := range slices.Sorted(maps.Keys(all)) {
		for _, measure := range measures {
			t.Run(name+"/"+measure.String(), func(t *testing.T) {
				const seeds = 9
				truth := all[name].solve(t, measure)
				var losses, errors []float64
				warned := map[string]int{}
				for seed := range uint64(seeds) {
					rule := all[name].learn(t, seed, measure, -1)
					value, _, _ := estimate(rule, "value")
					losses = append(losses, 100*(truth.value(t, rule.Table)/truth.best-1))
					errors = append(errors, 100*(value/truth.best-1))
					for _, warning := range rule.Warnings {
						warned[strings.Join(strings.Fields(warning)[:5], " ")]++
					}
				}
				slices.Sort(losses)
				slices.Sort(errors)
				t.Logf("best %.4g; loss: median %.1f%%, worst %.1f%%; "+
					"error of the value: %.0f%% to %.0f%%, median %.0f%%; %v",
					truth.best, losses[seeds/2], losses[seeds-1], errors[0], errors[seeds-1], errors[seeds/2], warned)
				check.Near(t, "the median loss, in per cent", losses[seeds/2], 0, 5)
			})
		}
	}
}
