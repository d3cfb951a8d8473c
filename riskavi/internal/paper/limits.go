package paper

import (
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// limits returns the range to which a fitted value is clipped.
func (l *Loop) limits() problem.Interval {
	limits := DeclaredLimits(l.problem, l.job.Workers.Measure.Monotone())
	if seen := l.progress.Limits; seen != nil {
		limits = problem.Interval{Low: max(limits.Low, seen.Low), High: min(limits.High, seen.High)}
	}
	return limits
}

// DeclaredLimits returns the range of values that follows from the model's own range of costs. A
// measure that is not monotone can exceed the worst cost, so it has none.
func DeclaredLimits(p *problem.Problem, monotone bool) problem.Interval {
	if !monotone {
		return problem.Everything
	}
	return p.ValueLimits()
}

func withLimits(value backup.Value, limits problem.Interval) backup.Value {
	switch v := value.(type) {
	case backup.Fitted:
		v.Range = limits
		return v
	case backup.Least:
		v.Range = limits
		return v
	}
	return value
}

// noteCosts records what the last sweep showed of the model's costs.
func (l *Loop) noteCosts() {
	costs, ends := problem.Nothing, problem.Nothing
	if l.progress.Ends != nil {
		ends = *l.progress.Ends
	}
	for i := range l.sweeper.states {
		costs = costs.Join(l.sweeper.costs[i])
		ends = ends.Join(l.sweeper.ends[i])
	}
	if !ends.Empty() {
		l.progress.Ends = &ends
	}
	all := costs.Join(l.endings().Costs)
	l.progress.Costs = &all
	l.progress.Size = max(l.progress.Size, costs.Size()*l.problem.Remaining(0), ends.Size())
	if l.progress.Limits == nil && l.accelerate && l.job.Workers.Measure.Monotone() {
		allowed := allowedBy(l.problem, l.sweeper.costs, costs, ends)
		l.progress.Limits = &allowed
	}
}

// allowedBy returns the range of values that some costs and endings allow. An extreme cost limits
// the values only if several states reach it. Otherwise a state that was not sampled may exceed it.
func allowedBy(p *problem.Problem, each []problem.Interval, costs, ends problem.Interval) problem.Interval {
	var lowest, highest int
	for _, found := range each {
		if found.Low == costs.Low {
			lowest++
		}
		if found.High == costs.High {
			highest++
		}
	}
	allowed := problem.Everything
	if several := max(2, len(each)/4); !costs.Empty() {
		if lowest >= several {
			allowed.Low = leastAllowed(p, costs, ends)
		}
		if highest >= several {
			allowed.High = max(p.ForEver(costs.High), costs.High+p.Discount*ends.High)
		}
	}
	return allowed
}

// leastAllowed is the value of paying the least cost for ever, or of paying it once and taking the best ending.
func leastAllowed(p *problem.Problem, costs, ends problem.Interval) float64 {
	return min(p.ForEver(costs.Low), costs.Low+p.Discount*ends.Low)
}
