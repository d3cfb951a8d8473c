package known

import (
	"math"
	"slices"
	"sync"

	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// An outcome is one result of a decision.
type outcome struct {
	chance, cost float64
	next         int
}

// ended is the next state of an outcome that ends the process.
const ended = -1

// A table is a finite model, which is solved here by plain value iteration.
type table struct {
	states, decisions int
	// outcomes returns nil for a decision that is not allowed.
	outcomes func(state, decision int) []outcome
	// terminal has each state's cost at the horizon. Nil is 0.
	terminal []float64
}

const (
	// tolerance is the share of the values to which value iteration bounds them.
	tolerance = 1e-10
	// mostSweeps is far more than any table here needs. It turns a mistake into a panic.
	mostSweeps = 100_000
)

// solution returns the value of each state, and solves the table on its first call.
func (t table) solution(c criterion) func(state int) float64 {
	values := sync.OnceValue(func() []float64 { return t.solve(c) })
	return func(state int) float64 { return values()[state] }
}

// byFirstCoordinate is solution for a model whose one coordinate is the number of the state.
func (t table) byFirstCoordinate(c criterion) func([]float64) float64 {
	value := t.solution(c)
	return func(state []float64) float64 { return value(int(state[0])) }
}

func (t table) solve(c criterion) []float64 {
	sweep := t.bellman(c)
	values := make([]float64, t.states)
	if c.horizon > 0 {
		copy(values, t.terminal)
		for range c.horizon {
			values = sweep(values)
		}
		return values
	}

	for range mostSweeps {
		next := sweep(values)
		least, most, size := changes(values, next)
		switch {
		case c.average:
			// The gain lies between the least and the greatest change. Half steps damp periodic chains.
			if most-least <= tolerance*math.Abs(most) {
				return slices.Repeat([]float64{most}, t.states)
			}
			for state := range next {
				next[state] = (values[state] + next[state]) / 2
			}
		case max(most, -least) <= tolerance*size*max(1-c.discount, 1e-3):
			// The error is at most the change over 1 - discount, or times the length of an undiscounted run.
			return next
		}
		values = next
	}
	panic("known: value iteration did not converge")
}

// changes returns the range of after - before, and the largest finite value. A value that has just
// become infinite has changed without limit.
func changes(before, after []float64) (least, most, size float64) {
	least, most = inf, -inf
	for state, value := range after {
		if before[state] < inf {
			least, most = min(least, value-before[state]), max(most, value-before[state])
		}
		if value < inf {
			size = max(size, math.Abs(value))
		}
	}
	return least, most, size
}

// bellman returns the operator J -> min over decisions of rho(cost + discount J(next)).
func (t table) bellman(c criterion) func(values []float64) []float64 {
	rows := listOf(t.states*t.decisions, func(k int) []outcome { return t.outcomes(k/t.decisions, k%t.decisions) })
	measure := risk.Parse(c.measure)

	var costs, chances []float64
	backup := func(row []outcome, values []float64) (mean float64) {
		costs, chances = costs[:0], chances[:0]
		for _, o := range row {
			if o.next != ended {
				o.cost += c.discount * values[o.next]
			}
			costs, chances, mean = append(costs, o.cost), append(chances, o.chance), mean+o.chance*o.cost
		}
		if c.measure == "mean" || mean == inf {
			return mean
		}
		return must(measure.Of(costs, chances))
	}

	return func(values []float64) []float64 {
		best := slices.Repeat([]float64{inf}, t.states)
		for k, row := range rows {
			if row != nil {
				best[k/t.decisions] = min(best[k/t.decisions], backup(row, values))
			}
		}
		return best
	}
}
