package finite

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi"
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
	if gaveUp(err) {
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
	return e.forOpen(ctx, func(g *gauge, state int) {
		e.choices(state, func(pair int32) {
			if pair < e.policy[state] {
				r := e.residual(g, state, pair)
				if r.value <= r.rounding {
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
	err := e.forOpen(ctx, func(g *gauge, state int) {
		for _, side := range [2]float64{-1, 1} {
			least := math.Inf(1)
			e.choices(state, func(pair int32) {
				g.load(pair)
				g.add(e.discount, before, 0)
				g.add(side*e.discount, bounds, 0)
				r := g.read()
				least = min(least, r.value+side*r.rounding)
			})
			after[state] = max(after[state], side*(least-values[state]))
		}
		after[state] += 0x1p-52 * math.Abs(values[state])
	})
	return after, err
}

// settleEach goes on iterating under a measure that is not monotone, until each state's change is
// small beside its own value. It reports whether they got there.
func (it *iterate) settleEach(ctx context.Context, p problem, solution *Solution) (bool, error) {
	enough := p.options.tolerance() * (1 - p.discount)
	relative := relativeRounding(p.model.widest) * 64 / (1 - p.discount)
	for {
		moving := false
		for state, value := range it.values {
			change := math.Abs(value - it.spare[state])
			moving = moving || change > max(enough, relative*max(math.Abs(value), p.model.smallestCost))
		}
		if !moving || solution.Iterations >= p.iterations() {
			return !moving, nil
		}
		_, err := it.improve(ctx)
		if err != nil {
			return false, err
		}
		solution.Iterations++
	}
}

// warnOfTolerance says which states rounding kept from the tolerance, if any.
func (s *Solution) warnOfTolerance() {
	now, tolerance := s.stages[0], s.options.tolerance()
	var worst, coarse, fine int
	for state, cost := range now.costs {
		bound, enough := now.boundAt(state), tolerance
		if s.discount == 1 && s.options.Tolerance == 0 {
			enough *= max(1, math.Abs(cost))
		}
		switch {
		case bound > enough:
			if coarse == 0 || bound > now.boundAt(worst) {
				worst = state
			}
			coarse++
		case bound > 0:
			fine++
		}
	}
	if coarse == 0 {
		return
	}
	text := fmt.Sprintf("rounding does not allow the tolerance %.3g, which was raised to %.3g",
		tolerance, now.boundAt(worst))
	if now.bounds != nil {
		text += fmt.Sprintf(" for state %s, whose value is %.6g%s",
			s.model.states.name(int32(worst)), s.model.sign(now.costs[worst]), others(coarse))
	}
	if fine > 0 {
		text += "; the other states meet it"
	}
	s.warn("%s", text)
}

// warnOfUnresolved says which values are lost in their rounding, if any. Such a solve has not converged.
func (s *Solution) warnOfUnresolved() {
	now := s.stages[0]
	var lost []int
	for state, cost := range now.costs {
		bound := now.boundAt(state)
		small := bound <= s.options.tolerance() || bound <= 1e-3*max(math.Abs(cost), s.model.smallestCost)
		if !small && !s.model.absorbing(state) {
			lost = append(lost, state)
		}
	}
	if lost == nil {
		return
	}
	s.Stop = riskavi.NoiseFloor
	s.warn("the value of state %s%s cannot be resolved: beside costs as large as %.3g, rounding may move it by %.3g",
		s.model.states.name(int32(lost[0])), others(len(lost)), s.model.largestCost, now.boundAt(lost[0]))
}
