// Package total minimises the risk of the total cost from a start.
//
// The other solvers minimise nested risk, which applies the measure again in every period.
// Here it is applied once, to the discounted sum of all costs. The best policy then depends on
// what has been spent so far, so it is followed through a [Run], which remembers that.
//
// For CVaR and VaR the state gains a budget b, which each cost uses up. CVaR is the least
// b + E max(total - b, 0) / (1 - alpha), and VaR the least b with P(total > b) <= 1 - alpha; for a
// given b, each expectation is minimised by backward induction (Bäuerle and Ott, 2011). Entropic
// risk needs no budget, and EVaR is the best of the entropic risks, each plus a penalty.
//
// [SolveFinite] takes a finite model, and proves a bound on its error. [Solve] takes a simulator, and
// estimates it.
package total

import (
	"context"
	"errors"
	"fmt"

	"github.com/riskavi/go-riskavi/internal/formula"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// Options adjust a solve. The zero value is an endless horizon.
type Options struct {
	// Horizon and Terminal are those of a finite model, as in [finite.Options]. A simulator has its own.
	Horizon  int
	Terminal []float64
	// Tolerance is the bound on the error to reach. Zero is 0.1% of the range of the total,
	// and up to a hundred times less where a second or two allow it. A solve that cannot
	// reach it says so in a warning. For a simulator it is the estimated error, and allows
	// ten times the work; zero is from 0.01% to 0.7% of the spread of the costs.
	Tolerance float64
	// Seed chooses a simulator's draws.
	Seed uint64
	// Workers is the number of goroutines. Zero is one for each core.
	Workers int
}

func (o Options) check(states int, discount float64) error {
	_, _, allFinite := vec.Range(o.Terminal)
	switch {
	case o.Horizon < 0 || o.Workers < 0:
		return fmt.Errorf("total: the horizon and workers must not be negative, got %d and %d", o.Horizon, o.Workers)
	case !(discount >= 0 && discount <= 1):
		return fmt.Errorf("total: the discount must be from 0 to 1, got %v", discount)
	case discount == 1 && o.Horizon == 0:
		return errors.New("total: the risk of the total needs a discount below 1, or a horizon")
	case !(o.Tolerance >= 0 && vec.Finite(o.Tolerance)):
		return fmt.Errorf("total: the tolerance must be finite and not negative, got %v", o.Tolerance)
	case o.Terminal != nil && (o.Horizon == 0 || len(o.Terminal) != states || !allFinite):
		return fmt.Errorf("total: Options.Terminal needs a Horizon, and a finite number for each of %d states", states)
	case o.Horizon > maxPeriods:
		return fmt.Errorf("total: the horizon of %d periods is longer than %d, which is the limit", o.Horizon, maxPeriods)
	case o.Horizon > maxDecisions/states:
		return fmt.Errorf("total: %d periods of %d states are more than %d decisions, which is the limit",
			o.Horizon, states, maxDecisions)
	}
	return nil
}

// SolveFinite returns the least risk of the total cost from a start, over all policies with or
// without memory, and a policy that loses at most twice the solution's Bound.
//
// The measure is CVaR, VaR, entropic risk, EVaR or KL, the mean, the worst case, or a mixture of the
// mean and one CVaR, such as OCE. The discount is from 0 up to 1, and may be 1 with a horizon.
func SolveFinite(
	ctx context.Context, model *finite.Model, start any, measure risk.Measure, discount float64, options Options,
) (*Solution, error) {
	solve, err := methodFor(measure)
	if err != nil {
		return nil, err
	}
	p, err := newProblem(ctx, model, start, discount, options)
	if err != nil {
		return nil, err
	}
	if p.totals.Width() == 0 { // the total is certain, so every measure is the mean
		solve = byInduction(risk.Mean())
	}
	best, err := p.solveWithin(ctx, solve, measure)
	if err != nil {
		return nil, err
	}
	if !vec.Finite(best.value + best.bound) {
		return nil, fmt.Errorf("total: the costs are too large: the risk came out as %v", best.value)
	}
	solution := &Solution{
		Value: p.model.sign(best.value),
		Bound: best.bound,
		model: p.model,
		about: about{Measure: measure.String(), Start: p.start, Discount: discount, Horizon: options.Horizon},
		plan:  best.plan,
	}
	solution.Action = p.model.actionName(best.plan.action(0, p.start, best.plan.Budget))
	wanted := p.required(best.value + best.bound)
	if best.bound > wanted {
		const format = "the error may be as large as %.3g, where %.3g was wanted: a finer solve would take too long; " +
			"a shorter horizon, a lower discount or a narrower range of costs would help"
		solution.Warnings = append(solution.Warnings, fmt.Sprintf(format, best.bound, wanted))
		if best.neutral {
			solution.Warnings[0] += "; the policy is the risk-neutral one"
		}
	}
	return solution, nil
}

// solveWithin runs a method. If its limits cut that short, the risk-neutral policy may have the
// better bound.
func (p *problem) solveWithin(ctx context.Context, solve method, measure risk.Measure) (answer, error) {
	best, err := solve(ctx, p)
	unsolved := errors.Is(err, errTooMuch)
	switch {
	case unsolved && p.options.Horizon > 0:
		return answer{}, p.refusal()
	case unsolved:
		return p.neutralAnswer(ctx, measure)
	case err != nil || p.options.Horizon > 0:
		return best, err
	case best.bound <= p.required(best.value+best.bound) && len(best.plan.Periods) < p.longest():
		return best, nil
	}

	neutral, err := p.neutralAnswer(ctx, measure)
	if neutral.bound < best.bound {
		best = neutral
	}
	return best, err
}

// An answer is a policy, and its risk as a cost. The policy's true risk and the optimum are both
// within the bound of that.
type answer struct {
	value, bound float64
	plan         plan
	neutral      bool // the policy is the risk-neutral one, for want of a better
}

// A method minimises one measure of the total.
type method func(ctx context.Context, p *problem) (answer, error)

func methodFor(measure risk.Measure) (method, error) {
	err := measure.Err()
	if err != nil {
		return nil, err
	}
	terms := formula.Terms(measure)
	if len(terms) == 1 {
		switch term := terms[0]; {
		case term.Aversion > 0, term.Quantile == 1: // the latter is the best case, which nests as the worst does
			return byInduction(measure), nil
		case term.Radius > 0:
			return byTilting(term.Radius), nil
		case term.Quantile > 0:
			return byBudget(objective{quantile: true, tail: term.Quantile}), nil
		}
	}
	mixture, ok := meanAndTail(terms)
	if !ok {
		return nil, fmt.Errorf("total: the risk of the total cannot be minimised under %v; use cvar, var, entropic, "+
			"evar, kl, mean, worst, or a mixture of the mean and one cvar", measure)
	}
	if mixture.tail == 1 {
		return byInduction(risk.Mean()), nil
	}
	return byBudget(mixture), nil
}

// meanAndTail reads the terms as a mixture of the mean and one CVaR, if they are one.
func meanAndTail(terms []formula.Term) (mixture objective, ok bool) {
	mixture.tail = 1
	for _, term := range terms {
		if term.Tail == 1 {
			continue
		}
		if term.Tail == 0 || mixture.tail != 1 && mixture.tail != term.Tail {
			return objective{}, false
		}
		mixture.tail = term.Tail
		mixture.tailShare += term.Weight * (1 - term.MeanShare)
	}
	mixture.tailShare = min(mixture.tailShare, 1)
	return mixture, true
}
