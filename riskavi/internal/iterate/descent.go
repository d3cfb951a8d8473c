package iterate

import (
	"context"
	"sync/atomic"

	"github.com/riskavi/go-riskavi/riskavi/internal/bellman"
)

// mayDescend reports whether a pass has many values of one whole control to search.
func (l *loop) mayDescend() bool {
	const fewestValues = 12
	controls := l.problem.Controls
	many := len(controls) == 1 && controls[0].High-controls[0].Low+1 >= fewestValues
	return many && l.takesShortCuts() && !l.progress.Surprised && l.current.Answer.Screening == nil
}

// searchByDescent tries every decision at some probes. If the risk has one minimum along the control at all of
// those, the other states only descend from their last decisions.
func (s *sweeper) searchByDescent(ctx context.Context, previous bellman.Stage) error {
	var bumpy atomic.Bool
	err := s.workers.For(ctx, len(s.states), func(o *bellman.Operator, i int) error {
		if !probed(i, s.query.Period) {
			return nil
		}
		options, err := s.searchAt(o, i, previous)
		if !bellman.Unimodal(options, s.query.Precision) {
			bumpy.Store(true)
		}
		return err
	})
	if err != nil {
		return err
	}
	if !bumpy.Load() {
		s.query.Descent = max(2, s.shortlist)
	}
	return s.workers.For(ctx, len(s.states), func(o *bellman.Operator, i int) (err error) {
		if !probed(i, s.query.Period) {
			_, err = s.searchAt(o, i, previous)
		}
		return err
	})
}
