package riskavi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// Solve approximates the least nested risk of the model, and a policy that
// attains it. Look at the solution's Stop and Warnings. If the iteration
// diverges, the error matches [ErrDiverged].
func Solve(ctx context.Context, model Model, measure risk.Measure, options Options) (*Solution, error) {
	s, err := newSolver(model, nil, measure, options)
	if err != nil {
		return nil, err
	}
	return s.run(ctx)
}

// Evaluate approximates the nested risk of following a policy. In the result,
// Value is that risk and Action is the policy's own. It always fits the value,
// and cannot be saved or checkpointed.
func Evaluate(ctx context.Context, model Model, policy Policy, measure risk.Measure, options Options) (*Solution, error) {
	switch {
	case policy == nil:
		return nil, errNoPolicy
	case options.Checkpoint != "":
		return nil, errors.New("riskavi: Options.Checkpoint is for Solve alone, because a file cannot identify a policy")
	}
	options.Fit = FitValue
	s, err := newSolver(model, policy, measure, options)
	if err != nil {
		return nil, err
	}
	return s.run(ctx)
}

// A solver is one run of approximate value iteration.
type solver struct {
	plan
	*Solution
	crew     crew
	measures []*risk.Evaluator // one for each worker

	states  [][]float64 // the fitted ones, then the held-out ones
	fitted  int
	actions []int            // of a given policy, at the states
	fitters []*approx.Fitter // one for each function
	rows    [][]int          // the states that each function is fitted at
	tapes   [][]tape         // of the first states
	size    float64          // the largest value that the costs seen so far can explain
}

// The purposes for which a seed is derived from the user's.
const (
	seedStates = iota
	seedHeldOut
	seedDraws
	seedFit
	seedRuns
)

func newSolver(model Model, policy Policy, measure risk.Measure, options Options) (*solver, error) {
	if err := cmp.Or(model.Check(), measure.Err()); err != nil {
		return nil, err
	}
	p, err := options.settle(&model)
	if err != nil {
		return nil, err
	}
	s := &solver{plan: p, Solution: newSolution(model, measure, settings{
		Seed: p.Seed, Options: p.String(), Draws: pick(p.Independent, 1024, p.Draws), PerAction: p.Fit == FitActions,
	})}
	s.given = policy
	s.crew = newCrew(s.model, StepOptions{Draws: p.Draws, Independent: p.Independent}, p.Workers)
	for range p.Workers {
		s.measures = append(s.measures, measure.Evaluator())
	}
	return s, nil
}

func (s *solver) run(ctx context.Context) (*Solution, error) {
	keeper, err := s.resume()
	for err == nil && s.Stop == running {
		if err = s.iterate(ctx); err == nil {
			err = keeper.keep(s, s.Stop != running)
		}
		if err == nil && s.Progress != nil {
			s.Progress(len(s.History), s.expected())
		}
	}
	if err != nil {
		if ctx.Err() != nil {
			err = errors.Join(err, keeper.flush())
		}
		return nil, err
	}
	return s.Solution, nil
}

// iterate runs one iteration.
func (s *solver) iterate(ctx context.Context) error {
	k, m := len(s.History), s.model
	previous, period := s.latest(), max(0, m.Horizon-1-k)
	if err := s.sample(ctx, k, previous); err != nil {
		return err
	}
	q, err := s.sweep(ctx, k, period, previous)
	if err != nil {
		return err
	}
	targets, before := make([]float64, len(s.states)), make([]float64, len(s.states))
	for i := range targets {
		targets[i] = slices.Min(q[i*len(m.Actions):][:len(m.Actions)])
	}
	next, after, err := s.fit(ctx, k, q, targets, previous)
	if err == nil {
		err = s.valuesOf(previous, before)
	}
	if err != nil {
		return err
	}
	it := Iteration{Residual: s.distance(targets[:s.fitted], after), HeldOut: s.distance(targets[s.fitted:], after[s.fitted:])}
	for i, v := range after[:s.fitted] {
		before[i] = v - before[i]
	}
	least, most, _ := vec.Range(before[:s.fitted])
	it.Change = max(-least, most)
	shift, err := s.judge(it, least, most, targets[:s.fitted])
	if err == nil && shift != 0 {
		for _, values := range [][]float64{q, targets} {
			for i := range values {
				values[i] += shift
			}
		}
		next, _, err = s.fit(ctx, k, q, targets, previous)
	}
	if err != nil {
		return err
	}
	if m.Horizon == 0 {
		s.stages = nil
	}
	s.stages = slices.Insert(s.stages, 0, next)
	if s.Stop != running {
		s.finish(targets[:s.fitted])
	}
	return nil
}

// latest returns the current iterate.
func (s *solver) latest() *valuer {
	switch {
	case len(s.stages) > 0:
		return s.stages[0]
	case s.WarmStart != nil:
		warm := s.WarmStart.stages[0]
		return s.valuer(warm.fitted, warm.perAction)
	}
	return s.last()
}

// sample draws new states if they are due. Rollouts follow the policy for the
// first iterations and then stay, so that the iteration can settle.
func (s *solver) sample(ctx context.Context, k int, previous *valuer) (err error) {
	follows := s.Sampler.follows && s.model.Horizon == 0 && s.given == nil
	if s.states != nil && (s.nodes != nil || !s.Independent && !(follows && slices.Contains(resampling, k))) {
		return nil
	}
	job := sampling{ctx, s.model, vec.Mix(s.Seed, seedStates, uint64(k)), s.Independent, s.Workers, s.given}
	if follows && previous.fitted != nil {
		job.policy = s.with(previous).Policy()
	}
	var states, extra [][]float64
	if s.nodes != nil {
		states, err = s.model.living(s.nodes)
	} else {
		states, err = s.Sampler.sample(job, s.States)
	}
	if job.seed = vec.Mix(s.Seed, seedHeldOut, uint64(k)); err == nil && s.HeldOut > 0 {
		extra, err = s.Sampler.sample(job, s.HeldOut)
	}
	if err != nil {
		return err
	}
	if len(states) == 0 {
		return errors.New("riskavi: every sampled state is absorbing")
	}
	s.states, s.fitted, s.actions, s.fitters = append(states, extra...), len(states), nil, nil
	if !s.Independent {
		s.tapes = newTapes(s.model, len(s.states), s.Draws)
	}
	return nil
}

// resampling lists the iterations before which rollouts are drawn again.
var resampling = []int{3, 7}

// sweep returns the value of each action at each state, +Inf where it is not taken.
func (s *solver) sweep(ctx context.Context, k, period int, v *valuer) ([]float64, error) {
	m, count := s.model, len(s.model.Actions)
	ask := s.given != nil && (s.actions == nil || m.Horizon > 0)
	if ask {
		s.actions = make([]int, len(s.states))
	}
	q := make([]float64, len(s.states)*count)
	err := parallel.For(ctx, s.Workers, len(s.states), func(worker, i int) (err error) {
		stepper, state := s.crew.get(worker), s.states[i]
		key := s.sharedKey(i % s.NoiseSets)
		if s.Independent {
			key = vec.Mix(s.Seed, seedDraws, uint64(k), uint64(i))
		}
		if ask {
			copy(stepper.state, state)
			if s.actions[i], err = m.ask(s.given, period, stepper.state); err != nil {
				return err
			}
		}
		only := -1
		if s.given != nil {
			only = s.actions[i]
		}
		if i < len(s.tapes) {
			stepper.tapes = s.tapes[i]
			defer func() { stepper.tapes = nil }()
		}
		return stepper.actionValues(s.measures[worker], v, state, only, key, q[i*count:][:count])
	})
	return q, err
}

// actionValues backs up one action, or every allowed one if only is negative.
func (s *Stepper) actionValues(measure *risk.Evaluator, v *valuer, state []float64, only int, key uint64, out []float64) (err error) {
	action := -1
	defer func() { err = s.model.blame(recover(), err, state, action) }()
	for action = range out {
		if out[action] = math.Inf(1); action == only || only < 0 && s.model.allows(state, action) {
			if out[action], err = s.backup(measure, v, state, action, key+uint64(pick(s.options.Independent, action, 0))); err != nil {
				return err
			}
		}
	}
	if action = -1; math.IsInf(slices.Min(out), 1) {
		return errNoAction
	}
	return nil
}

// fit returns the next iterate, and its values at the states.
func (s *solver) fit(ctx context.Context, k int, q, targets []float64, previous *valuer) (*valuer, []float64, error) {
	count := 1
	if s.Fit == FitActions {
		count, targets = len(s.model.Actions), q
	}
	if s.fitters == nil {
		if err := s.prepare(targets, count); err != nil {
			return nil, nil, fmt.Errorf("riskavi: Options.Family: %w", err)
		}
	}
	next := s.valuer(make([]*approx.Function, count), s.Fit == FitActions)
	err := parallel.For(ctx, s.Workers, count, func(_, a int) (err error) {
		if s.fitters[a] == nil {
			return nil
		}
		column := make([]float64, len(s.rows[a]))
		for j, i := range s.rows[a] {
			column[j] = targets[i*count+a]
		}
		var start *approx.Function
		if len(previous.fitted) == count {
			start = previous.fitted[a]
		}
		if next.fitted[a], err = s.fitters[a].Fit(column, start); err != nil {
			return fmt.Errorf("riskavi: iteration %d: %w", k+1, err)
		}
		return nil
	})
	values := make([]float64, len(s.states))
	if err == nil {
		err = s.valuesOf(next, values)
	}
	return next, values, err
}

// prepare makes a fitter for each function, at the states where it has a target.
func (s *solver) prepare(targets []float64, count int) (err error) {
	fitters, settings := make([]*approx.Fitter, count), approx.Settings{
		Norm: s.Norm, Low: s.model.Low, High: s.model.High, Seed: vec.Mix(s.Seed, seedFit), Workers: s.Workers,
	}
	s.rows = make([][]int, count)
	for a := range count {
		var points [][]float64
		for i, state := range s.states[:s.fitted] {
			if vec.Finite(targets[i*count+a]) {
				s.rows[a], points = append(s.rows[a], i), append(points, state)
			}
		}
		if twin := slices.IndexFunc(s.rows[:a], func(rows []int) bool { return slices.Equal(rows, s.rows[a]) }); twin >= 0 {
			fitters[a] = fitters[twin]
		} else if points != nil {
			if fitters[a], err = approx.NewFitter(s.Family, points, settings); err != nil {
				return err
			}
		}
	}
	s.fitters = fitters
	return nil
}

func (s *solver) valuesOf(v *valuer, out []float64) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("panic: %v", r)
		}
		if err != nil {
			err = fmt.Errorf("riskavi: valuing the sampled states: %w", err)
		}
	}()
	return v.at(s.crew.get(0), s.states, out)
}

// distance returns the mean distance between targets and values in the p-norm.
func (s *solver) distance(targets, values []float64) float64 {
	largest, total := 0.0, 0.0
	for i, t := range targets {
		largest = max(largest, math.Abs(t-values[i]))
	}
	for i := 0; i < len(targets) && largest > 0; i++ {
		if e := math.Abs(targets[i]-values[i]) / largest; s.Norm == 2 {
			total += float64(e * e)
		} else {
			total += math.Pow(e, s.Norm)
		}
	}
	return largest * math.Pow(total/float64(len(targets)), 1/s.Norm)
}
