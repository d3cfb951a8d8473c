// Package paper is the approximate value iteration of Yu, Haskell and Xu: sample states, back them up, fit a function
// to the results, and repeat. It runs when the options spell out a family, the states or the iterations.
package paper

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/method"
	"github.com/riskavi/go-riskavi/riskavi/internal/noise"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// Progress is what a loop needs, besides its last iterate, to go on from between two iterations.
type Progress struct {
	// History has the iterations of this run of the loop, and Before counts those of earlier runs.
	History []method.Iteration `json:"-"`
	Before  int                `json:"before,omitempty"`
	// States are the sampled ones: first the Fitted, and then those held out.
	States [][]float64 `json:"states,omitempty"`
	Fitted int         `json:"fitted,omitempty"`
	// Size is the largest value that the costs seen so far can explain.
	Size float64 `json:"size,omitempty"`
	// Costs and Ends span the costs and the values of the endings seen so far, if there were any.
	Costs *problem.Interval `json:"costs,omitempty"`
	Ends  *problem.Interval `json:"ends,omitempty"`
	// Limits, if known, is the range of values that those costs allow.
	Limits *problem.Interval `json:"limits,omitempty"`
}

// Fits reports whether progress that was read from a file is safe to go on from.
func (p *Progress) Fits(dimensions int) bool {
	misshapen := func(state []float64) bool { return len(state) != dimensions }
	return p.Fitted >= min(1, len(p.States)) && p.Fitted <= len(p.States) && !slices.ContainsFunc(p.States, misshapen)
}

// A Loop is one run of the iteration. It is a [method.Method] that is never refined, since the user has chosen it.
type Loop struct {
	Plan
	job      *method.Job
	problem  *problem.Problem
	progress *Progress
	answer   backup.Answer
	last     step
	stop     method.Stop

	sweeper    *sweeper
	fitter     *fitter
	projection *projection // nil for plain value iteration
}

// New returns a loop that goes on from some progress, and keeps it up to date.
func New(job *method.Job, plan Plan, progress *Progress) *Loop {
	return &Loop{Plan: plan, job: job, problem: job.Problem(), progress: progress}
}

// Need asks for as many draws as independent ones would have by default, and for more only where they are cheap.
func (l *Loop) Need() noise.Need {
	const mostWork = 5e6 // of a sweep, of which a family takes many
	least := float64(l.scheme.Count)
	backups := float64(l.states*l.problem.Stages()) * l.job.Searching()
	return noise.Need{Sets: l.noiseSets, Least: least, Most: max(least, mostWork/backups), OfLargest: true}
}

// Solve iterates until the loop stops.
func (l *Loop) Solve(ctx context.Context) (*backup.Answer, method.Stop, error) {
	l.answer.Settings = l.job.Settings
	if l.Independent {
		l.answer.Scheme = draws.Scheme{Count: lookAheadDraws}
	}
	if last := l.job.Last; last != nil && (l.problem.Endless() || len(l.progress.History) > 0) {
		l.answer.Stages, l.answer.First, l.answer.Effort.Precision = last.Stages, last.First, last.Effort.Precision
	}

	for {
		if err := l.iterate(ctx); err != nil {
			return nil, l.stop, err
		}
		answer := l.answer
		if l.stop != method.Running {
			l.job.Note(l.last.Iteration, nil, 0)
			return &answer, l.stop, nil
		}
		l.job.Note(l.last.Iteration, &answer, l.expected())
	}
}

// iterate runs one iteration.
func (l *Loop) iterate(ctx context.Context) error {
	k := len(l.progress.History)
	if err := l.sampleStates(ctx, k); err != nil {
		return err
	}
	previous := l.latest()
	backups, err := l.backUp(ctx, k, previous)
	if err != nil {
		return err
	}
	if err := l.endings().Check(l.problem); err != nil {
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

	l.last, err = l.compare(previous.Value, next.Value, backups)
	if err != nil {
		return err
	}
	l.last.accelerated, l.last.evaluated = l.projection != nil, evaluated
	verdict, err := l.converger().judge(l.last)
	if err != nil {
		return err
	}
	if verdict.shift != 0 {
		backups.add(verdict.shift)
		if next, err = l.fitter.fit(ctx, backups, previous, l.limits()); err != nil {
			return failedAt(k, err)
		}
	}
	l.record(next, verdict)
	return nil
}

// latest returns the current iterate. Its Policy is nil before the first iteration.
func (l *Loop) latest() backup.Stage {
	switch {
	case len(l.answer.Stages) > 0:
		return l.answer.Stages[0]
	case l.WarmStart != nil:
		return backup.Stage{Value: withLimits(l.WarmStart, l.limits())}
	}
	return backup.Stage{Value: backup.Direct{Func: l.problem.Terminal}}
}

// An evaluation says how far a value was moved towards that of a policy.
type evaluation int

const (
	notAtAll evaluation = iota
	partWay
	allTheWay
)

// evaluatePolicy spares the loop its slow approach to the limit, which takes 1 / (1 - discount) iterations for each
// digit. It moves the value towards that of the last sweep's policy, and backs that policy up again.
func (l *Loop) evaluatePolicy(ctx context.Context, k int, value backup.Value) (evaluation, error) {
	if l.projection == nil {
		return notAtAll, nil
	}
	if l.progress.Before > 0 { // it began with a good policy, which is worth following farther
		k += 2
	}
	value, went, err := l.projection.evaluate(ctx, k, value)
	if err != nil {
		return notAtAll, err
	}
	return went, l.sweeper.reconsider(ctx, value)
}

// record makes an iterate the current one.
func (l *Loop) record(next backup.Stage, verdict verdict) {
	if l.job.Given != nil {
		next.Policy = backup.Given(l.job.Given)
	}
	if l.problem.Endless() {
		l.answer.Stages = []backup.Stage{next}
	} else {
		l.answer.Stages = slices.Concat([]backup.Stage{next}, l.answer.Stages)
		l.answer.First = l.problem.Horizon - len(l.answer.Stages)
	}
	l.answer.Effort.Precision = verdict.tolerance / l.problem.Typical() / 4
	l.answer.Shown = l.shown()
	l.progress.History = append(slices.Clip(l.progress.History), l.last.Iteration)
	l.progress.Size, l.stop = verdict.size, verdict.stop
}

func (l *Loop) endings() method.Endings {
	found := method.Endings{Costs: problem.Nothing, Ends: problem.Nothing, States: l.progress.Fitted}
	if l.progress.Costs != nil {
		found.Costs = *l.progress.Costs
	}
	if l.progress.Ends != nil {
		found.Ends = *l.progress.Ends
	}
	return found
}

// Prepare has nothing to tell the check.
func (*Loop) Prepare(context.Context, *check.Check) error { return nil }

// Assess allows for a better policy that the errors of the fit may hide. Those change sign, and most of them cancel.
func (l *Loop) Assess(_ context.Context, r *check.Report) (method.Assessment, error) {
	const felt = 0.2 // the share of the fit's error that hides a better policy
	return method.Assessment{Error: felt*r.Roughness + r.Unexplained(), Endings: l.endings()}, nil
}

// Refine leaves the family as it is. If the draws or the search are bettered, the loop runs again from its last value.
func (l *Loop) Refine(method.Request) bool {
	*l.progress = Progress{Before: l.progress.Before + len(l.progress.History)}
	return false
}

// Warnings returns what the iteration itself shows that a user should know. Where there is a check, that knows better
// what the error of a fit does.
func (l *Loop) Warnings(checked bool) (warnings []string) {
	const poor, rounding = 0.1, 1e-6 // of the span of the values, and of their size
	if l.stop == method.IterationCap && !l.exact {
		warnings = append(warnings, fmt.Sprintf(
			"stopped at the cap of %d iterations, with the value still changing by %.3g", l.iterations, l.last.Change))
	}
	residual, targets := l.last.Residual, l.last.targets
	if !math.IsNaN(l.last.HeldOut) {
		residual = max(residual, l.last.HeldOut)
	}
	if !checked && residual > rounding*targets.Size() && residual > poor*targets.Width() {
		warnings = append(warnings,
			fmt.Sprintf("the fit is poor: its error is %.3g, and the values span %.3g", residual, targets.Width()))
	}
	return warnings
}
