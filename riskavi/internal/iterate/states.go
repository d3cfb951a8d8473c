package iterate

import (
	"context"
	"errors"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/bellman"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/sample"
)

var errAllAbsorbing = errors.New("riskavi: every sampled state is absorbing")

// resampling lists the iterations before which rollouts are drawn again. They follow the policy for
// the first iterations and then stay, so that the iteration can settle.
func (l *loop) resampling() []int {
	if l.progress.Round.Index > 0 { // the pass began with a good policy
		return []int{2}
	}
	return []int{3, 7}
}

// following reports whether the states are drawn again as the policy changes.
func (l *loop) following() bool {
	return l.nodes == nil && l.sampler.Follows && l.problem.Endless() && l.plan.Given == nil
}

// sampleStates draws new states if they are due, and prepares to back them up.
func (l *loop) sampleStates(ctx context.Context, k int) error {
	if l.family == nil {
		if l.sweeper == nil {
			l.useStates(l.grid.states, len(l.grid.states))
		}
		return nil
	}
	due := l.nodes == nil && (l.plan.Independent || l.following() && slices.Contains(l.resampling(), k))
	if l.progress.States == nil || due {
		states, fitted, err := l.drawStates(ctx, k)
		if err != nil {
			return err
		}
		l.progress.States, l.progress.Fitted = states, fitted
		l.progress.Limits, l.sweeper = nil, nil
	}
	if l.sweeper == nil {
		l.useStates(l.progress.States, l.progress.Fitted)
	}
	return nil
}

// drawStates returns the states to fit at, and then those to hold out.
func (l *loop) drawStates(ctx context.Context, k int) (states [][]float64, fitted int, err error) {
	place := k + l.progress.Round.From
	job := sample.Job{
		Context: ctx, Workers: l.workers, Independent: l.plan.Independent,
		Seed: draws.ForStates.Seed(l.plan.Seed, place),
	}
	switch answer := l.current.Answer; {
	case l.plan.Given != nil:
		job.Policy = askOf(l.plan.Given)
	case l.following() && len(answer.Stages) > 0:
		job.Policy = answer.Decide
	case l.following() && l.plan.WarmStart != nil:
		answer.Stages = []bellman.Stage{bellman.Greedy(l.latest().Value)}
		job.Policy = answer.Decide
	}
	if l.nodes != nil {
		states, err = l.problem.Living(l.nodes)
	} else {
		states, err = l.sampler.Sample(job, l.states)
	}
	switch {
	case err != nil:
		return nil, 0, err
	case len(states) == 0:
		return nil, 0, errAllAbsorbing
	case l.heldOut == 0:
		return states, len(states), nil
	}
	job.Seed = draws.ForHeldOut.Seed(l.plan.Seed, place)
	extra, err := l.sampler.Sample(job, l.heldOut)
	return append(states, extra...), len(states), err
}

// useStates makes the parts of the loop that depend on the states.
func (l *loop) useStates(states [][]float64, fitted int) {
	l.sweeper = newSweeper(l, states)
	if l.family == nil {
		l.fitter = gridFitter{l.problem, l.grid}
	} else {
		l.fitter = newFamilyFitter(l, states[:fitted])
	}
	switch {
	case !l.accelerate:
		l.accelerator = nil
	case l.grid != nil:
		l.accelerator = &newton{grid: l.grid, sweeper: l.sweeper}
	case fitted < 4*(2+l.problem.Dimensions()): // so few states cannot tell a smooth error from the rest
		l.accelerator = nil
	default:
		l.accelerator = newProjection(l.sweeper, states[:fitted])
	}
}

// fitted is the number of states that are fitted. They come first.
func (l *loop) fitted() int {
	if l.family == nil {
		return len(l.grid.states)
	}
	return l.progress.Fitted
}

// shown returns the states of a table: a family's nodes, or else an even choice of the sampled states.
func (l *loop) shown() (shown [][]float64) {
	fitted := l.progress.Fitted
	count := fitted
	if l.nodes == nil {
		count = min(fitted, 512)
	}
	for j := range count {
		shown = append(shown, l.progress.States[j*fitted/count])
	}
	if l.problem.Dimensions() == 1 {
		slices.SortFunc(shown, slices.Compare)
	}
	return shown
}
