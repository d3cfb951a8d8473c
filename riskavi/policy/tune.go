package policy

import (
	"cmp"
	"context"
	"slices"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// Tuned is the best member of a family of rules that a search found.
type Tuned struct {
	// Values has a number for each parameter, and Controller is the rule with those.
	Values     []float64
	Controller riskavi.Controller
	// Risk is that of the total cost, on draws that the search never saw. Low and High are its interval.
	Risk, Low, High float64
	// Comparison is what [Compare] gives for the rule alone, on those draws.
	Comparison *table.Table

	tried *table.Table
}

// Table has a row for each rule that the search tried, with a column for each parameter. Its "stage" counts from 1, and
// later stages look more closely with more runs. Its "risk" is on that stage's draws, so it flatters the best a little.
// The tuned rule comes first.
func (t *Tuned) Table() *table.Table { return t.tried }

// Tune finds the parameters of a simple rule, such as "replace at age N", that give the least risk of the total cost.
// There may be up to ten, each real, whole or a category. The function rule makes a rule from their values, which it
// may keep. Values under which the rule takes a decision that is not allowed, meets an infinite cost or never ends a
// process that must end are passed over.
//
// The search is global in its first stage and local after it, so it can miss a narrow valley. Progress counts to 100.
func Tune(ctx context.Context, model riskavi.Model, measure risk.Measure, parameters []riskavi.Variable,
	rule func(values []float64) riskavi.Controller, options Options,
) (*Tuned, error) {
	b, err := newBench(model, options)
	if err = cmp.Or(err, measure.Err()); err != nil {
		return nil, err
	}
	goal := b.report(Risk(measure))
	s, err := newSearch(b, parameters, rule, Risk(measure))
	if err != nil {
		return nil, err
	}

	const searching = 90 // of 100; the rest is the fresh draws
	reached := 0
	s.progress = func(share float64) {
		if done := int(searching * share); done > reached {
			reached = done
			b.progress(done, 100)
		}
	}
	best, err := s.minimise(ctx, func(scores []float64) float64 { return scores[0] })
	if err != nil {
		return nil, err
	}

	chosen, err := s.rule(best.values)
	if err != nil {
		return nil, err
	}
	plan := b.quietPlan()
	if b.Runs == 0 && plan.Periods > longRun && b.allowsRoulette(b.quantities) {
		plan.Roulette = true
	}
	c, err := b.compare(ctx, plan, chosen)
	if err != nil {
		return nil, err
	}
	b.progress(100, 100)

	found := c.findings[0][goal].own
	return &Tuned{
		Values: slices.Clone(best.values), Controller: chosen.Controller, Risk: found.estimate, Low: found.low, High: found.high,
		Comparison: b.describe(c.table()), tried: b.describe(s.table(best)),
	}, nil
}

// longRun is a number of periods from which the fresh draws too are worth ending by roulette.
const longRun = 2000

// allowsRoulette reports whether the quantities are all means of discounted sums that have no end.
func (b *bench) allowsRoulette(quantities []Quantity) bool {
	discounted := b.Periods == 0 && b.problem.Endless() && !b.problem.Vanishing()
	return discounted && !slices.ContainsFunc(quantities, func(q Quantity) bool { return !q.linear() })
}

// table lists the members that were tried, with the chosen one first.
func (s *search) table(chosen *candidate) *table.Table {
	var names []string
	for _, v := range s.parameters {
		names = append(names, v.Name)
	}
	t := table.New(append(freeNames(names, "stage", "risk"), "stage", "risk")...)

	for k, stage := range slices.Backward(s.stages) {
		ranked := stage.ranked(func(scores []float64) float64 { return scores[0] })
		if at := slices.Index(ranked, chosen); at > 0 {
			ranked = slices.Insert(slices.Delete(ranked, at, at+1), 0, chosen)
		}
		for _, c := range ranked {
			var row []any
			for i, v := range s.parameters {
				row = append(row, cell(v, c.values[i]))
			}
			t.Add(append(row, k+1, c.scores[0])...)
		}
	}
	return t
}

func cell(v riskavi.Variable, x float64) any {
	switch {
	case v.Levels != nil:
		return v.Levels[int(x)]
	case v.Whole:
		return int64(x)
	}
	return x
}
