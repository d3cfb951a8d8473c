package riskavi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/internal/vec"
)

// SimulateOptions adjust [Simulate].
type SimulateOptions struct {
	// Seed chooses the draws. Policies simulated with one seed start from the same
	// draws, which sharpens their comparison.
	Seed uint64
	// Runs is the number of independent runs. Zero is 5000.
	Runs int
	// Periods is the length of a run. Zero is the horizon, or as many as bring the
	// discount below 1e-6.
	Periods int
	// Start is the first state. Nil is Model.Start.
	Start []float64
	// Exploration is the probability of a random action in place of the policy's.
	Exploration float64
	// Record keeps every period of every run in the result's Log.
	Record bool
	// Workers and Progress are as in [Options]; Progress counts runs.
	Workers  int
	Progress func(done, total int)
}

// A Simulation is the distribution of a policy's discounted total cost.
type Simulation struct {
	// Costs has the total of each run.
	Costs []float64
	// Mean is their mean, and StandardError its standard error, NaN for one run.
	Mean, StandardError float64
	// Log, if it was asked for, has the columns "unit" (the run), "period", the
	// coordinates, "action", "cost" and "absorbed". A run that is absorbed ends with
	// a row for that state, which has no action or cost.
	Log *table.Table

	metadata map[string]string
}

// Table returns the columns "run" and "cost".
func (s *Simulation) Table() *table.Table {
	out := table.New("run", "cost")
	for key, value := range s.metadata {
		out.Metadata[key] = value
	}
	for run, cost := range s.Costs {
		out.Add(run, cost)
	}
	return out
}

// Simulate follows a policy on independent draws. The risk of its Costs is the
// risk of the total, which is not the nested risk that [Evaluate] gives.
func Simulate(ctx context.Context, model Model, policy Policy, options SimulateOptions) (*Simulation, error) {
	if options.Start != nil {
		model.Start = options.Start
	}
	if err := cmp.Or(model.Check(), options.check(&model, policy)); err != nil {
		return nil, err
	}
	m, workers := model.clone(), parallel.Workers(options.Workers)
	options.Runs = cmp.Or(options.Runs, 5000)
	options.Periods = cmp.Or(options.Periods, m.Horizon, int(min(1e9, math.Ceil(math.Log(1e-6)/math.Log(m.Discount)))))
	result := &Simulation{Costs: make([]float64, options.Runs), metadata: map[string]string{
		"model": m.Identity(), "seed": strconv.FormatUint(options.Seed, 10),
		"options": fmt.Sprintf("runs=%d periods=%d exploration=%v", options.Runs, options.Periods, options.Exploration),
	}}
	logs := make([][][]any, pick(options.Record, options.Runs, 0))
	steppers, tick := newCrew(&m, StepOptions{Draws: 1, Independent: true}, workers), parallel.Counter(options.Progress, options.Runs)
	err := parallel.For(ctx, workers, options.Runs, func(worker, run int) (err error) {
		defer tick()
		var log [][]any
		if result.Costs[run], log, err = options.run(ctx, steppers.get(worker), policy, run); options.Record {
			logs[run] = log
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	mean, deviation := stat.MeanStdDev(result.Costs, nil)
	result.Mean, result.StandardError = mean, deviation/math.Sqrt(float64(options.Runs))
	if options.Record {
		kinds := slices.Concat([]table.Kind{table.Int, table.Int}, slices.Repeat([]table.Kind{table.Float}, len(m.Low)), []table.Kind{table.Text, table.Float, table.Bool})
		result.Log = table.New(slices.Concat([]string{"unit", "period"}, m.StateNames, []string{"action", "cost", "absorbed"})...).Declare(kinds...)
		result.Log.Metadata = result.Table().Metadata
		for _, row := range slices.Concat(logs...) {
			result.Log.Add(row...)
		}
	}
	return result, nil
}

func (o SimulateOptions) check(m *Model, policy Policy) error {
	switch {
	case policy == nil:
		return errNoPolicy
	case m.Start == nil:
		return errors.New("riskavi: a simulation needs Model.Start or SimulateOptions.Start")
	case !(o.Exploration >= 0 && o.Exploration <= 1):
		return fmt.Errorf("riskavi: SimulateOptions.Exploration must be a probability, got %v", o.Exploration)
	}
	return cmp.Or(within("SimulateOptions.Runs", o.Runs, 1<<27), within("SimulateOptions.Periods", o.Periods, cmp.Or(m.Horizon, 1e9)),
		within("SimulateOptions.Workers", o.Workers, math.MaxInt32))
}

func (o SimulateOptions) run(ctx context.Context, s *Stepper, policy Policy, run int) (total float64, log [][]any, err error) {
	m, state := s.model, slices.Clone(s.model.Start)
	defer func() { err = m.blame(recover(), err, state, -1) }()
	record := func(period int, action, cost any) {
		row := []any{run, period}
		for _, x := range state {
			row = append(row, x)
		}
		log = append(log, append(row, action, cost, action == nil))
	}
	s.noise.independent(vec.Mix(o.Seed, seedRuns, uint64(run)))
	var mv move
	mv.end, mv.absorbed, _ = m.classify(state)
	period, weight := 0, 1.0
	for ; period < o.Periods && !mv.absorbed && (period%1024 < 1023 || ctx.Err() == nil); period++ {
		if mv, err = s.advance(policy, o.Exploration, period, state); err != nil {
			return 0, nil, err
		}
		if o.Record {
			record(period, m.Actions[mv.action], mv.cost)
		}
		total, weight = total+float64(weight*mv.cost), weight*m.Discount
		copy(state, s.next)
	}
	switch {
	case mv.absorbed:
		if total += float64(weight * mv.end); o.Record {
			record(period, nil, nil)
		}
	case period == m.Horizon && m.Terminal != nil:
		total += float64(weight * m.Terminal(state))
	}
	if !vec.Finite(total) {
		return 0, nil, fmt.Errorf("the total cost of run %d is %v", run, total)
	}
	return total, log, nil
}
