package finite

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// Solve returns the least nested risk from each state, and a policy that loses
// at most twice the solution's Bound. The discount is from 0 up to 1, and may be
// 1 with a horizon.
func Solve(
	ctx context.Context, model *Model, measure risk.Measure, discount float64, options Options,
) (*Solution, error) {
	return problem{model: model, measure: measure, discount: discount, options: options}.solve(ctx)
}

// Evaluate returns the nested risk of a policy, which names an action for each
// of [Model.States]. An absorbing state's is ignored.
func Evaluate(
	ctx context.Context, model *Model, policy []string, measure risk.Measure, discount float64, options Options,
) (*Solution, error) {
	pairs, err := model.pairsNamed(policy)
	if err != nil {
		return nil, err
	}
	return problem{model: model, measure: measure, discount: discount, options: options, given: pairs}.solve(ctx)
}

// A problem is what a solve is asked.
type problem struct {
	model    *Model
	measure  risk.Measure
	discount float64
	options  Options
	given    []int32 // the pair to take in each state; nil to find the best
}

func (p problem) solve(ctx context.Context) (solution *Solution, err error) {
	err = cmp.Or(p.options.check(p.model, p.discount), p.measure.Err())
	if err != nil {
		return nil, err
	}
	defer func() {
		r := recover()
		if r != nil {
			solution, err = nil, fmt.Errorf("finite: %v panicked: %v", p.measure, r)
		}
	}()
	if p.options.Horizon > 0 {
		solution, err = solveBackwards(ctx, p)
	} else {
		solution, err = solveDiscounted(ctx, p)
	}
	if err != nil {
		return nil, err
	}
	if !p.measure.Monotone() {
		for i := range solution.stages {
			solution.stages[i].bound = math.Inf(1)
		}
		solution.warn("%v is not monotone, so the iteration need not contract and no error bound holds", p.measure)
	}
	solution.show()
	return solution, nil
}

// newSolution returns a solution of the problem, with nothing in it yet.
func (p problem) newSolution() *Solution {
	return &Solution{model: p.model, measure: p.measure, discount: p.discount, options: p.options}
}
