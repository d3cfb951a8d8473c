package iterate

import (
	"context"

	"github.com/riskavi/go-riskavi/riskavi/internal/bellman"
)

// An accelerator spares the loop its slow approach to the limit, which takes 1 / (1 - discount)
// iterations for each digit.
type accelerator interface {
	// evaluate moves a value towards that of always taking the best decisions of the last sweep.
	// The iteration counts from 0.
	evaluate(ctx context.Context, iteration int, value bellman.Value) (bellman.Value, evaluation, error)
	// improvements is how many times in a row it is worth choosing again among the shortlists.
	improvements() int
}

// An evaluation says how far a value was moved towards that of a policy.
type evaluation int

const (
	notAtAll evaluation = iota
	partWay
	allTheWay
)

// evaluatePolicy is policy iteration among the shortlists. It leaves the backups as they are under the
// last value that it reached, and reports how far it went.
func (l *loop) evaluatePolicy(ctx context.Context, k int, value bellman.Value) (went evaluation, err error) {
	if l.accelerator == nil {
		return notAtAll, nil
	}
	k += 2 * l.progress.Round.Index // a later pass begins where an earlier one ended
	improvements, settling := l.accelerator.improvements(), l.settles() && !l.progress.Settled && !l.progress.Surprised
	if settling {
		improvements *= 3
	}
	for range improvements {
		before := min(went, partWay)
		value, went, err = l.accelerator.evaluate(ctx, k, value)
		if err != nil {
			return notAtAll, err
		}
		went = max(went, before)
		whole := went == allTheWay
		changed, err := l.sweeper.reconsider(ctx, value)
		l.progress.Settled = l.progress.Settled && whole
		if err == nil && !changed && settling {
			changed, err = l.sweeper.searchDoubtful(ctx, value)
			if err == nil && whole && !changed {
				l.progress.Surprised, err = l.sweeper.surprised(ctx, value, 8*l.tolerance)
				l.progress.Settled = !l.progress.Surprised
			}
		}
		if err != nil || !changed {
			return went, err
		}
	}
	return went, nil
}
