package grid

import (
	"cmp"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// An opening chooses the first budget of a plan, which is the same for every first state.
type opening struct {
	plan   *Plan
	start  *outcomes
	scores []float64
	// budgets are those to scan, in order. The risk is not convex in the budget.
	budgets []float64
}

func newOpening(p *Plan, start *outcomes) *opening {
	const spots = 64
	centres := make([]float64, len(start.costs))
	for j, cost := range start.costs {
		centres[j] = cost + blend(start.next(j), p.stages[0].centres)
	}
	o := &opening{plan: p, start: start}
	usual := vec.Dot(centres, start.weights)
	slices.Sort(centres)
	for _, slack := range p.axis.knots {
		o.budgets = append(o.budgets, usual+slack)
	}
	for k := range spots + 1 {
		o.budgets = append(o.budgets, centres[k*(len(centres)-1)/spots])
	}
	o.budgets = append(o.budgets, centres[0]+p.axis.knots[0], centres[len(centres)-1]+slices.Max(p.axis.knots))
	for k, budget := range o.budgets {
		o.budgets[k] = p.onStep(budget)
	}
	slices.Sort(o.budgets)
	o.budgets = slices.Compact(o.budgets)
	return o
}

// loss returns the least expected loss with a first budget.
func (o *opening) loss(budget float64) float64 {
	o.scores = o.plan.scores(o.scores, o.start, &o.plan.stages[0], 1, budget)
	return vec.Dot(o.scores, o.start.weights)
}

// objective is the risk for which a first budget answers, unless the measure is VaR.
func (o *opening) objective(budget float64) float64 { return budget + o.loss(budget) }

// valleys returns the budgets at which the objective is less than on either side, the lowest first.
func (o *opening) valleys() (budgets []float64) {
	risks := make([]float64, len(o.budgets))
	for k, budget := range o.budgets {
		risks[k] = o.objective(budget)
	}
	for k := 1; k+1 < len(risks); k++ {
		if risks[k] < min(risks[k-1], risks[k+1]) {
			budgets = append(budgets, o.budgets[k])
		}
	}
	slices.SortStableFunc(budgets, func(a, b float64) int { return cmp.Compare(o.objective(a), o.objective(b)) })
	return budgets
}

// best returns the best first budget, and the risk of the total.
func (o *opening) best() (budget, risk float64) {
	if o.plan.loss.Quantile {
		budget = o.quantile(o.plan.loss.Tail)
		step := o.plan.step
		if step > 0 {
			risk = math.Ceil(budget/step-0.5-1e-6) * step
			return risk + step/2, risk
		}
		return budget, budget
	}
	best := 0
	risk = math.Inf(1)
	for k, budget := range o.budgets {
		value := o.objective(budget)
		if value < risk {
			best, risk = k, value
		}
	}
	budget, value := goldenSection(o.objective, o.budgets[max(0, best-1)], o.budgets[min(best+1, len(o.budgets)-1)], 48)
	if value < risk && o.plan.step == 0 {
		return budget, value
	}
	return o.budgets[best], risk
}

// doubt is how far the objective could dip below its value at the first budget, if it has a kink between the
// neighbouring knots.
func (o *opening) doubt() float64 {
	budget := o.plan.budget
	k, _ := slices.BinarySearch(o.budgets, budget)
	least, rise := o.objective(budget), math.Inf(1)
	for _, beside := range []float64{o.budgets[max(0, k-2)], o.budgets[min(k+1, len(o.budgets)-1)]} {
		rise = min(rise, o.objective(beside)-least)
	}
	return max(0, rise/2)
}

// quantile returns the least budget that is overrun with at most some probability.
func (o *opening) quantile(probability float64) float64 {
	goal := Loss{Tail: probability}
	k := slices.IndexFunc(o.budgets, func(budget float64) bool { return goal.met(o.loss(budget)) })
	if k < 0 {
		return slices.Max(o.budgets)
	}
	low, high := o.budgets[max(0, k-1)], o.budgets[k]
	for range 48 {
		middle := (low + high) / 2
		if goal.met(o.loss(middle)) {
			high = middle
		} else {
			low = middle
		}
	}
	return high
}

// goldenSection returns the lowest point that it finds of a function between two ends.
func goldenSection(f func(float64) float64, low, high float64, steps int) (at, least float64) {
	const share = 2 - math.Phi
	at = low + share*(high-low)
	least = f(at)
	for range steps {
		trial := low + share*(high-low)
		if at-low < high-at {
			trial = high - share*(high-low)
		}
		value := f(trial)
		if value < least {
			at, trial, least = trial, at, value
		}
		if trial < at {
			low = trial
		} else {
			high = trial
		}
	}
	return at, least
}
