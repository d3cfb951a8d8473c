package policy

import (
	"context"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/internal/runs"
)

// Compare follows each rule on the same draws. The table has a row for each rule and quantity, with the columns "rule",
// "quantity", "estimate", "low" and "high", and the paired "difference" from the first rule with its "difference_low"
// and "difference_high".
//
// The quantities are "mean", each of Options.Measures, and the [Count] and if it has one the [Chance] of each of
// Model.Tallies. Progress counts runs.
func Compare(ctx context.Context, model riskavi.Model, rules []Rule, options Options) (*table.Table, error) {
	b, err := newBench(model, options)
	if err != nil {
		return nil, err
	}
	if len(rules) == 0 {
		return nil, errNoRules
	}
	if err := checkRules(rules); err != nil {
		return nil, err
	}

	c, err := b.compare(ctx, b.plan(), rules...)
	if err != nil {
		return nil, err
	}
	return b.describe(c.table()), nil
}

// An interval is an estimate and its limits.
type interval struct{ estimate, low, high float64 }

// A finding is a quantity of one rule, and its difference from that of the first.
type finding struct{ own, difference interval }

// A comparison has a finding for each rule and quantity.
type comparison struct {
	rules      []Rule
	quantities []Quantity
	findings   [][]finding
}

func (b *bench) compare(ctx context.Context, plan runs.Plan, rules ...Rule) (*comparison, error) {
	plan, samples, err := b.simulate(ctx, plan, rules...)
	if err != nil {
		return nil, err
	}

	series := make([][]series, len(rules))
	for r, sample := range samples {
		for _, q := range b.quantities {
			series[r] = append(series[r], newSeries(q, q.values(b.problem, sample), sample.Weights, plan.Limits()))
		}
	}
	findings, err := b.bootstrap(ctx, series, samples[0].Strata())
	return &comparison{rules, b.quantities, findings}, err
}

var (
	comparisonNames = []string{"rule", "quantity", "estimate", "low", "high", "difference", "difference_low", "difference_high"}
	comparisonKinds = []table.Kind{
		table.Text, table.Text, table.Float, table.Float, table.Float, table.Float, table.Float, table.Float,
	}
)

func (c *comparison) table() *table.Table {
	t := table.New(comparisonNames...).Declare(comparisonKinds...)
	c.addTo(t)
	return t
}

// addTo adds the rows to a table, each after the same leading cells.
func (c *comparison) addTo(t *table.Table, leading ...any) {
	for r, rule := range c.rules {
		for k, q := range c.quantities {
			own, difference := c.findings[r][k].own, c.findings[r][k].difference
			t.Add(append(leading[:len(leading):len(leading)], rule.Name, q.String(), own.estimate, own.low, own.high,
				difference.estimate, difference.low, difference.high)...)
		}
	}
}
