package solve

import (
	"math"

	"github.com/riskavi/go-riskavi/riskavi/internal/check"
)

// Work is counted in transitions, of which a core does about fifty million a second. A count and not a clock decides
// how far to refine, so that every machine gives the same answer.
const (
	// solveWork is the work after which no pass begins.
	solveWork = 2e9
	// methodWork is the same for a method that another can follow.
	methodWork = 1e9
	// roughWork is the same for a solve that only prepares another.
	roughWork = 3e7
	// patience multiplies both when the user asks for an accuracy.
	patience = 10
)

// These are shares of the scale of the costs.
const (
	// tightest is the goal of a solve that takes no time.
	tightest = 1e-4
	// loosest is the goal of a long solve, and the most with which a method may end if another could do better.
	loosest = 0.01
	// worrying is the error that earns a warning.
	worrying = 0.02
)

// aim is the error to reach, as a share of the scale, after so much work. Accuracy that is cheap is taken: the aim is
// the tightest up to a hundredth of a second, and the loosest from about fifteen seconds on.
func aim(work float64) float64 {
	const instant, power = 3e5, 0.6
	return max(tightest, min(tightest*math.Pow(work/instant, power), loosest))
}

// scale is that of the costs. Gains and losses may nearly cancel in the value, which should then have its digits too.
func (p *pass) scale() float64 {
	const mostCancelling = 20
	return min(p.report.Scale, max(math.Abs(p.report.Value), p.report.Scale/mostCancelling))
}

// goal is the error at which to stop.
func (p *pass) goal() float64 {
	rule := p.next.Rule
	return p.goalAfter(p.next.Work + priceOfDraws(max(1, rule.Dearness)*rule.Draws))
}

// priceOfDraws is the work that is put down in advance to backups of so many draws of a cheap step. Where they are many,
// their error falls slowly, so accuracy is not cheap: to halve it would take a check with four times the draws.
func priceOfDraws(draws float64) float64 { return 4 * check.LeastWork(draws) }

func (p *pass) goalAfter(work float64) float64 {
	switch accuracy := p.solver.options.Accuracy; {
	case accuracy > 0:
		return p.leeway(accuracy)
	case p.opening.Scale > 0:
		return p.leeway(aim(work)*p.opening.Size) + 2*p.report.Rounding()
	}
	return aim(work)*p.scale() + 2*p.report.Rounding()
}

// acceptable is the error above which another method is worth trying.
func (p *pass) acceptable() float64 { return p.goalAfter(math.Inf(1)) }

// budget is the work after which no further pass of this method begins.
func (p *pass) budget() float64 {
	budget := solveWork
	switch methods := len(p.solver.methods()); {
	case p.solver.options.Rough:
		return roughWork
	case p.next.Place+1 < methods, methods == 1 && p.solver.problem().Memory != nil:
		budget = methodWork
	}
	if p.solver.options.Accuracy > 0 {
		return patience * budget
	}
	return budget
}

// aimAt sets what the next pass's iteration and its searches may leave, so as to be a small part of a goal. The
// iteration stops at a change under its tolerance, after which Newton's method has far less left.
func (next *Progress) aimAt(goal, periods float64) {
	next.Tolerance, next.Effort.Precision = goal/2, goal/periods/64
}
