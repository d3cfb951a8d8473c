package total

import (
	"context"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
)

// A pass solves a problem exactly, but for rounding each discounted cost to a lattice. Along any path that
// moves the total by at most the sum of the roundings, and so it moves every policy's risk by no more.
type pass struct {
	problem *problem
	goal    objective
	weights []float64 // of each period, and of the ending
	units   []float64 // likewise
	highest []int64   // likewise: the highest budget that can matter
	exact   bool
}

// A passResult is an answer, and what the next pass needs to know.
type passResult struct {
	answer
	unit     float64 // of period 0
	ceiling  float64 // on the best budget
	work     float64 // on the budgets
	overhead float64 // the rest of the work, which hardly depends on the unit
	points   float64 // the most in any period
}

// maxPoints limits the budgets of one period, over all states, to about half a gigabyte.
const maxPoints = 1 << 24

// roundingWork is that of rounding an outcome's cost and finding its curve, in each period. In a large model most of
// it is a wait for memory.
const roundingWork = 200

// newPass prepares a pass with some unit in period 0, given the unit of [problem.exactUnit] and a ceiling on the best
// budget.
func newPass(p *problem, goal objective, unit, exact, ceiling float64) *pass {
	s := &pass{problem: p, goal: goal, exact: unit == exact}
	s.weights = p.weights(p.longest(), func(weight float64) bool { return p.truncation(weight) <= unit/8 })
	// The range of what is left shrinks with the weight. For a given work, the roundings add up to least
	// if the unit shrinks as its square root. Halving keeps each lattice within the next.
	roundings := p.truncation(s.weights[len(s.weights)-1])
	current := unit
	for period, weight := range s.weights {
		inner := period > 0 && period < len(s.weights)-1
		if inner && !s.exact && current > unit/32 && math.Sqrt(weight) < 0.7*current/unit {
			current /= 2
		}
		s.units = append(s.units, current)
		roundings += current / 2
	}
	if !goal.quantile {
		roundings *= 2 / goal.tailShare
	}
	cheapest := math.Inf(1)
	for _, state := range p.states {
		for _, c := range p.choices[state] {
			cheapest = min(cheapest, slices.Min(c.Cost))
		}
	}
	s.highest = []int64{asIndex(math.Ceil((ceiling+roundings)/unit)) + 1}
	for period, weight := range s.weights[:len(s.weights)-1] {
		paid, _ := inUnits(weight, cheapest, s.units[period])
		finer := s.units[period] / s.units[period+1]
		s.highest = append(s.highest, asIndex((float64(s.highest[period])-paid)*finer))
	}
	return s
}

// asIndex returns a whole number as a budget's index. One that is far out of range stays so.
func asIndex(x float64) int64 { return int64(min(max(x, -0x1p52), 0x1p52)) }

// run is backward induction over states and budgets. It gives up if that takes more than some work.
func (s *pass) run(ctx context.Context, maxWork float64) (passResult, error) {
	p := s.problem
	periods := len(s.weights) - 1
	result := passResult{unit: s.units[0], overhead: float64(periods) * p.periodWork(roundingWork)}
	if result.overhead > maxWork || p.truncation(s.weights[periods]) > s.units[0] {
		return passResult{}, errTooMuch
	}

	result.plan = plan{Periods: make([]rules, periods), Later: p.later}
	curves, later := s.endingCurves(), make([]curve, len(p.choices))
	decisions := make([][]decision, len(p.choices))
	steps := make([]step, parallel.Workers(p.options.Workers))
	work := 0.0 // of the last period
	kept := 0   // decisions
	for period := periods - 1; period >= 0; period-- {
		curves, later = later, curves
		if s.units[period] > s.units[period+1] {
			for _, state := range p.states {
				later[state].coarsen()
			}
		}
		for i := range steps {
			steps[i].begin(s, period, later)
		}
		workers := p.workersFor(work + 50*float64(p.outcomes))
		err := parallel.For(ctx, workers, len(p.states), func(worker, i int) error {
			steps[worker].outline(p.choices[p.states[i]], &curves[p.states[i]])
			return nil
		})
		if err != nil {
			return passResult{}, err
		}
		var points float64
		points, work = s.size(curves)
		result.points = max(result.points, points)
		result.work += work
		// Earlier periods have wider curves, but for a coarser unit. So they will hardly take under a quarter as much.
		expected := result.overhead + result.work + work*float64(period)/4
		if points > maxPoints || expected > maxWork || kept > 3*maxDecisions/2 {
			return passResult{}, errTooMuch
		}
		p.spent += p.periodWork(roundingWork) + work

		err = parallel.For(ctx, workers, len(p.states), func(worker, i int) error {
			state := p.states[i]
			decisions[state] = steps[worker].fill(p.choices[state], &curves[state], decisions[state][:0])
			return nil
		})
		if err != nil {
			return passResult{}, err
		}
		result.plan.Periods[period] = newRules(s.units[period], decisions)
		kept += len(result.plan.Periods[period].Actions)
	}
	s.conclude(&result, &curves[p.start])
	return result, nil
}

// endingCurves returns the curves after the last period, when the rest of the total is known.
func (s *pass) endingCurves() []curve {
	p := s.problem
	last := len(s.weights) - 1
	curves := make([]curve, len(p.choices))
	for _, state := range p.states {
		units, left := inUnits(s.weights[last], p.ending[state], s.units[last])
		first := min(asIndex(units), s.highest[last]+1)
		roundings := mdp.Interval{Low: left, High: left}
		curves[state] = curve{first: first, end: first, mean: units * s.units[last], roundings: roundings}
	}
	return curves
}

// size returns the number of budgets in some outlined curves, and the work of filling them in.
func (s *pass) size(curves []curve) (points, work float64) {
	const choiceWork, pointWork = 4, 6 // beside that of an outcome
	for _, state := range s.problem.states {
		width := float64(curves[state].end - curves[state].first)
		points += width
		each := pointWork
		for _, c := range s.problem.choices[state] {
			each += len(c.Next) + choiceWork
		}
		work += (width + 1) * float64(each)
	}
	return points, work
}

// conclude chooses the budget at the start. The objective is not convex in it, so all are tried.
func (s *pass) conclude(result *passResult, start *curve) {
	p, goal, unit := s.problem, s.goal, s.units[0]
	shape := s.shapeAt(0)
	best, least := start.end, math.Inf(1)
	for budget := start.first - 1; budget <= min(start.end, s.highest[0]); budget++ {
		value := start.at(budget, shape)
		if goal.quantile && value <= goal.tail+min(1e-12, 1e-3*goal.tail) && budget >= start.first {
			best, least = budget, float64(budget)*unit
			break
		}
		value += float64(goal.tailShare * float64(budget) * unit)
		if !goal.quantile && value < least {
			best, least = budget, value
		}
	}
	periods := len(s.weights) - 1
	result.value = least
	result.plan.Budget = float64(best)
	// The best budget may lie between two of period 0, on the finer lattice of a later period.
	between := unit - s.units[periods]
	rounded := start.roundings
	rounded.Low -= between
	result.bound = rounded.Size() + p.truncation(s.weights[periods])
	size := math.Abs(least) + math.Abs(float64(best)*unit)
	if !goal.quantile {
		result.bound += float64(float64(periods) * shape.negligible)
		size += max(0, -p.totals.Low)
	}
	result.bound += p.rounding(periods, size)

	// The best budget is the best policy's VaR, which is at most its CVaR.
	result.ceiling = result.value + result.bound
	if !goal.quantile {
		result.ceiling = (result.ceiling - float64((1-goal.tailShare)*(start.mean-result.bound))) / goal.tailShare
	}
	if !vec.Finite(result.ceiling) {
		result.ceiling = p.totals.High
	}
	result.ceiling = min(result.ceiling, p.totals.High)
}

// shapeAt returns the form of a period's curves beyond their stored values.
func (s *pass) shapeAt(period int) shape {
	if s.goal.quantile {
		return shape{constant: 1, negligible: 1e-16 * s.goal.tail}
	}
	excess := s.goal.tailShare / s.goal.tail
	meanShare := 1 - s.goal.tailShare
	form := shape{lowShare: meanShare + excess, highShare: meanShare, slope: -excess * s.units[period]}
	if !s.exact {
		form.negligible = 1e-7 * s.units[0]
	}
	return form
}
