package finite

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
)

// The quick solvers have one allowance for rounding, set by the largest cost and value
// anywhere. Where that is too coarse, the functions here give each state its own.

// refine solves a discounted problem again, state by state, and takes the new answer if it is
// better for any state.
func refine(ctx context.Context, p problem, solution *Solution) error {
	coarse := solution.stages[0]
	e := newEquation(p)
	copy(e.policy, coarse.policy)
	for state := range e.known {
		e.known[state] = p.model.absorbing(state)
	}
	fine, err := e.enclose(ctx)
	if errors.Is(err, errUnsettled) {
		return nil
	}
	if err != nil {
		return err
	}
	better := false
	for state, bound := range fine.bounds {
		better = better || e.open(state) && bound < max(coarse.bound/4, p.options.tolerance())
	}
	if !better {
		return nil
	}
	solution.stages[0] = fine
	solution.Iterations += e.improvements
	return nil
}

// enclose solves the equation from 0, and proves a bound for each state. If Tu <= u then u is
// above the optimum, and if Tl >= l then l is below it. A margin of three roundings in the
// equation makes those hold in spite of rounding.
func (e *equation) enclose(ctx context.Context) (stage, error) {
	err := e.settle(ctx)
	if err != nil {
		return stage{}, err
	}
	e.rebase()
	var centre, lower, upper []float64
	for _, side := range []struct {
		margin     float64
		correction *[]float64
	}{{0, &centre}, {-3, &lower}, {3, &upper}} {
		e.margin = side.margin
		err = e.settle(ctx)
		if err != nil {
			return stage{}, err
		}
		*side.correction = slices.Clone(e.correction)
	}
	err = e.preferFirst(ctx)
	if err != nil {
		return stage{}, err
	}
	costs := make([]float64, len(e.base))
	bounds := make([]float64, len(e.base))
	for state, base := range e.base {
		costs[state] = base + centre[state]
		bounds[state] = max(upper[state]-centre[state], centre[state]-lower[state]) + 0x1p-52*math.Abs(costs[state])
	}
	return stage{costs: costs, policy: e.policy}.withBounds(bounds), nil
}

// preferFirst gives each state the first of its pairs whose residual is not above 0.
func (e *equation) preferFirst(ctx context.Context) error {
	return e.forOpen(ctx, func(g *mdp.Gauge, state int) {
		e.choices(state, func(pair int32) {
			if pair < e.policy[state] {
				r := e.residual(g, state, pair)
				if r.Value <= r.Rounding {
					e.policy[state] = pair
				}
			}
		})
	})
}

// stepBounds returns each state's error after a Bellman step that gave values, from those of the
// values before it. It takes the step from both ends of their intervals.
func (e *equation) stepBounds(ctx context.Context, values, before, bounds []float64) ([]float64, error) {
	after := make([]float64, len(values))
	err := e.forOpen(ctx, func(g *mdp.Gauge, state int) {
		for _, side := range [2]float64{-1, 1} {
			least := math.Inf(1)
			e.choices(state, func(pair int32) {
				e.model.load(g, pair)
				g.Add(e.discount, before, 0)
				g.Add(side*e.discount, bounds, 0)
				r := g.Read()
				least = min(least, r.Value+side*r.Rounding)
			})
			after[state] = max(after[state], side*(least-values[state]))
		}
		after[state] += 0x1p-52 * math.Abs(values[state])
	})
	return after, err
}
