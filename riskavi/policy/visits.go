package policy

import (
	"context"
	"errors"
	"slices"

	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/internal/shortrule"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/internal/runs"
)

// A visit is a state that a rule meets, and how much that counts.
type visit struct {
	period int
	state  []float64
	weight float64
}

// visits returns the states of some runs of a rule. Equal ones are merged, and the weights sum to 1.
func (b *bench) visits(ctx context.Context, rule Rule) ([]visit, error) {
	const (
		// So many periods place a threshold to about a thousandth of the states that are visited.
		wanted, fewestRuns, firstRuns = 20_000, 32, 8
		longest, left                 = 5000, 0.01 // periods, and of the discount
	)
	p := b.problem
	plan := runs.NewPlan(p, firstRuns, max(1, p.Length(left, longest)))
	plan.Seed, plan.Workers = b.Seed, b.Workers
	first, err := plan.Follow(ctx, b.bind(rule)...)
	if err != nil {
		return nil, err
	}
	plan.Runs = max(fewestRuns, int(wanted/max(1, first[0].Periods()/firstRuns)))

	each := make([][]visit, plan.Runs)
	plan.Watch = func(at *runs.Period) {
		if at.Decision != nil {
			each[at.Run] = append(each[at.Run], visit{min(at.Period, p.Stages()-1), slices.Clone(at.State), at.Weight})
		}
	}
	if _, err := plan.Follow(ctx, b.bind(rule)...); err != nil {
		return nil, err
	}
	return merged(slices.Concat(each...)), nil
}

func merged(visits []visit) (distinct []visit) {
	type place struct {
		period int
		state  string
	}
	total, known := 0.0, map[place]int{}
	for _, v := range visits {
		total += v.weight
	}
	for _, v := range visits {
		at := place{v.period, key(v.state)}
		if _, found := known[at]; !found {
			known[at], distinct = len(distinct), append(distinct, visit{period: v.period, state: v.state})
		}
		distinct[known[at]].weight += v.weight / total
	}
	return distinct
}

// cases returns what the solution does in the states that a rule visits.
func (s *simplifier) cases(ctx context.Context, rule Rule, round int) ([]shortrule.Case, error) {
	visits, err := s.aside(forVisits, round).visits(ctx, rule)
	if err != nil {
		return nil, err
	}

	cases := make([]shortrule.Case, len(visits))
	err = parallel.For(ctx, parallel.Workers(s.Workers), len(visits), func(_, k int) (err error) {
		cases[k], err = s.label(visits[k])
		return err
	})
	if err != nil {
		return nil, err
	}

	// Where the solution has a decision and no values, a mistake is taken to lose what one usually does.
	sum, count := 0.0, 0.0
	for _, c := range cases {
		for _, regret := range c.Regrets {
			if regret > 0 && vec.Finite(regret) {
				sum, count = sum+regret, count+1
			}
		}
	}
	for k := 0; k < len(cases) && count > 0; k++ {
		if c := &cases[k]; c.Regrets == nil {
			c.Regrets = slices.Repeat([]float64{sum / count}, len(s.problem.Actions))
			c.Regrets[c.Action] = 0
		}
	}
	return cases, nil
}

// label returns the solution's decision at a visit, and if it knows them, the regrets of the other actions.
func (s *simplifier) label(v visit) (shortrule.Case, error) {
	d, err := s.teacher.Controller(v.period, v.state)
	c := shortrule.Case{State: s.features(v.period, v.state), Weight: v.weight, Action: d.Action, Control: d.Control}
	if err != nil || len(s.problem.Actions) == 1 {
		return c, err
	}

	then, err := s.solution.Period(v.period)
	if err != nil {
		return c, err
	}
	values, err := then.ActionValues(v.state)
	if errors.Is(err, riskavi.ErrUnchecked) || err == nil && !vec.Finite(values[d.Action]) {
		return c, nil
	}
	for _, value := range values {
		c.Regrets = append(c.Regrets, max(0, value-values[d.Action]))
	}
	return c, err
}
