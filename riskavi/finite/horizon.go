package finite

import (
	"context"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi"
)

// maxKeptValues lets the periods that a solution keeps fill about 600 MB.
const maxKeptValues = 50_000_000

// solveBackwards is backward induction from the horizon.
func solveBackwards(ctx context.Context, p problem) (*Solution, error) {
	solution := p.newSolution()
	solution.Stop = riskavi.Horizon
	solution.Iterations = p.options.Horizon
	err := induct(ctx, p, solution, nil)
	if err != nil || !p.measure.Monotone() || !tooCoarse(p, solution.stages[0]) {
		return solution, err
	}
	err = induct(ctx, p, solution, newEquation(p))
	if err != nil {
		return nil, err
	}
	solution.warnOfUnresolved()
	return solution, nil
}

// tooCoarse reports whether one bound for all states says too little of some.
func tooCoarse(p problem, first stage) bool {
	// Each value should keep nine digits, and a value of 0 should be told from the smallest cost.
	fine := 1e-3 * p.model.smallestCost
	for _, cost := range first.costs {
		if cost != 0 {
			fine = min(fine, 1e-9*math.Abs(cost))
		}
	}
	return first.bound > max(fine, p.options.tolerance())
}

// induct fills the solution's stages. Given an equation, it bounds each state's error separately.
func induct(ctx context.Context, p problem, solution *Solution, separately *equation) error {
	horizon := p.options.Horizon
	kept := min(horizon, max(2, maxKeptValues/(p.model.size()+8)))
	solution.stages = make([]stage, kept+1)
	bellman, values, before := newOperator(p), p.firstValues(), make([]float64, p.model.size())
	for state, value := range p.options.Terminal {
		values[state] = p.model.sign(value)
	}
	var now stage
	if separately != nil {
		now.bounds = make([]float64, p.model.size())
	}
	for period := horizon; ; period-- {
		if period <= kept {
			now.costs, now.policy = slices.Clone(values), slices.Clone(bellman.policy)
			solution.stages[period] = now
		}
		if period == 0 {
			return nil
		}

		values, before = before, values
		now.bound = p.discount*now.bound + bellman.rounding(before)
		err := bellman.Improve(ctx, before, values)
		if err != nil {
			return err
		}
		if separately != nil {
			bounds, err := separately.stepBounds(ctx, values, before, now.bounds)
			if err != nil {
				return err
			}
			now = now.withBounds(bounds)
		}
	}
}
