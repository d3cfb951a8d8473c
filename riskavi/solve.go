package riskavi

import (
	"cmp"
	"context"
	"errors"
	"slices"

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
