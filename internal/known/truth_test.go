package known

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// Each test here reaches a family's truths by a second route.

// leastOf minimises a convex function on [0, 1], by golden section.
func leastOf(f func(float64) float64) float64 {
	a, c := 0.0, 1.0
	b := 2 - math.Phi
	least := f(b)
	for range 40 {
		x := b + (2-math.Phi)*(c-b)
		if y := f(x); y < least {
			a, b, least = b, x, y
		} else {
			a, c = x, a
		}
	}
	return least
}

// A vast price stands in for each infinite one, and for having no action.
func TestTablesAgreeWithTheFiniteSolver(t *testing.T) {
	const vast = 1e7
	for k := range 48 {
		table, name, c := randomFinite(onBoard("finite", k))
		want := table.table().solve(c)[0]

		for state, actions := range table.rows {
			for action := range actions {
				if actions[action] == nil {
					actions[action] = []outcome{{1, vast, state}}
				}
				actions[action][0].cost = min(actions[action][0].cost, vast)
			}
		}
		model, options := table.finiteModel(), finite.Options{Horizon: c.horizon, Average: c.average}
		if table.terminal != nil {
			for _, state := range model.States() {
				options.Terminal = append(options.Terminal, min(table.terminal[check.Must(strconv.Atoi(state))], vast))
			}
		}
		s := check.Must(finite.Solve(t.Context(), model, risk.Parse(c.measure), c.discount, options))
		agree(t, name+" under "+c.measure, check.Must(s.Value(0)), want, 1e-6)
	}
}

// riskOfShocks is the risk of discount * value(y + sigma Z). Along the eigenvectors of P the terms are
// independent, so their risks add, and each is found by Gauss-Hermite quadrature.
func riskOfShocks(g regulator, c criterion, value quadratic, y []float64) float64 {
	const nodes = 40
	z, weights := make([]float64, nodes), make([]float64, nodes)
	quad.Hermite{}.FixedLocations(z, weights, -inf, inf)

	var svd mat.SVD
	var vectors mat.Dense
	svd.Factorize(value.p, mat.SVDFull)
	svd.UTo(&vectors)

	sum := c.discount * value.constant
	for i, eigenvalue := range svd.Values(nil) {
		centre := floats.Dot(mat.Col(nil, i, &vectors), y)
		sum += riskOf(c.measure, listOf(nodes, func(k int) float64 {
			x := centre + g.sigma*math.Sqrt2*z[k]
			return c.discount * eigenvalue * x * x
		}), weights)
	}
	return sum
}

func policyAt(q quadratic, x []float64) []float64 {
	return listOf(q.gain.RawMatrix().Rows, func(j int) float64 { return -floats.Dot(q.gain.RawRowView(j), x) })
}

func TestRegulatorsSatisfyBellmansEquation(t *testing.T) {
	r := seeded("other controls")
	for k := range 24 + 14 {
		g, c := randomSmallRegulator(onBoard("lq", k))
		if k >= 24 {
			g, c = randomLargeRegulator(onBoard("lqlarge", k-24))
		}

		now, before := g.riccati(c), c
		before.horizon = max(0, c.horizon-1)
		later := g.riccati(before)
		if c.average {
			later.constant = 0
		}
		backup := func(u []float64) float64 {
			y := make([]float64, len(g.start))
			cost := g.drift(g.start, u, y)
			return cost + riskOfShocks(g, c, later, y)
		}

		best := policyAt(now, g.start)
		agree(t, fmt.Sprint("case ", k), backup(best), now.at(g.start), 1e-8)
		for range 10 {
			if other := floats.AddTo(slices.Clone(best), best, r.vector(len(best), -1e-3, 1e-3)); backup(other) < backup(best) {
				t.Errorf("case %d: %v is better than %v", k, other, best)
			}
		}
	}
}

func TestABoundedRegulatorKeepsClearOfItsBox(t *testing.T) {
	for k := range 24 {
		g, c := randomSmallRegulator(onBoard("lq", k))
		if g.box == inf {
			continue
		}
		for _, corner := range [][]float64{{g.box, g.box}, {g.box, -g.box}} {
			x, y := corner[:len(g.start)], make([]float64, len(g.start))
			u := policyAt(g.riccati(c), x)
			if g.drift(x, u, y); floats.Norm(y, inf) > g.box-6*g.sigma || floats.Norm(u, inf) > 2*g.box {
				t.Errorf("case %d goes from %v to %v by %v", k, x, y, u)
			}
		}
	}
}

// These problems have no local optimum but the best.
func TestOneOffOptimaAreAttainedAndNotBeaten(t *testing.T) {
	r := seeded("one-offs")
	problems := slices.Concat(
		listOf(30, func(k int) oneOff { return randomLinear(onBoard("linear", k)) }),
		listOf(20, func(k int) oneOff { return randomPortfolio(onBoard("portfolio", k)) }),
	)
	for _, o := range problems {
		riskAt := func(x []float64) float64 {
			costs := listOf(o.scenarios, func(s int) float64 { return o.cost(x, s) })
			if slices.Contains(costs, inf) {
				return inf
			}
			return riskOf(o.measure, costs, nil)
		}
		value, best := o.optimum()
		agree(t, o.name, riskAt(best), value, 1e-8)

		for range 2000 {
			reach := math.Pow(10, r.between(-4, 0))
			x := listOf(len(best), func(i int) float64 {
				return clamp(best[i]+reach*o.controls[i].High*r.between(-1, 1), 0, o.controls[i].High)
			})
			if riskAt(x) < value-1e-8 {
				t.Fatalf("%s: %v gives %v, below %v", o.name, x, riskAt(x), value)
			}
		}
	}
}

func TestSaversSatisfyBellmansEquation(t *testing.T) {
	const wealth = 7
	for k := range 18 {
		s := randomSaver(onBoard("saving", k))
		scale, shift, _ := s.closedForm()
		s.horizon = max(0, s.horizon-1)
		laterScale, laterShift, _ := s.closedForm()

		got := leastOf(func(saved float64) float64 {
			later := listOf(2, func(k int) float64 { return laterScale*s.cost(saved*wealth*s.returns[k]) + laterShift })
			return s.cost((1-saved)*wealth) + s.discount*riskOf(s.measure, later, nil)
		})
		agree(t, fmt.Sprint(s), got, scale*s.cost(wealth)+shift, 1e-9)
	}
}

func TestFundsAgreeWithANestedSearch(t *testing.T) {
	for k := range 4 {
		f := randomFund(onBoard("goal", k))
		var value func(wealth float64, years int) float64
		value = func(wealth float64, years int) float64 {
			if years == 0 {
				return f.terminal([]float64{wealth})
			}
			return leastOf(func(share float64) float64 {
				return (value(f.grown(wealth, share, 0), years-1) + value(f.grown(wealth, share, 1), years-1)) / 2
			})
		}
		agree(t, fmt.Sprint(f), f.optimum(), value(f.start, f.years), 1e-6)
	}
}

func TestLotSizesAgreeWithATableOfEveryStock(t *testing.T) {
	r := seeded("lots")
	for range 5 {
		l := randomLots(r, riskavi.Whole, 1)
		var values []float64
		for _, demand := range slices.Backward(l.demands) {
			stock := stockTable(int(l.shelf), append(make([]float64, int(demand)), 1), func(order, left float64) float64 {
				return left + when(order > 0, l.setup) + when(left < 0, inf)
			})
			stock.terminal = values
			values = stock.solve(over(1, "mean"))
		}
		agree(t, fmt.Sprint(l.demands), l.wagnerWhitin(), values[0], 1e-12)
	}
}

func TestALargerShelfGainsAShopNothing(t *testing.T) {
	r := seeded("shelf")
	for _, c := range []criterion{meanPerPeriod, discounted("cvar:0.6", 0.8), over(12, "entropic:0.05")} {
		for range 3 {
			s := randomShop(r)
			agree(t, c.measure, s.pose(c).Truth(), stockTable(2*shopShelf, s.demandChances, s.cost).solve(c)[0], 1e-8)
		}
	}
}

func TestClosedFormsGivePublishedFigures(t *testing.T) {
	price, value := wearingValue(4, 0.5, 4.8665, 0.6)
	agree(t, "Munos and Szepesvari's price", price, 30, 1e-4)
	agree(t, "their value", value([]float64{0}), 18.665, 1e-4)
	agree(t, "the best of ten secretaries", secretary(10).Truth(), -3349.0/8400, 1e-12)
	agree(t, "a bandit's two pulls", bandit(2, "mean").Truth(), 2-13.0/12, 1e-12)

	g := scalarRegulator(1, 1, inf)
	g.start[0] = 1
	agree(t, "the built-in regulator", g.pose("", discounted("entropic:0.1", 0.95)).Truth(), Named("builtin/lq-entropic").Truth(), 1e-6)
}

// The risk of one period's loss is measured on independent draws. The premium caps the truth.
func TestManyDrawsAgreeWithSimulation(t *testing.T) {
	for k := range 16 {
		c := drawsCase(onBoard("draws", k))
		costs := func(action, runs int) []float64 {
			always := riskavi.Rule(func([]float64) int { return action })
			return check.Must(riskavi.Simulate(t.Context(), c.Model, always, riskavi.SimulateOptions{Runs: runs, Periods: 1})).Costs
		}
		least := min(riskOf(c.Measure, costs(0, 40_000), nil), costs(1, 2)[0])
		agree(t, c.Name, least/(1-c.Model.Discount), c.Truth(), 0.025)
	}
}

func TestTheSeasonalRecursionAgreesWithValueIteration(t *testing.T) {
	const shelf = 6
	s := seasonalShop{shop: shop{setup: 5, penalty: 7}, usual: 1.5, swing: 0.8, shelf: shelf}
	year := table{states: weeks * (shelf + 1), decisions: shelf + 1, outcomes: func(state, order int) []outcome {
		week := state / (shelf + 1)
		outcomes := stockTable(shelf, s.chances(week), s.cost).outcomes(state%(shelf+1), order)
		for k := range outcomes {
			outcomes[k].next += (week + 1) % weeks * (shelf + 1)
		}
		return outcomes
	}}
	for _, c := range []criterion{discounted("mean", 0.98), discounted("cvar:0.7", 0.9)} {
		for state, want := range year.solve(c) {
			if state%31 == 0 {
				agree(t, c.measure, s.pose("", c).Value([]float64{float64(state % (shelf + 1)), float64(state / (shelf + 1))}), want, 1e-7)
			}
		}
	}

	s = seasonalShop{shop: shop{setup: 10, penalty: 12}, usual: 3, swing: 0.9, shelf: 30, parts: 10}
	coarse := s.pose("", discounted("mean", 0.98)).Truth()
	s.parts *= 2
	agree(t, "a real stock", coarse, s.pose("", discounted("mean", 0.98)).Truth(), 1e-4)
}

// The risk of the parts depends only on their wear after any replacements, so a sweep takes one for each state.
func TestThePartsAgreeWithValueIteration(t *testing.T) {
	const states, wornOut, setup, discount = 1 << 12, 7, 20, 0.95
	price, rate, fine := [4]float64{8, 5, 4, 2}, [4]float64{0.3, 0.5, 0.8, 1.1}, [4]float64{60, 40, 50, 30}

	// A state has three bits for each part.
	wearing := listOf(states, func(state int) []outcome {
		outcomes := []outcome{{chance: 1}}
		for part := range price {
			var longer []outcome
			law, from := distuv.Poisson{Lambda: rate[part]}, state>>(3*part)&wornOut
			for to := from; to <= wornOut; to++ {
				chance := law.Prob(float64(to - from))
				if to == wornOut {
					chance += law.Survival(float64(to - from))
				}
				for _, o := range outcomes {
					longer = append(longer, outcome{o.chance * chance, o.cost + when(to == wornOut, fine[part]), o.next | to<<(3*part)})
				}
			}
			outcomes = longer
		}
		return outcomes
	})

	for _, name := range []string{"builtin/parts", "builtin/parts-cvar"} {
		c, values := Named(name), make([]float64, states)
		wear := table{states: states, decisions: 1, outcomes: func(state, _ int) []outcome { return wearing[state] }}
		sweep := wear.bellman(discounted(c.Measure, discount))
		for {
			risks := sweep(values)
			next := listOf(states, func(state int) float64 {
				least := risks[state]
				for replaced := 1; replaced < 1<<len(price); replaced++ {
					cost, left := float64(setup), state
					for part := range price {
						if replaced>>part&1 == 1 {
							cost, left = cost+price[part], left&^(wornOut<<(3*part))
						}
					}
					least = min(least, cost+risks[left])
				}
				return least
			})
			least, most, _ := changes(values, next)
			if values = next; most-least < 1e-6 {
				agree(t, name, c.Truth(), values[0]+most*discount/(1-discount), c.Doubt)
				break
			}
		}
	}
}
