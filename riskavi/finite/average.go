package finite

import (
	"context"
	"errors"
	"math"

	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
)

// solveAverage lets the horizon grow, in implicit steps, until the change in each period settles.
func solveAverage(ctx context.Context, p problem) (*Solution, error) {
	e := newEquation(p)
	solution := p.newSolution()
	err := e.tryRelativeIteration(ctx)
	if err != nil {
		return nil, err
	}
	var now, before gain
	for advances := 0; ; advances++ {
		now, err = e.readGain(ctx)
		if err != nil {
			return nil, err
		}
		done := now.proven.Width()/2 <= p.options.tolerance()
		if !done && now.same(before) {
			done, err = e.lasts(ctx, now, timeOf(advances))
			if err != nil {
				return nil, err
			}
		}
		if done {
			solution.Stop = riskavi.Converged
			break
		}
		if advances == maxAdvances {
			break
		}
		// Taking off the smallest state's average, and then its value, keeps the numbers small.
		anchor := smallestInSize(now.costs)
		err = e.advance(ctx, timeOf(advances), now.costs[anchor])
		if errors.Is(err, errUnsettled) {
			break
		}
		if err != nil {
			return nil, err
		}
		origin := e.base[anchor]
		for state := range e.base {
			e.base[state] -= origin
		}
		before = now
	}

	if now.proven.Width()/2 > p.options.tolerance() {
		now.prove(e.transient())
		if now.proven.Width()/2 <= p.options.tolerance() {
			solution.Stop = riskavi.Converged
		}
	}
	solution.Iterations = e.improvements
	solution.stages = []stage{now.stage(p, e.policy, solution.Stop == riskavi.Converged), {costs: e.base}}
	if solution.Stop != riskavi.Converged {
		solution.stopAtCap(solution.stages[0].bound)
		return solution, nil
	}
	solution.warnOfTolerance()
	solution.warnOfUnresolved()
	return solution, nil
}

// tryRelativeIteration repeats quick Bellman steps for as long as they converge fast, as they do in a
// model that mixes well. If they reach the tolerance, the base is their result.
func (e *equation) tryRelativeIteration(ctx context.Context) error {
	const (
		patience = 40    // steps, in which the span of the changes must halve
		damping  = 0.125 // the share of the old values that is kept, to calm cycles
	)
	bellman, earlier := newOperator(e.problem), math.Inf(1)
	bellman.relative = true
	values, backups := e.firstValues(), make([]float64, len(e.base))
	for bellman.improvements < e.iterations() {
		if err := bellman.Improve(ctx, values, backups); err != nil {
			return err
		}
		changes := mdp.EmptyInterval()
		for state, backup := range backups {
			changes = changes.With(backup - values[state])
			values[state] = backup + float64(damping*(values[state]-backup))
		}

		if changes.Width() <= e.options.tolerance() {
			e.base, e.policy, e.improvements = values, bellman.policy, bellman.improvements
			break
		}
		if bellman.improvements%patience == 1 {
			if changes.Width() > earlier/2 {
				break
			}
			earlier = changes.Width()
		}
	}
	return nil
}

func smallestInSize(x []float64) (at int) {
	for i := range x {
		if math.Abs(x[i]) < math.Abs(x[at]) {
			at = i
		}
	}
	return at
}
