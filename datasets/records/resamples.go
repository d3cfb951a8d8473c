package records

import (
	"context"

	"github.com/riskavi/go-riskavi/internal/parallel"
)

// A verdict is what one weighting of the log gives.
type verdict struct {
	*layout
	hazard        []float64
	best, passive policy
	outcomes      int
	// regret is how much more a new unit costs under the log's own rule than under this best one.
	regret float64
}

// judge solves a layout for one weighting. For a resample, base is the verdict on the log
// as it is; else it is the zero verdict.
func (s solver) judge(ctx context.Context, l *layout, w *weights, base verdict) (v verdict, err error) {
	m := l.assemble(w)
	v = verdict{layout: l, hazard: m.hazard, outcomes: m.outcomes()}
	v.best, err = s.best(ctx, m, l.supported, base.best.values)
	if err != nil {
		return v, err
	}
	v.passive, err = s.best(ctx, m, passiveOnly, base.passive.values)
	if err != nil || w == nil {
		return v, err
	}
	values, err := s.follow(ctx, base.best, v.best)
	if err != nil {
		return v, err
	}
	v.regret = max(0, l.whenNew(values)-l.whenNew(v.best.values))
	return v, nil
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
	err := parallel.For(ctx, parallel.Workers(o.Workers), len(verdicts), func(_, i int) error {
		v, err := s.judge(ctx, base.layout, newWeights(o.Seed, i), base)
		// The finite models are large, and have done their work.
		v.best = policy{actions: v.best.actions, values: v.best.values}
		v.passive = policy{values: v.passive.values}
		verdicts[i] = v
		done()
		return err
	})
	return verdicts, err
}

// An interval holds nine in ten of the resamples.
type interval struct{ low, high float64 }

func intervalOf(verdicts []verdict, number func(verdict) float64) interval {
	s := sampleOf(verdicts, number)
	return interval{s.quantile(0.05), s.quantile(0.95)}
}
