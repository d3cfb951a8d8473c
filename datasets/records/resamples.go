package records

import (
	"context"
	"slices"

	"github.com/riskavi/go-riskavi/internal/parallel"
)

// A verdict is what one weighting of the log gives.
type verdict struct {
	*layout
	weights       *weights
	hazard        []float64
	best, passive policy
	outcomes      int
	// regret is how much more a new unit costs under the log's own rule than under this best one.
	regret float64
}

// judge solves a layout for one weighting. For a resample, base is the verdict on the log
// as it is; else it is the zero verdict.
func (s solver) judge(ctx context.Context, l *layout, w *weights, base verdict) (v verdict, err error) {
	m, err := l.assemble(w)
	if err != nil {
		return v, err
	}
	v = verdict{layout: l, weights: w, hazard: m.hazard, outcomes: m.outcomes}
	if v.passive, err = s.best(ctx, m, passiveOnly, base.passive.values); err != nil {
		return v, err
	}
	v.best, err = s.best(ctx, m, l.supported, base.best.values)
	if err != nil || w == nil || slices.Equal(v.best.actions, base.best.actions) {
		return v, err
	}

	// From the same start the two solves err alike, so their difference is the more accurate.
	own, err := s.best(ctx, m, only(base.best.actions), base.best.values)
	if err == nil {
		v.regret = max(0, l.whenNew(own.values)-l.whenNew(v.best.values))
	}
	return v, err
}

// judgeOnGrid solves the log as it is, on a grid of some coarsening.
func (s solver) judgeOnGrid(ctx context.Context, e *estimate, coarsening int) (verdict, error) {
	l, err := e.layOut(coarsening)
	if err != nil {
		return verdict{}, err
	}
	return s.judge(ctx, l, nil, verdict{})
}

// The number of resamples is as many as fit in a budget of transitions, within limits.
// Weighting eight rows takes about as long as solving for one transition.
const (
	fewestResamples = 20
	mostResamples   = 100
	resampleBudget  = 3_000_000
)

// resample judges the log again under random weights, on the layout of a verdict.
func (s solver) resample(ctx context.Context, base verdict, o LearnOptions) ([]verdict, error) {
	count := o.Resamples
	if count == 0 {
		work := s.effort()*base.outcomes + len(base.estimate.log.trials)/8
		count = min(max(resampleBudget/work, fewestResamples), mostResamples)
	}
	verdicts := make([]verdict, max(count, 0))
	s.options.Workers = 1
	done := parallel.Counter(o.Progress, len(verdicts))
	err := parallel.For(ctx, base.workers(o), len(verdicts), func(_, i int) error {
		v, err := s.judge(ctx, base.layout, newWeights(o.Seed, i), base)
		verdicts[i] = v
		done()
		return err
	})
	return verdicts, err
}

// workers returns how many models like a verdict's may be solved at once.
func (v verdict) workers(o LearnOptions) int {
	return min(parallel.Workers(o.Workers), max(1, mostOutcomes/v.outcomes))
}
