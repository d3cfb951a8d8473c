package total

import (
	"context"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/formula"
	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// byInduction is the method for a measure whose value for a total is its nested value, once each cost is
// discounted to period 0: entropic risk, the mean, and the worst and best cases.
func byInduction(measure risk.Measure) method {
	return func(ctx context.Context, p *problem) (answer, error) { return p.induct(ctx, measure, p.left(), true) }
}

// riskWork is that of an outcome in a backup, under the dearest measure.
const riskWork = 40

// induct is backward induction, within some work. It returns a plan only if asked, since that takes memory.
func (p *problem) induct(ctx context.Context, measure risk.Measure, work float64, withPlan bool) (answer, error) {
	accuracy := 1e-10 * max(math.Abs(p.ending[p.start]), p.smallestCost)
	if p.options.Tolerance > 0 {
		accuracy = min(accuracy, p.options.Tolerance/16)
	}
	truncation := p.truncationUnder(measure)
	affordable := int(min(work/p.periodWork(riskWork), float64(p.longest())))
	if affordable < max(1, p.options.Horizon) {
		return answer{}, errTooMuch
	}
	weights := p.weights(affordable, func(weight float64) bool { return truncation(weight) <= accuracy })
	periods := len(weights) - 1
	p.spent += float64(periods) * p.periodWork(riskWork)

	values, later := make([]float64, len(p.ending)), make([]float64, len(p.ending))
	for state, cost := range p.ending {
		values[state] = weights[periods] * cost
	}
	decisions := make([][]decision, len(values))
	for _, state := range p.states {
		decisions[state] = make([]decision, 1)
	}
	backups := make([]backup, p.workersFor(100*float64(p.outcomes)))
	for i := range backups {
		backups[i] = backup{measure: formula.NewEvaluator(measure), outcomes: make([]float64, p.widest+16)}
	}
	result := answer{plan: plan{Later: p.later}}
	for _, weight := range slices.Backward(weights[:periods]) {
		values, later = later, values
		err := parallel.For(ctx, len(backups), len(p.states), func(worker, i int) error {
			state := p.states[i]
			values[state], decisions[state][0].action = backups[worker].best(p.choices[state], weight, later)
			return nil
		})
		if err != nil {
			return answer{}, err
		}
		if withPlan {
			result.plan.Periods = append(result.plan.Periods, newRules(0, decisions))
		}
	}
	slices.Reverse(result.plan.Periods)
	result.value = values[p.start]
	// Costs above the value are felt in it, but gains may cancel against them.
	size := math.Abs(result.value) + max(0, -p.totals.Low)
	result.bound = truncation(weights[periods]) + p.rounding(periods, size)
	return result, nil
}

// truncationUnder is [problem.truncation], sharpened for entropic risk. By Hoeffding's lemma, that of a
// cost with range R is within aversion R^2 / 8 of its mean.
func (p *problem) truncationUnder(measure risk.Measure) func(weight float64) float64 {
	term := formula.Terms(measure)[0]
	aversion := term.Aversion // 0 for the mean
	if term.Quantile > 0 || math.IsInf(aversion, 1) {
		return p.truncation
	}
	return func(weight float64) float64 {
		width := p.truncation(weight)
		return min(width, float64(aversion*width*width/8)+float64(3*weight*p.endingError))
	}
}

// A backup is one goroutine's means of taking a Bellman step.
type backup struct {
	measure  formula.Evaluator
	outcomes []float64
}

// best returns the least risk among some choices, and the first action that has it.
func (b backup) best(choices []mdp.Choice, weight float64, later []float64) (least float64, action int32) {
	for i, c := range choices {
		outcomes := b.outcomes[:len(c.Next)]
		for o, next := range c.Next {
			outcomes[o] = float64(weight*c.Cost[o]) + later[next]
		}
		value, _ := b.measure.Linearise(outcomes, c.Probability, nil)
		if i == 0 || value < least {
			least, action = value, c.Action
		}
	}
	return least, action
}
