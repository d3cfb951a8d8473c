package known

import (
	"context"
	"fmt"
	"math"
	"sync"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
	"github.com/riskavi/go-riskavi/riskavi/total"
)

// totalCase asks for the risk of the total cost of a table, a dike or a drifting bill. The last few have idle coordinates.
func totalCase(r random, variant int) Case {
	const tables, dikes, bills = 6, 8, 5
	switch {
	case variant < tables:
		return totalOfTable(r, variant)
	case variant < tables+dikes:
		return dike(r, variant-tables)
	case variant < tables+dikes+bills:
		return driftingBill(r, variant-tables-dikes)
	case variant%2 == 0:
		return WithIdle(dike(r, 2), 1+variant%4*2)
	}
	return WithIdle(driftingBill(r, variant%4), 4)
}

// totalDoubt is the share of a total's risk within which the finite solver must prove it.
const totalDoubt = 2e-4

// leastTotal returns the risk of a finite model's total from state 0, given a number that it is not far below.
func leastTotal(model *finite.Model, measure string, discount float64, horizon int, least float64) float64 {
	options := total.Options{Horizon: horizon, Tolerance: totalDoubt * least / 2}
	s := must(total.SolveFinite(context.Background(), model, 0, risk.Parse(measure), discount, options))
	if s.Bound > totalDoubt*s.Value {
		panic(fmt.Sprint("known: a total is in doubt: ", s))
	}
	return s.Value
}

// dike sinks a little in each period, and floods ever more often until it is raised. Most runs have no flood, so the total
// has large atoms, and the best budget lies on one. Its finite twin counts the periods since it was raised.
//
// The first variants have whole costs and a long horizon, which is the problem of age replacement. In the odd ones, leaving
// the dike at its lowest has an infinite cost.
func dike(r random, variant int) Case {
	measure := []string{"var:0.95", cvar(0.9), cvar(pick(r, 0.8, 0.95)), "0.5*mean+0.5*cvar:0.95", "var:0.9", "evar:0.8",
		"0.3*mean+0.7*cvar:0.9", cvar(0.99)}[variant]
	oldest, sinking, hazard := r.whole(6, 14), r.between(0.05, 0.3), r.between(0.002, 0.02)
	raising, flooding := float64(5*r.whole(3, 6)), float64(5*r.whole(10, 30))
	discount, horizon := 1.0, 200/(1+variant)
	if variant >= 2 {
		discount, horizon, raising = r.between(0.9, 0.98), r.whole(8, 20), raising*r.between(0.8, 1.2)
	}
	forbids := variant%2 == 1
	flood := func(age float64) float64 { return hazard * math.Exp(3*age/float64(oldest)) }

	lowest := sinking * float64(oldest)
	c := Case{Name: "dike", Measure: measure, Total: true, Doubt: totalDoubt, Model: riskavi.Model{
		State: variables{riskavi.Real("sunk", 0, lowest)}, Actions: []string{"leave", "raise"},
		Start: []float64{0}, Discount: discount, Horizon: horizon,
		Move: func(t *turn) (cost float64) {
			sunk := t.State[0]
			switch {
			case t.Action == 1:
				sunk, cost = 0, raising
			case forbids && sunk > lowest-sinking/2:
				return math.Inf(1)
			}
			if t.Next[0] = min(sunk+sinking, lowest); t.Chance(flood(sunk / sinking)) {
				t.Next[0], cost = 0, cost+flooding
			}
			return cost
		},
	}}

	c.Truth = sync.OnceValue(func() float64 {
		var b finite.Builder
		add := func(state int, action string, age int, cost float64) {
			b.Add(state, action, min(age+1, oldest), 1-flood(float64(age)), cost)
			b.Add(state, action, 0, flood(float64(age)), cost+flooding)
		}
		for age := range oldest + 1 {
			if add(age, "raise", 0, raising); age < oldest || !forbids {
				add(age, "leave", age, 0)
			}
		}
		return leastTotal(must(b.Build()), measure, discount, horizon, raising)
	})
	return c
}

// driftingBill follows an autoregression, and has a control whose best value is the same at any budget. The total is
// then normal, so its risk has a closed form.
func driftingBill(r random, variant int) Case {
	level, memory, target := pick(r, 0.8, 0.95), r.between(0.3, 0.8), r.between(-1, 1)
	discount, horizon := r.between(0.7, 0.9), 0
	if variant%2 == 1 {
		discount, horizon = 1, r.whole(4, 12)
	}

	// The shock of a period is paid in each later one, less and less.
	variance, periods := 0.0, horizon
	if horizon == 0 {
		periods = 400
	}
	for shock := range periods {
		weight := 0.0
		for later := shock + 1; later < periods; later++ {
			weight += math.Pow(discount, float64(later)) * math.Pow(memory, float64(later-shock-1))
		}
		variance += weight * weight
	}
	deviation, quantile := math.Sqrt(variance), distuv.UnitNormal.Quantile(level)
	tail := deviation * distuv.UnitNormal.Prob(quantile) / (1 - level)
	measure := []string{cvar(level), cvar(level), fmt.Sprint("evar:", level), fmt.Sprint("var:", level), entropic(0.3)}[variant]
	truth := []float64{tail, tail, deviation * math.Sqrt(-2*math.Log1p(-level)), deviation * quantile, 0.15 * variance}[variant]

	const far = 16 // ten deviations or more
	return Case{Name: "bill", Measure: measure, Total: true, Truth: func() float64 { return truth }, Model: riskavi.Model{
		State: variables{riskavi.Real("price", -far, far)}, Controls: variables{riskavi.Real("hedge", -far, far)},
		Start: []float64{0}, Discount: discount, Horizon: horizon,
		Move: func(t *turn) float64 {
			price, miss := t.State[0], t.Control[0]-target*t.State[0]
			t.Next[0] = clamp(memory*price+t.Normal(), -far, far)
			return price + miss*miss
		},
	}}
}
