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

	"gonum.org/v1/gonum/stat"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/transition"
)

// SimulateOptions adjust [Simulate].
type SimulateOptions struct {
	// Seed chooses the draws. Policies simulated with one seed start from the same draws, which sharpens
	// their comparison.
	Seed uint64
	// Runs is the number of independent runs. Zero is 5000.
	Runs int
	// Periods is the length of a run. Zero is the horizon, or as many as bring the discount below 1e-6. At
	// discount 1 a run goes on until it ends, and it is an error if one lasts ten million periods. For
	// [Model.Average] it has 2000.
	Periods int
	// Start is the first state. Nil is the model's start.
	Start []float64
	// Exploration is the probability of a random decision in place of the policy's.
	Exploration float64
	// Record keeps every period of every run in the result's Log.
	Record bool
	// Workers and Progress are as in [Options]; Progress counts runs.
	Workers  int
	Progress func(done, total int)
}

// A Simulation is the distribution of a policy's discounted total cost.
type Simulation struct {
	// Costs has the total of each run, or for [Model.Average], its mean per period.
	Costs []float64
	// Mean is their mean, and StandardError its standard error, NaN for one run.
	Mean, StandardError float64
	// Log, if it was asked for, has the columns "unit" (the run), "period", the coordinates, "action" if the
	// model has Actions, the controls, "cost" and "absorbed". A run that ends has a last row for the state in
	// which it was left, with no decision or cost.
	Log *table.Table

	metadata map[string]string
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
// the nested risk that [Evaluate] gives. An outcome much rarer than 1 in Runs is seldom among them.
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
	if err := cmp.Or(model.Check(), options.check(model, controller)); err != nil {
		return nil, err
	}
	p := model.problem()
	if options.Runs == 0 {
		options.Runs = 5000
	}
	mustEnd := options.Periods == 0 && p.UntilEnd
	if options.Periods == 0 {
		options.Periods = runLength(p)
	}

	result := &Simulation{Costs: make([]float64, options.Runs), metadata: map[string]string{
		"model":   model.Identity(),
		"seed":    strconv.FormatUint(options.Seed, 10),
		"options": fmt.Sprintf("runs=%d periods=%d exploration=%v", options.Runs, options.Periods, options.Exploration),
	}}
	var logs [][][]any
	if options.Record {
		logs = make([][][]any, options.Runs)
	}
	runners := make([]*runner, parallel.Workers(options.Workers))
	tick := parallel.Counter(options.Progress, options.Runs)
	err := parallel.For(ctx, len(runners), options.Runs, func(worker, run int) (err error) {
		defer tick()
		if runners[worker] == nil {
			runners[worker] = newRunner(p, controller, options)
			runners[worker].mustEnd = mustEnd
		}
		result.Costs[run], err = runners[worker].run(ctx, run)
		if options.Record {
			logs[run] = runners[worker].log
		}
		return err
	})
	if err != nil {
		return nil, err
	}

	mean, deviation := stat.MeanStdDev(result.Costs, nil)
	result.Mean, result.StandardError = mean, deviation/math.Sqrt(float64(options.Runs))
	if options.Record {
		result.Log = logTable(p, slices.Concat(logs...))
		maps.Copy(result.Log.Metadata, result.metadata)
	}
	return result, nil
}

const maxPeriods = 1e9

// runLength is the default of SimulateOptions.Periods.
func runLength(p *problem.Problem) int {
	switch {
	case p.Average:
		return 2000
	case p.UntilEnd:
		return 1e7
	}
	return p.Length(1e-6, maxPeriods)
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
		within("SimulateOptions.Runs", o.Runs, 1<<27),
		within("SimulateOptions.Periods", o.Periods, cmp.Or(m.Horizon, maxPeriods)),
		within("SimulateOptions.Workers", o.Workers, math.MaxInt32),
	)
}

func logTable(p *problem.Problem, rows [][]any) *table.Table {
	var layout columns
	layout.add("unit", table.Int)
	layout.add("period", table.Int)
	layout.addStateAndDecision(p)
	layout.add("cost", table.Float)
	layout.add("absorbed", table.Bool)
	out := layout.table()
	for _, row := range rows {
		out.Add(row...)
	}
	return out
}

// A runner makes runs on one goroutine.
type runner struct {
	simulator *transition.Simulator
	policy    problem.Policy
	options   SimulateOptions
	mustEnd   bool // a run that is cut short is an error
	state     []float64
	log       [][]any // of the last run
}

func newRunner(p *problem.Problem, controller Controller, options SimulateOptions) *runner {
	return &runner{
		simulator: transition.NewSimulator(p), policy: controller.forProblem(p), options: options,
		state: make([]float64, p.Dimensions(), p.Dimensions()+16),
	}
}

// run returns the total cost of one run.
func (r *runner) run(ctx context.Context, run int) (total float64, err error) {
	p := r.simulator.Problem
	defer func() { err = p.Blame(recover(), err, r.state, nil) }()
	r.log = nil
	r.simulator.Seed(draws.ForRuns.Seed(r.options.Seed, run))
	if err := r.simulator.DrawStart(r.state); err != nil {
		return 0, err
	}
	var move transition.Move
	move.End, move.Ended = p.Absorbs(r.state)
	period, weight := 0, 1.0
	for ; period < r.options.Periods && !move.Ended; period++ {
		if period%1024 == 1023 && ctx.Err() != nil {
			return 0, nil // the loop over the runs reports it
		}
		move, err = r.simulator.Advance(r.policy, r.options.Exploration, period, r.state)
		if err != nil {
			return 0, err
		}
		r.record(run, period, &move.Decision, move.Cost)
		total += float64(weight * move.Cost)
		if !p.Vanishing() {
			weight *= p.Discount
		}
		copy(r.state, move.Next)
	}
	switch {
	case p.Average && move.Ended:
		return 0, problem.ErrEndedAverage
	case p.Average:
		total /= float64(period)
	case r.mustEnd && !move.Ended:
		return 0, fmt.Errorf("run %d has not ended after %d periods; to cut runs short, set SimulateOptions.Periods",
			run, period)
	case move.Ended:
		total += float64(weight * move.End)
		r.record(run, period, nil, 0)
	case period == p.Horizon && p.Terminal != nil:
		total += float64(weight * p.Terminal(r.state))
	}
	if !vec.Finite(total) {
		return 0, fmt.Errorf("the total cost of run %d is %v", run, total)
	}
	return total, nil
}

// record logs a period, or with no decision, the end of the run.
func (r *runner) record(run, period int, d *problem.Decision, cost float64) {
	if !r.options.Record {
		return
	}
	p := r.simulator.Problem
	row := decisionCells(stateCells([]any{run, period}, p, r.state), p, d)
	if d == nil {
		r.log = append(r.log, append(row, nil, true))
	} else {
		r.log = append(r.log, append(row, cost, false))
	}
}
