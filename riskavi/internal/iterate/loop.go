// Package iterate is approximate value iteration. A pass is the paper's loop: sample states, back
// them up, fit a function to the results, and repeat. A solve runs one pass if the options spell
// it out. Otherwise it checks each pass, and refines the next by what the check found.
package iterate

import (
	"context"
	"fmt"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/internal/bellman"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/sample"
)

// A pass holds the settings of one run of the loop.
type pass struct {
	// The value is fitted in a family, or else lies on the grid. With both, the family is
	// multilinear on that grid.
	family approx.Family
	grid   *grid
	norm   float64
	// perAction fits a function for each action.
	perAction bool

	// The states are the nodes, or else the sampler's.
	nodes           [][]float64
	sampler         sample.Sampler
	states, heldOut int

	scheme    draws.Scheme
	noiseSets int

	iterations int
	exact      bool    // run every iteration
	tolerance  float64 // or 0 for the relative one
	relative   float64 // a share of the span of the values
	accelerate bool
}

// A loop is one pass under way.
type loop struct {
	pass
	problem     *problem.Problem
	workers     *bellman.Workers
	plan        *Plan
	current     *Result
	progress    *Progress
	sweeper     *sweeper
	fitter      fitter
	accelerator accelerator // nil for plain value iteration
}

// iterate runs one iteration.
func (l *loop) iterate(ctx context.Context) error {
	k := len(l.current.History) - l.progress.Round.From
	if err := l.sampleStates(ctx, k); err != nil {
		return err
	}
	previous, err := l.onGrid(l.latest())
	if err != nil {
		return err
	}
	backups, err := l.backUp(ctx, k, previous)
	if err != nil {
		return err
	}
	if err := l.checkEndings(); err != nil {
		return err
	}
	evaluated, err := l.evaluatePolicy(ctx, k, previous.Value)
	if err != nil {
		return err
	}
	next, err := l.fitter.fit(ctx, backups, previous, l.limits())
	if err != nil {
		return failedAt(k, err)
	}

	step, err := l.compare(previous.Value, next.Value, backups)
	if err != nil {
		return err
	}
	step.accelerated, step.evaluated = l.accelerator != nil, evaluated
	verdict, err := l.converger().judge(step)
	if err != nil {
		return err
	}
	if verdict.shift != 0 {
		backups.add(verdict.shift)
		next, err = l.fitter.fit(ctx, backups, previous, l.limits())
		if err != nil {
			return failedAt(k, err)
		}
	}
	l.record(next, step, verdict)
	return nil
}

// latest returns the current iterate. Its Policy is nil before the first iteration.
func (l *loop) latest() bellman.Stage {
	switch stages := l.current.Answer.Stages; {
	case len(stages) > 0:
		return stages[0]
	case l.plan.WarmStart != nil:
		return bellman.Stage{Value: withLimits(l.plan.WarmStart, l.limits())}
	}
	return bellman.Stage{Value: bellman.Direct{Func: l.problem.Terminal}}
}

// onGrid moves the value of an endless problem to the solver's own grid, if the pass has one. Its transitions are
// kept as places on that grid, so the first sweep can then keep them too.
func (l *loop) onGrid(stage bellman.Stage) (bellman.Stage, error) {
	if l.family != nil || !l.problem.Endless() {
		return stage, nil
	}
	var err error
	stage.Value, err = l.grid.resample(l.workers.First(), stage.Value)
	if err != nil {
		return stage, fmt.Errorf("riskavi: valuing the sampled states: %w", err)
	}
	return stage, nil
}

// record makes an iterate the current one.
func (l *loop) record(next bellman.Stage, step step, verdict verdict) {
	answer := &l.current.Answer
	if l.plan.Given != nil {
		next.Policy = bellman.Given(l.plan.Given)
	}
	if l.problem.Endless() {
		answer.Stages = []bellman.Stage{next}
	} else {
		answer.Stages = slices.Concat([]bellman.Stage{next}, answer.Stages)
		answer.First = l.problem.Horizon - len(answer.Stages)
	}
	answer.Precision = verdict.tolerance / l.problem.Typical() / 4
	l.current.History = append(l.current.History, step.Iteration)
	l.current.Stop = verdict.stop
	l.current.Warnings = l.warnings(step, verdict.stop)
	l.progress.Size = verdict.size
	l.progress.Work += l.workers.TakeWork()
}
