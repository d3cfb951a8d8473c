package riskavi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/runs"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// SimulateOptions adjust [Simulate].
type SimulateOptions struct {
	// Seed chooses the draws. Policies simulated with one seed start from the same draws, which sharpens
	// their comparison. Package policy keeps them paired in every period.
	Seed uint64
	// Runs is the number of independent runs. Zero is 5000, or fewer for an average that is slow to settle.
	Runs int
	// Periods is the length of a run. Zero is the horizon, or as many as bring the discount below 1e-6. At
	// discount 1 a run goes on until it ends, and it is an error if one lasts ten million periods. For
	// [Model.Average] runs are made longer until their average has settled, and their first periods do not count.
	Periods int
	// Start is the first state. Nil is the model's start.
	Start []float64
	// Exploration is the probability of a random decision in place of the policy's.
	Exploration float64
	// Record keeps every period of every run in the result's Log. The result is then of those runs alone, with no
	// search for rare outcomes, and a run for [Model.Average] has 2000 periods unless Periods is set.
	Record bool
	// Workers and Progress are as in [Options]; Progress counts runs.
	Workers  int
	Progress func(done, total int)
}

// A Simulation is the distribution of a policy's discounted total cost.
type Simulation struct {
	// Costs has the total of each run, or for [Model.Average], its mean per period.
	Costs []float64
	// Mean estimates the expected total, and StandardError is its standard error, NaN for one run. It is the mean of
	// the Costs, unless the simulation is Tilted.
	Mean, StandardError float64
	// Tilted says that outcomes too rare for the runs to meet were found to matter. More runs were then steered towards
	// them. Those are not among the Costs, but count with their true probability in Mean and in [Simulation.Risk].
	Tilted bool
	// Limits holds every total that was met, and every total that Model.CostRange allows.
	Limits [2]float64
	// Log, if it was asked for, has the columns "unit" (the run), "period", the coordinates, "action" if the
	// model has Actions, the controls, "cost", "absorbed" and the tallies. A run that ends has a last row for the
	// state in which it was left, with no decision or cost.
	Log *table.Table

	sample   *runs.Sample
	metadata map[string]string
}

// Risk returns a measure of the total. It is that of the Costs, with the rare outcomes too if the simulation is Tilted.
func (s *Simulation) Risk(measure risk.Measure) (float64, error) {
	if s.Tilted && s.sample != nil {
		return measure.Of(s.sample.Costs, s.sample.Weights)
	}
	return measure.Of(s.Costs, nil)
}

// Table returns the columns "run" and "cost".
func (s *Simulation) Table() *table.Table {
	out := table.New("run", "cost")
	maps.Copy(out.Metadata, s.metadata)
	for run, cost := range s.Costs {
		out.Add(run, cost)
	}
	return out
}

// Simulate follows a policy on independent draws. The risk of its Costs is the risk of the total, which is not
// the nested risk that [Evaluate] gives. Package policy compares several policies.
func Simulate(ctx context.Context, model Model, policy Policy, options SimulateOptions) (*Simulation, error) {
	controller, err := policy.controller(model, "Simulate")
	if err != nil {
		return nil, err
	}
	return SimulateController(ctx, model, controller, options)
}

// SimulateController is [Simulate] for a policy that chooses controls.
func SimulateController(
	ctx context.Context, model Model, controller Controller, options SimulateOptions,
) (*Simulation, error) {
	if options.Start != nil {
		model.Start, model.RandomStart = options.Start, nil
	}
	err := cmp.Or(model.Check(), options.check(model, controller))
	if err != nil {
		return nil, err
	}
	p := model.problem()
	plan, rule := options.plan(p), runs.Memoryless(controller.forProblem(p))

	var log runLog
	switch {
	case options.Record:
		log = runLog{p, make([][][]any, plan.Runs)}
		plan.Watch = log.record
	case options.Exploration == 0 && plan.Runs > 1:
		if plan, err = plan.WithRare(ctx, rule); err != nil {
			return nil, err
		}
	}
	result, err := simulate(ctx, plan, options.Runs == 0, rule)
	if err != nil {
		return nil, err
	}

	result.metadata["model"] = model.Identity()
	if options.Record {
		result.Log = log.table()
		maps.Copy(result.Log.Metadata, result.metadata)
	}
	return result, nil
}

func (o SimulateOptions) check(m Model, controller Controller) error {
	switch {
	case controller == nil:
		return errNoPolicy
	case m.Start == nil && m.RandomStart == nil:
		return errors.New("riskavi: a simulation needs Model.Start or SimulateOptions.Start")
	case !(o.Exploration >= 0 && o.Exploration <= 1):
		return fmt.Errorf("riskavi: SimulateOptions.Exploration must be a probability, got %v", o.Exploration)
	}
	return cmp.Or(
		within("SimulateOptions.Runs", o.Runs, runs.MaxRuns),
		within("SimulateOptions.Periods", o.Periods, cmp.Or(m.Horizon, runs.MaxPeriods)),
		within("SimulateOptions.Workers", o.Workers, math.MaxInt32),
	)
}

func (o SimulateOptions) plan(p *problem.Problem) runs.Plan {
	const loggedAverage = 2000
	if o.Record && p.Average {
		o.Periods = cmp.Or(o.Periods, loggedAverage)
	}
	plan := runs.NewPlan(p, cmp.Or(o.Runs, runs.DefaultRuns), o.Periods)
	plan.Seed, plan.Exploration, plan.Workers, plan.Progress = o.Seed, o.Exploration, o.Workers, o.Progress
	plan.Streams = true
	return plan
}

// simulate makes the runs of a plan. If it is tilted they serve for the estimates, and the Costs are other runs.
func simulate(ctx context.Context, plan runs.Plan, fewer bool, rule runs.Rule) (*Simulation, error) {
	progress := plan.Progress
	if plan.Tilted() {
		plan.Progress = nil
	}
	plan, samples, err := plan.Settle(ctx, fewer, rule)
	if err != nil {
		return nil, err
	}
	s, limits := &Simulation{Tilted: plan.Tilted()}, plan.Limits().Join(samples[0].Span())
	s.Mean, s.StandardError = samples[0].Mean(samples[0].Costs)

	if s.Tilted {
		s.sample, plan.Progress = samples[0], progress
		if samples, err = plan.Untilted().Follow(ctx, rule); err != nil {
			return nil, err
		}
	}
	limits = limits.Join(samples[0].Span())
	s.Costs, s.Limits = samples[0].Costs, [2]float64{limits.Low, limits.High}
	s.metadata = map[string]string{
		"seed":    strconv.FormatUint(plan.Seed, 10),
		"options": fmt.Sprintf("runs=%d periods=%d exploration=%v", plan.Runs, plan.Periods, plan.Exploration),
	}
	return s, nil
}

// A runLog has the rows of each run.
type runLog struct {
	problem *problem.Problem
	rows    [][][]any
}

func (l runLog) record(at *runs.Period) {
	row := decisionCells(stateCells([]any{at.Run, at.Period}, l.problem, at.State), l.problem, at.Decision)
	if at.Decision == nil {
		row = append(append(row, nil, true), make([]any, len(l.problem.Tallies))...)
	} else {
		row = append(row, at.Cost, false)
	}
	for _, amount := range at.Tallies {
		row = append(row, amount)
	}
	l.rows[at.Run] = append(l.rows[at.Run], row)
}

func (l runLog) table() *table.Table {
	var layout columns
	layout.add("unit", table.Int)
	layout.add("period", table.Int)
	layout.addStateAndDecision(l.problem)
	layout.add("cost", table.Float)
	layout.add("absorbed", table.Bool)
	for _, name := range l.problem.Tallies {
		layout.addNamed("tally_", name, table.Float)
	}

	out := layout.table()
	for _, row := range slices.Concat(l.rows...) {
		out.Add(row...)
	}
	return out
}
