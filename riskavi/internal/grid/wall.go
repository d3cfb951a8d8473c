package grid

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A wall is the finite value of the dead nodes, from which an infinite cost cannot be avoided. It is an exact penalty
// (Zangwill, 1967): so high that a policy enters a cell beside a dead node only if it must.
type wall struct {
	// ceiling is the most that a living state can be worth, or 0 until some node has died.
	ceiling float64
}

// height is a dead node's value. It is far enough above the ceiling that a small share of it still deters.
func (w wall) height() float64 { return 1e5 * w.ceiling }

// finite is the range of the values that are not infinite, or nil if none is.
func (w wall) finite() *problem.Interval {
	if w.ceiling == 0 {
		return nil
	}
	return &problem.Interval{Low: -math.MaxFloat64, High: w.ceiling}
}

// raise lifts the ceiling above what the table's decisions would cost if the dearest were paid in every period. A first
// ceiling clears the given values too. Later ones cannot go by values, since those beside a wall would raise the next.
func (w *wall) raise(ctx context.Context, t *table, period int, values []float64) error {
	const margin = 4
	p, sizes := t.Problem(), make([]float64, len(t.states))
	err := t.Workers.For(ctx, len(sizes), func(o *backup.Operator, state int) (err error) {
		if t.lengths[state] == 0 {
			return nil
		}
		q := t.Settings.Query(period, t.states[state], backup.Direct{})
		if p.Last(period) {
			q.Value = backup.Direct{Func: p.Terminal}
		}
		risk, err := o.Risk(&q, t.decision(state, 0))
		if vec.Finite(risk) {
			sizes[state] = math.Abs(risk)
		}
		return err
	})
	if w.ceiling == 0 {
		for _, value := range values {
			if vec.Finite(value) {
				w.ceiling = max(w.ceiling, margin*math.Abs(value))
			}
		}
	}
	w.ceiling = max(w.ceiling, margin*cmp.Or(slices.Max(sizes), 1)*max(p.Typical(), 1))
	return err
}

// bury puts the wall in place of each infinite value, and marks its state in dead, which it returns. That may be nil
// while no state is dead.
func (w wall) bury(values, dead []float64) []float64 {
	for state, value := range values {
		if problem.Forbidden(value) {
			if dead == nil {
				dead = make([]float64, len(values))
			}
			values[state], dead[state] = w.height(), 1
		}
	}
	return dead
}
