package policy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/panics"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// Scenarios are other worlds in which fixed rules may have to work.
type Scenarios struct {
	// Problem makes the model for a set of parameters. Every model must have the same coordinates, actions, controls
	// and tallies, though their limits may differ.
	Problem func(parameters map[string]float64) (riskavi.Model, error)
	// Base has the parameters for which the rules were made. Nil is none, for a Problem with defaults.
	Base map[string]float64
	// List has settings to try, each with the parameters that differ from Base.
	List []map[string]float64
	// Samples are like List, but are equally likely draws of what is unknown. They are also reported together.
	Samples []map[string]float64
	// Best returns the rule that one would use if the setting were known. Nil solves the model for the mean.
	Best func(ctx context.Context, model riskavi.Model) (Rule, error)
}

// The names that a stress test gives.
const (
	bestName    = "best"
	baseName    = "base"
	summaryName = "all samples"
)

// Stress follows fixed rules under other parameters. A sweep that solves again for each setting shows only the cost
// of a rule that knows it, and so hides the risk of being wrong.
//
// The table has the column "setting", one for each parameter, and then those of [Compare]. In each setting the first
// rule is "best", so a "difference" is what a rule loses by not knowing the setting. The settings are "base", those of
// the list, such as "limit = 8", then "sample 1" and so on. The last, "all samples", has the average of each quantity
// over the samples, whose interval allows for their being few.
//
// A sample has a tenth of the usual runs, unless Options.Runs is set. Progress counts settings.
func Stress(ctx context.Context, scenarios Scenarios, rules []Rule, options Options) (*table.Table, error) {
	if err := cmp.Or(scenarios.check(), checkStressed(rules)); err != nil {
		return nil, err
	}
	settings, err := scenarios.settings(options)
	if err != nil {
		return nil, err
	}
	base := settings[0].bench

	names := scenarios.names()
	t := table.New(slices.Concat([]string{"setting"}, freeNames(names, append([]string{"setting"}, comparisonNames...)...), comparisonNames)...)
	t.Declare(slices.Concat([]table.Kind{table.Text}, slices.Repeat([]table.Kind{table.Float}, len(names)), comparisonKinds)...)

	var sampled []*comparison
	for k, s := range settings {
		c, err := scenarios.try(ctx, s, rules)
		if err != nil {
			return nil, cmp.Or(ctx.Err(), fmt.Errorf("policy: in the setting %q: %w", s.name, err))
		}
		c.addTo(t, s.cells(names)...)
		if s.sampled {
			sampled = append(sampled, c)
		}
		base.progress(k+1, len(settings))
	}

	if sampled != nil {
		c, err := base.average(ctx, sampled)
		if err != nil {
			return nil, err
		}
		c.addTo(t, append([]any{summaryName}, make([]any, len(names))...)...)
	}
	return base.describe(t), t.Err()
}

func checkStressed(rules []Rule) error {
	switch {
	case len(rules) == 0:
		return errNoRules
	case slices.ContainsFunc(rules, func(r Rule) bool { return r.Name == bestName }):
		return fmt.Errorf("policy: a stress test keeps the name %q for the best rule of each setting; rename yours", bestName)
	}
	return checkRules(rules)
}

func (s Scenarios) check() error {
	switch {
	case s.Problem == nil:
		return errors.New("policy: Scenarios.Problem is nil")
	case len(s.List) == 0 && len(s.Samples) == 0:
		return errors.New("policy: Scenarios.List and Scenarios.Samples are both empty")
	case len(s.Samples) == 1:
		return errors.New("policy: Scenarios.Samples needs at least two; put a single setting in Scenarios.List")
	}
	for _, set := range slices.Concat(s.List, s.Samples, []map[string]float64{s.Base}) {
		for _, name := range slices.Sorted(maps.Keys(set)) {
			if !vec.Finite(set[name]) {
				return fmt.Errorf("policy: a setting has %v for the parameter %q", set[name], name)
			}
		}
	}
	return nil
}

// names returns those of the parameters that some setting changes.
func (s Scenarios) names() (names []string) {
	for _, set := range slices.Concat(s.List, s.Samples) {
		names = slices.AppendSeq(names, maps.Keys(set))
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// A setting is one world, ready to be tried.
type setting struct {
	name       string
	parameters map[string]float64
	sampled    bool
	bench      *bench
}

// settings makes every model before any is solved, so that a mistake in the last costs no time.
func (s Scenarios) settings(options Options) (settings []setting, err error) {
	for k, changes := range slices.Concat([]map[string]float64{nil}, s.List, s.Samples) {
		next := setting{name: baseName, parameters: map[string]float64{}, sampled: k > len(s.List)}
		maps.Copy(next.parameters, s.Base)
		maps.Copy(next.parameters, changes)
		switch {
		case next.sampled:
			next.name = fmt.Sprint("sample ", k-len(s.List))
		case k > 0:
			next.name = s.label(changes)
		}
		if slices.ContainsFunc(settings, func(other setting) bool { return other.name == next.name }) {
			continue // a list may repeat the base
		}

		if next.bench, err = s.bench(next.parameters, options); err == nil && k > 0 {
			err = alike(settings[0].bench.problem, next.bench.problem)
		}
		if err != nil {
			return nil, fmt.Errorf("policy: in the setting %q: %w", next.name, err)
		}
		if next.sampled {
			next.bench = next.bench.aside(forSamples, k-len(s.List))
		}
		settings = append(settings, next)
	}
	return settings, nil
}

// label names the changes from the base.
func (s Scenarios) label(changes map[string]float64) string {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(changes)) {
		if usual, has := s.Base[name]; !has || usual != changes[name] {
			parts = append(parts, fmt.Sprintf("%s = %v", name, changes[name]))
		}
	}
	return cmp.Or(strings.Join(parts, ", "), baseName)
}

func (s Scenarios) bench(parameters map[string]float64, options Options) (_ *bench, err error) {
	defer func() {
		if panicked := recover(); panicked != nil {
			err = fmt.Errorf("Scenarios.Problem panicked: %s", panics.Describe(panicked))
		}
	}()
	model, err := s.Problem(maps.Clone(parameters))
	if err != nil {
		return nil, err
	}
	return newBench(model, options)
}

// alike reports why a rule for one problem would mean something else in another.
func alike(base, other *problem.Problem) error {
	shape := func(p *problem.Problem) string {
		var state, controls []string
		for _, v := range p.Coordinates {
			state = append(state, v.Name)
		}
		for _, v := range p.Controls {
			controls = append(controls, v.Name)
		}
		return fmt.Sprintf("the state %q, actions %q, controls %q and tallies %q", state, p.Actions, controls, p.Tallies)
	}
	if shape(base) != shape(other) {
		return fmt.Errorf("the model has %s, and that of the base has %s", shape(other), shape(base))
	}
	return nil
}

// cells returns the setting's name and its value of each parameter. One that was left to its default is the model's own.
func (s setting) cells(names []string) []any {
	cells := []any{s.name}
	for _, name := range names {
		value, has := s.parameters[name]
		if !has {
			value, has = s.bench.model.Parameters[name]
		}
		if cells = append(cells, value); !has {
			cells[len(cells)-1] = nil
		}
	}
	return cells
}

// try compares the rules with the best in one setting.
func (s Scenarios) try(ctx context.Context, at setting, rules []Rule) (*comparison, error) {
	const sampleShare = 10
	b := at.bench
	best, err := s.best(ctx, b)
	if err != nil {
		return nil, err
	}
	best.Name = bestName
	if err := checkRules([]Rule{best}); err != nil {
		return nil, err
	}

	plan := b.quietPlan()
	if at.sampled && b.Runs == 0 {
		plan.Runs /= sampleShare
	}
	return b.compare(ctx, plan, append([]Rule{best}, rules...)...)
}

func (s Scenarios) best(ctx context.Context, b *bench) (Rule, error) {
	if s.Best != nil {
		return s.Best(ctx, b.model)
	}
	solution, err := riskavi.Solve(ctx, b.model, risk.Mean(), riskavi.Options{Seed: b.Seed, Workers: b.Workers})
	if err != nil {
		return Rule{}, err
	}
	return Rule{Controller: solution.Controller()}, nil
}

// average returns the mean of each estimate over some independent comparisons.
func (b *bench) average(ctx context.Context, each []*comparison) (*comparison, error) {
	first := each[0]
	all := make([][]series, len(first.rules))
	for r := range first.rules {
		for k := range first.quantities {
			var estimates []float64
			for _, c := range each {
				estimates = append(estimates, c.findings[r][k].own.estimate)
			}
			all[r] = append(all[r], newSeries(Risk(risk.Mean()), estimates, nil, problem.Nothing))
		}
	}
	findings, err := b.bootstrap(ctx, all, [][2]int{{0, len(each)}})
	return &comparison{first.rules, first.quantities, findings}, err
}
