package finite

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/panics"
	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// Solve returns the least nested risk from each state, and a policy that loses
// at most twice the solution's Bound. The discount is from 0 to 1.
//
// With discount 1 and no horizon, the value is the cost until the end: until a state
// from which no cost can follow. The policy then ends from every state where that is
// possible, unless it can gain without limit. A value may be infinite, and a warning
// names the states that make it so. See also [Options.Average].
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
	given    []int32   // the pair to take in each state; nil to find the best
	start    []float64 // costs to begin a discounted solve from; nil is 0
}

func (p problem) solve(ctx context.Context) (solution *Solution, err error) {
	err = cmp.Or(p.options.check(p.model, p.discount), p.measure.Err())
	if err != nil {
		return nil, err
	}
	defer func() {
		r := recover()
		if r != nil {
			solution, err = nil, fmt.Errorf("finite: %v panicked: %s", p.measure, panics.Describe(r))
		}
	}()
	switch {
	case p.options.Horizon > 0:
		solution, err = solveBackwards(ctx, p)
	case p.discount < 1 && p.measure.Monotone():
		solution, err = solveDiscounted(ctx, p)
	case p.discount < 1:
		solution, err = solveNonmonotone(ctx, p)
	case !p.measure.Monotone():
		err = fmt.Errorf("finite: %v is not monotone, so it needs a discount below 1 or a horizon", p.measure)
	case p.options.Average:
		solution, err = solveAverage(ctx, p)
	default:
		solution, err = solveUntilEnd(ctx, p)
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

// firstPolicy returns the policy to begin from.
func (p problem) firstPolicy() []int32 {
	if p.given != nil {
		return slices.Clone(p.given)
	}
	return p.model.firstPairs()
}

// firstValues returns the values to begin from.
func (p problem) firstValues() []float64 {
	values := make([]float64, p.model.size())
	copy(values, p.start)
	return values
}

// settings returns those of a policy iteration that a converger ends.
func (p problem) settings(converger mdp.Converger) mdp.Settings {
	return mdp.Settings{Measure: p.measure, Periods: 1 / (1 - p.discount), Sweeps: p.iterations(), Converger: converger}
}

// choicesOf returns the range of the pairs that a state may take.
func (p problem) choicesOf(state int) (first, end int32) {
	if p.given != nil {
		return p.given[state], p.given[state] + 1
	}
	return p.model.pairsOf(state)
}

// iterations returns the most improvements to make.
func (p problem) iterations() int {
	switch {
	case p.options.Iterations > 0:
		return p.options.Iterations
	case p.discount == 1:
		return 10_000 + 10*p.model.size()
	}
	return int(min(1e15, 100+100/(1-p.discount)))
}
