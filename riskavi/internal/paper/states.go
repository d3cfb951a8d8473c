package paper

import (
	"context"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/sample"
)

// resampling lists the iterations before which rollouts are drawn again. They follow the policy for
// the first iterations and then stay, so that the iteration can settle.
func (l *Loop) resampling() []int {
	if l.progress.Before > 0 { // it began with a good policy
		return []int{2}
	}
	return []int{3, 7}
}

// following reports whether the states are drawn again as the policy changes.
func (l *Loop) following() bool {
	return l.nodes == nil && l.sampler.Follows && l.problem.Endless() && l.job.Given == nil
}

// sampleStates draws new states if they are due, and prepares to back them up.
func (l *Loop) sampleStates(ctx context.Context, k int) error {
	due := l.nodes == nil && (l.Independent || l.following() && slices.Contains(l.resampling(), k))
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
func (l *Loop) drawStates(ctx context.Context, k int) (states [][]float64, fitted int, err error) {
	place := k + l.progress.Before
	job := sample.Job{
		Context: ctx, Workers: l.job.Workers, Independent: l.Independent,
		Seed: draws.ForStates.Seed(l.job.Seed, place),
	}
	switch answer := l.answer; {
	case l.job.Given != nil:
		job.Policy = sample.Ask(l.job.Given)
	case l.following() && len(answer.Stages) > 0:
		job.Policy = answer.Decide
	case l.following() && l.WarmStart != nil:
		answer.Stages = []backup.Stage{backup.Greedy(l.latest().Value)}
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
		return nil, 0, sample.ErrAllAbsorbing
	case l.heldOut == 0:
		return states, len(states), nil
	}
	job.Seed = draws.ForHeldOut.Seed(l.job.Seed, place)
	extra, err := l.sampler.Sample(job, l.heldOut)
	return append(states, extra...), len(states), err
}

// useStates makes the parts of the loop that depend on the states.
func (l *Loop) useStates(states [][]float64, fitted int) {
	// Near a discount of 0.8 and under, plain iterations cost less than their acceleration. And a few states cannot tell
	// a smooth error from the rest.
	const fewestPeriods, statesPerFeature = 5.5, 4
	l.sweeper, l.fitter, l.projection = newSweeper(l, states), newFitter(l, states[:fitted]), nil
	worthwhile := l.problem.Remaining(0) > fewestPeriods && fitted >= statesPerFeature*(2+l.problem.Dimensions())
	if l.accelerate && worthwhile && l.job.Workers.Measure.Monotone() {
		l.projection = newProjection(l.sweeper, states[:fitted])
	}
}

// shown returns the states of a table: a family's nodes, or else an even choice of the sampled states.
func (l *Loop) shown() (shown [][]float64) {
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
