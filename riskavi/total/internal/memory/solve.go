// Package memory minimises the risk of a simulator's total cost. It gives the problem one more coordinate, which
// remembers what the measure needs of the past, and hands that to the solver of nested risk.
//
// Under CVaR and VaR the memory is the budget that is left. Under entropic risk and EVaR it is the aversion. Its first
// value is chosen by a scan of the solved value.
package memory

import (
	"context"
	"math"
	"strings"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/solve"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A Goal is a measure of the total, and the form in which it is minimised.
type Goal struct {
	Measure risk.Measure
	// At most one of these is set, and none for the mean. Loss is that of a measure that needs a budget, Aversion is that of
	// entropic risk, and Radius is the relative entropy of EVaR.
	Loss             Loss
	Aversion, Radius float64
}

// Options adjust a solve.
type Options struct {
	Seed uint64
	// Tolerance is the estimated error to reach, or 0 for the solver to choose.
	Tolerance float64
	// Workers is at least 1.
	Workers int

	rough bool
}

// Solve minimises a goal from the start of a problem.
func Solve(ctx context.Context, p *problem.Problem, goal Goal, options Options) (*Policy, error) {
	switch {
	case goal.Loss.Tail == 0 && goal.Aversion == 0 && goal.Radius == 0:
		return options.run(ctx, newPolicy(p, form{}), nil)
	case p.Horizon == 1 && p.Start != nil:
		return options.onePeriod(ctx, p, goal)
	}
	from, err := startsOf(p, options.Seed)
	if err != nil {
		return nil, err
	}
	if goal.Aversion > 0 {
		a := entropicAversion(p, goal.Aversion)
		return options.run(ctx, newPolicy(p, form{Aversion: a}), a.objective(from, 0))
	}

	// The risk-neutral solution shows what range the memory needs.
	rough := options
	rough.Tolerance, rough.rough = 0, true
	neutral, err := rough.run(ctx, newPolicy(p, form{}), nil)
	if err != nil {
		return nil, err
	}
	spread, err := measureSpread(ctx, neutral, from, options.Seed)
	if err != nil {
		return nil, err
	}
	if spread.widest == 0 { // every measure of a certain total is its mean
		return options.run(ctx, newPolicy(p, form{}), nil)
	}

	if goal.Radius > 0 {
		a := evarAversion(spread, goal.Radius)
		return options.run(ctx, newPolicy(p, form{Aversion: a}), a.objective(from, goal.Radius))
	}
	b := newBudget(neutral, goal.Loss, spread)
	if err := options.recentre(ctx, p, from, b); err != nil {
		return nil, err
	}
	policy := newPolicy(p, form{Budget: b})
	policy.neutral = neutral
	return options.run(ctx, policy, b.objective(from, neutral.Result))
}

// onePeriod solves a problem that has nothing to remember, whose nested risk is that of its total. The budget is its VaR.
func (o Options) onePeriod(ctx context.Context, p *problem.Problem, goal Goal) (*Policy, error) {
	policy := newPolicy(p, form{})
	policy.measure = goal.Measure
	if _, err := o.run(ctx, policy, nil); err != nil {
		return nil, err
	}
	if _, ended := p.Absorbs(p.Start); ended || goal.Loss.Tail == 0 {
		return policy, nil
	}

	d, err := policy.Decide(0, p.Start, math.NaN())
	if err != nil {
		return nil, err
	}
	q := policy.Result.Answer.Query(p, 0, p.Start)
	policy.Result.Choice, err = backup.NewOperator(p, risk.VaR(1-goal.Loss.Tail)).Risk(&q, d)
	policy.form.Quantile = true
	return policy, err
}

// recentre moves the centre of a budget to the risk that a first grid finds, for as long as that lowers the risk.
// Interpolation lifts a convex value, so the lower is the truer. Whole units need no centre to be exact.
func (o Options) recentre(ctx context.Context, p *problem.Problem, from starts, b *budget) error {
	const sketches = 3
	tried, least := *b, math.Inf(1)
	for k := 0; k < sketches && b.Unit == 0; k++ {
		solver, err := solve.New(tried.transform(p), risk.Mean(), solve.Options{Seed: o.Seed}, o.Workers)
		if err != nil {
			return err
		}
		answer, err := solver.Sketch(ctx)
		if answer == nil {
			return err
		}

		risks := tried.risks(answer)
		mean := vec.Dot(risks.ofStarts(from), from.weights)
		if !(mean < least) {
			break
		}
		b.Centre, least, tried.Centre = tried.Centre, mean, risks
	}
	return nil
}

// run solves a policy's problem, and gives it the result.
func (o Options) run(ctx context.Context, policy *Policy, objective solve.Objective) (*Policy, error) {
	options := solve.Options{Seed: o.Seed, Accuracy: o.Tolerance, Rough: o.rough, Objective: objective}
	solver, err := solve.New(policy.problem, policy.measure, options, o.Workers)
	if err == nil {
		err = solver.Run(ctx)
	}
	if err != nil {
		return nil, err
	}
	policy.Result = solver.State.Current
	for k, warning := range policy.Result.Warnings { // the option has another name here
		policy.Result.Warnings[k] = strings.ReplaceAll(warning, "Options.Accuracy", "Options.Tolerance")
	}
	if b := policy.form.Budget; b != nil && b.Loss.Quantile {
		// A budget that is a cent too small may be missed far more often, so it allows for the error.
		e := policy.Result.Estimate
		policy.Result.Choice = e.Value + e.PolicyError
	}
	return policy, nil
}
