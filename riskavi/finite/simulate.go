package finite

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync/atomic"

	"gonum.org/v1/gonum/stat"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
)

// SimulateOptions adjust [Simulate].
type SimulateOptions struct {
	// Start names the first state. It must be given.
	Start any
	// Seed chooses the draws. Policies simulated with one seed share their draws, which
	// sharpens their comparison.
	Seed uint64
	// Runs is the number of independent runs. Zero is 20,000.
	Runs int
	// Horizon and Terminal are as in [Options]. With no horizon a run lasts until it ends,
	// or the discount has fallen below 1e-9.
	Horizon  int
	Terminal []float64
	// Workers is the number of goroutines. Zero is one for each core.
	Workers int
}

// A Simulation is the distribution of a policy's discounted total cost.
type Simulation struct {
	// Totals has the total of each run: a reward if the model was given in rewards.
	Totals []float64
	// Mean is their mean, and StandardError its standard error, NaN for one run.
	Mean, StandardError float64

	model   *Model
	limits  mdp.Interval // of the total cost
	options SimulateOptions
}

const (
	maxRuns = 1 << 27
	// maxPeriods is the longest that a run with no discount and no horizon may last.
	maxPeriods = 10_000_000
)

// Simulate follows a policy on independent draws. The risk of its totals, which
// [Simulation.Score] gives, is not the nested risk that [Evaluate] gives. With
// discount 1 and no horizon, a run that does not end is an error.
func Simulate(
	ctx context.Context, model *Model, policy Policy, discount float64, options SimulateOptions,
) (*Simulation, error) {
	s, err := newSimulator(model, policy, discount, options)
	if err != nil {
		return nil, err
	}
	options = s.options
	result := &Simulation{Totals: make([]float64, options.Runs), model: model, options: options}
	lengths := make([]int, options.Runs)
	err = parallel.For(ctx, parallel.Workers(options.Workers), options.Runs, func(_, run int) error {
		total, length, err := s.run(ctx, run)
		if err != nil {
			return fmt.Errorf("finite: run %d, period %d: %w", run, length, err)
		}
		result.Totals[run], lengths[run] = model.sign(total), length
		return nil
	})
	if err != nil {
		return nil, err
	}
	mean, deviation := stat.MeanStdDev(result.Totals, nil)
	result.Mean, result.StandardError = mean, deviation/math.Sqrt(float64(options.Runs))
	result.limits, err = s.limits(ctx, slices.Max(lengths))
	if err != nil {
		return nil, err
	}
	return result, nil
}

// Table returns the columns "run", and "cost" or "reward".
func (s *Simulation) Table() *table.Table {
	if s == nil || s.model == nil {
		return table.New().Fail(errNoSimulation)
	}
	out := table.New("run", s.model.unit())
	out.Metadata["seed"] = strconv.FormatUint(s.options.Seed, 10)
	out.Metadata["options"] = fmt.Sprintf("start=%v runs=%d horizon=%d",
		s.options.Start, s.options.Runs, s.options.Horizon)
	for run, total := range s.Totals {
		out.Add(run, total)
	}
	return out
}

var errNoSimulation = errors.New("finite: the simulation is empty; it must come from Simulate")

// A simulator makes the runs of one simulation.
type simulator struct {
	model    *Model
	policy   Policy
	discount float64
	options  SimulateOptions
	start    int
	periods  int    // the most in a run
	ends     []bool // the states in which a run is over
	names    []any  // of the states
	taken    []atomic.Bool
}

func newSimulator(m *Model, policy Policy, discount float64, options SimulateOptions) (*simulator, error) {
	err := Options{Horizon: options.Horizon, Terminal: options.Terminal, Workers: options.Workers}.check(m, discount)
	switch {
	case err != nil:
		return nil, err
	case policy == nil:
		return nil, errors.New("finite: the policy is nil")
	case options.Start == nil:
		return nil, errors.New("finite: a simulation needs SimulateOptions.Start")
	case options.Runs < 0 || options.Runs > maxRuns:
		return nil, fmt.Errorf("finite: SimulateOptions.Runs must be from 0 to %d, got %d", maxRuns, options.Runs)
	}
	if options.Runs == 0 {
		options.Runs = 20_000
	}
	s := &simulator{model: m, policy: policy, discount: discount, options: options}
	s.start, err = m.Index(options.Start)
	if err != nil {
		return nil, err
	}
	s.taken = make([]atomic.Bool, len(m.action))
	s.ends = make([]bool, m.size())
	switch {
	case options.Horizon > 0:
		s.periods = options.Horizon
	case discount == 1:
		s.periods, s.ends = maxPeriods, newGraph(m).ends()
	default:
		s.periods = int(min(1e12, max(1, math.Ceil(math.Log(1e-9)/math.Log(discount)))))
	}
	for state, name := range m.States() {
		s.names = append(s.names, name)
		s.ends[state] = s.ends[state] || m.absorbing(state)
	}
	return s, nil
}

// run returns the total cost of one run, and the number of its periods.
func (s *simulator) run(ctx context.Context, run int) (total float64, period int, err error) {
	m := s.model
	rng := rand.New(rand.NewPCG(vec.Mix(s.options.Seed, uint64(run)), 0x51a))
	agent := s.policy()
	state, weight := s.start, 1.0
	for ; period < s.periods && !s.ends[state]; period++ {
		if period%1024 == 1023 && ctx.Err() != nil {
			return 0, period, ctx.Err()
		}
		action, err := agent.Action(s.names[state])
		if err != nil {
			return 0, period, err
		}
		pair, err := m.pair(state, action)
		if err != nil {
			return 0, period, err
		}
		if !s.taken[pair].Load() {
			s.taken[pair].Store(true)
		}
		outcome := m.draw(pair, rng.Float64())
		cost := m.costOf(pair, outcome)
		agent.Observe(m.sign(cost))
		total += float64(weight * cost)
		weight *= s.discount
		state = int(m.next[outcome])
	}
	if s.options.Horizon == 0 && s.discount == 1 && !s.ends[state] {
		return 0, period, fmt.Errorf("the run is in state %v, and has not ended; give a horizon", s.names[state])
	}
	if s.options.Terminal != nil {
		weight *= math.Pow(s.discount, float64(s.periods-period))
		total += float64(weight * m.sign(s.options.Terminal[state]))
	}
	return total, period, nil
}

// draw returns the outcome of a pair that a uniform number picks.
func (m *Model) draw(pair int32, uniform float64) int32 {
	first, end := m.outcomesOf(pair)
	for o := first; o < end-1; o++ {
		uniform -= m.probability[o]
		if uniform < 0 {
			return o
		}
	}
	return end - 1
}
