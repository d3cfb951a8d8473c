// Package policy takes a solution on to a decision. It compares rules ([Compare]), tunes a simple one ([Tune]), says a
// solution in a few lines ([Simplify]), tries rules under other parameters ([Stress]), and trades cost against a risk
// or a count ([Frontier]).
//
// All of it works by simulation, and so in any dimension. Rules meet the same draws in each period, and runs are
// steered to rare outcomes where those matter. Every risk is that of the total cost, every interval is at 95%, and one
// seed gives the same bits on any number of cores.
package policy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/runs"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A Rule is a way to decide, with a name. It has either a Controller or Begin. Both are called from several goroutines
// at once.
type Rule struct {
	Name       string
	Controller riskavi.Controller
	// Begin is for a rule with a memory. It is called at the start of each run.
	Begin func() Memory
}

// A Memory decides through one run, and may remember what it has seen. The Run of a solution of package total is one.
type Memory interface {
	// Decide is called once in each period, in order.
	Decide(state []float64) (riskavi.Decision, error)
	// Observe ends the period, given its cost before any discount.
	Observe(cost float64)
}

// Act makes a Controller from a function of the state alone, for a model that has no controls.
func Act(choose func(state []float64) (action int)) riskavi.Controller {
	if choose == nil {
		return nil
	}
	return func(_ int, state []float64) (riskavi.Decision, error) {
		return riskavi.Decision{Action: choose(state)}, nil
	}
}

// Options adjust the functions of this package.
type Options struct {
	// Seed chooses the draws.
	Seed uint64
	// Runs is the number of runs behind each estimate. Zero is 5000, or more for a measure of a thin tail, or fewer
	// where runs are very long.
	Runs int
	// Periods is the length of a run, as in [riskavi.SimulateOptions]. Zero is the whole run.
	Periods int
	// Measures are risks of the total to report beside its mean.
	Measures []risk.Measure
	// Window counts tallies plainly over so many first periods, such as 120 months. Zero adds them up as costs are:
	// with the discount, or per period under Model.Average.
	Window int
	// Effort multiplies the work of a search for parameters. Zero is 1, which is about 12 million periods for each two parameters.
	Effort float64
	// Workers is the number of goroutines. Zero is one for each core.
	Workers int
	// Progress, if not nil, is told how far the work has come, one call at a time.
	Progress func(done, total int)
}

// A bench is a checked model and options, on which rules are tried.
type bench struct {
	Options
	model   riskavi.Model
	problem *problem.Problem
	// quantities are those of a comparison. The first is the mean.
	quantities []Quantity
}

func newBench(model riskavi.Model, options Options) (*bench, error) {
	if err := model.Check(); err != nil {
		return nil, err
	}
	if model.Start == nil && model.RandomStart == nil {
		return nil, errors.New("policy: runs begin at a start, so the model needs a Start or a RandomStart")
	}
	if err := options.check(model); err != nil {
		return nil, fmt.Errorf("policy: %w", err)
	}

	b := &bench{Options: options, model: model, problem: problem.Of(model), quantities: []Quantity{Risk(risk.Mean())}}
	for _, measure := range options.Measures {
		b.report(Risk(measure))
	}
	for _, tally := range model.Tallies {
		if slices.ContainsFunc(b.quantities, func(q Quantity) bool { return q.String() == tally }) {
			return nil, fmt.Errorf("policy: the tally %q has the name of another quantity; rename it", tally)
		}
		b.report(Count(tally))
		if b.bounded() {
			b.report(Chance(tally))
		}
	}
	return b, nil
}

func (o Options) check(m riskavi.Model) error {
	longest := cmp.Or(m.Horizon, runs.MaxPeriods)
	switch {
	case o.Runs < 0 || o.Runs == 1 || o.Runs > runs.MaxRuns:
		return fmt.Errorf("Options.Runs must be 0, or from 2 to %d, got %d", runs.MaxRuns, o.Runs)
	case o.Periods < 0 || o.Periods > longest:
		return fmt.Errorf("Options.Periods must be from 0 to %d, got %d", longest, o.Periods)
	case o.Window < 0 || o.Window > cmp.Or(o.Periods, longest):
		return fmt.Errorf("Options.Window must be from 0 to the %d periods of a run, got %d", cmp.Or(o.Periods, longest), o.Window)
	case !(o.Effort >= 0 && o.Effort <= 1e6):
		return fmt.Errorf("Options.Effort must be from 0 to 1e6, got %v", o.Effort)
	case o.Workers < 0:
		return fmt.Errorf("Options.Workers must not be negative, got %d", o.Workers)
	}
	for k, measure := range o.Measures {
		if err := measure.Err(); err != nil {
			return fmt.Errorf("Options.Measures[%d]: %w", k, err)
		}
	}
	return nil
}

// bounded reports whether tallies are counted over a time that the user has chosen, so that they have a chance.
func (b *bench) bounded() bool {
	return b.Window > 0 || b.Periods > 0 || !b.problem.Endless() || b.problem.UntilEnd
}

// report adds a quantity to the comparisons unless it is there, and returns its index.
func (b *bench) report(q Quantity) int {
	k := slices.IndexFunc(b.quantities, func(other Quantity) bool { return other.String() == q.String() })
	if k < 0 {
		k, b.quantities = len(b.quantities), append(b.quantities, q)
	}
	return k
}

// A purpose is a use of draws that is to be independent of those of the comparison that is reported.
type purpose int

const (
	forSearch purpose = iota
	forVisits
	forChoice
	forCheck
	forSamples
	forBootstrap
)

// aside returns a quiet copy of the bench with other draws.
func (b *bench) aside(use purpose, index int) *bench {
	other := *b
	other.Seed, other.Progress = draws.ForTuning.Seed(b.Seed, int(use), index), nil
	return &other
}

// plan returns that of a comparison.
func (b *bench) plan() runs.Plan {
	const (
		inTail, mostRuns = 200, 200_000 // so many runs in a tail give its mean an honest interval
		// Long runs are made fewer, until they have so many periods in all.
		periods, fewestRuns = 20_000_000, 1000
	)
	plan := runs.NewPlan(b.problem, b.Runs, b.Periods).WithWindow(b.Window)
	plan.Seed, plan.Workers, plan.Progress = b.Seed, b.Workers, b.Progress
	if plan.Runs > 0 {
		return plan
	}

	plan.Runs = runs.DefaultRuns
	if !plan.MustEnd {
		plan.Runs = min(plan.Runs, max(fewestRuns, periods/plan.Periods))
	}
	for _, q := range b.quantities {
		plan.Runs = max(plan.Runs, int(math.Round(min(mostRuns, inTail/q.tail()))))
	}
	return plan
}

// quietPlan is plan for a caller that reports its own progress.
func (b *bench) quietPlan() runs.Plan {
	plan := b.plan()
	plan.Progress = nil
	return plan
}

// roughPlan has a fifth of the runs, which will do to steer a search.
func (b *bench) roughPlan() runs.Plan {
	const fewer, fewestRuns = 5, 300
	plan := b.quietPlan()
	plan.Runs = min(plan.Runs, max(fewestRuns, plan.Runs/fewer))
	return plan
}

// checkRules reports the first rule that cannot be tried.
func checkRules(rules []Rule) error {
	for k, rule := range rules {
		switch {
		case rule.Name == "":
			return fmt.Errorf("policy: rules[%d] has no Name", k)
		case slices.ContainsFunc(rules[:k], func(other Rule) bool { return other.Name == rule.Name }):
			return fmt.Errorf("policy: two rules are named %q", rule.Name)
		case rule.Controller == nil && rule.Begin == nil:
			return fmt.Errorf("policy: rule %q has neither a Controller nor Begin", rule.Name)
		case rule.Controller != nil && rule.Begin != nil:
			return fmt.Errorf("policy: rule %q has both a Controller and Begin; give one", rule.Name)
		}
	}
	return nil
}

var errNoRules = errors.New("policy: there are no rules")

func (b *bench) bind(rules ...Rule) (bound []runs.Rule) {
	for _, rule := range rules {
		r := runs.Memoryless(problem.PolicyOf(b.problem, rule.Controller))
		if rule.Begin != nil {
			r = runs.Remembering[riskavi.Decision](b.problem, rule.Begin)
		}
		r.Name = rule.Name
		bound = append(bound, r)
	}
	return bound
}

// simulate makes the runs of a plan, with their rare outcomes and until they have settled.
func (b *bench) simulate(ctx context.Context, plan runs.Plan, rules ...Rule) (runs.Plan, []*runs.Sample, error) {
	bound := b.bind(rules...)
	plan, err := plan.WithRare(ctx, bound...)
	if err != nil {
		return plan, nil, err
	}
	return plan.Settle(ctx, b.Runs == 0, bound...)
}

// describe says in a table's metadata how it was made, and returns the table.
func (b *bench) describe(t *table.Table) *table.Table {
	t.Metadata["model"], t.Metadata["seed"] = b.model.Identity(), strconv.FormatUint(b.Seed, 10)
	t.Metadata["options"] = fmt.Sprintf("runs=%d periods=%d window=%d", b.plan().Runs, b.Periods, b.Window)
	return t
}

func (b *bench) progress(done, total int) {
	if b.Progress != nil {
		b.Progress(done, total)
	}
}

// freeNames puts "parameter_" before each name that a table's own columns have taken.
func freeNames(names []string, taken ...string) []string {
	names = slices.Clone(names)
	for k := range names {
		for slices.Contains(taken, names[k]) {
			names[k] = "parameter_" + names[k]
		}
		taken = append(slices.Clip(taken), names[k])
	}
	return names
}
