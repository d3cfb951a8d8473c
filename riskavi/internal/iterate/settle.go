package iterate

import (
	"context"
	"math"
	"sync/atomic"

	"github.com/riskavi/go-riskavi/riskavi/internal/bellman"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A searched state remembers its last full search.
type searched struct {
	shortlist []bellman.Option
	// rival is the least risk that an option outside the shortlist may have had.
	rival float64
}

func (s *searched) note(shortlist, options []bellman.Option, screened bool) {
	s.shortlist, s.rival = append(s.shortlist[:0], shortlist...), math.Inf(1)
	if screened && len(options) <= len(shortlist) {
		s.rival = shortlist[len(shortlist)-1].Risk
	}
	for _, option := range options {
		if option.Risk < s.rival && bellman.RiskOf(option.Decision, shortlist) != option.Risk {
			s.rival = option.Risk
		}
	}
}

// leastAfter is the least that a risk may be after those of other options have moved. It may have moved as they
// did, or less by twice as much as their moves differ.
func leastAfter(risk float64, moves problem.Interval) float64 {
	return risk + moves.Low - 2*moves.Width()
}

// doubtful reports whether the rival may have become best, now that the shortlist has new risks.
func (s *searched) doubtful(now []bellman.Option) bool {
	moves := problem.Nothing
	for _, option := range now {
		moves = moves.With(option.Risk - bellman.RiskOf(option.Decision, s.shortlist))
	}
	return leastAfter(s.rival, moves) < now[0].Risk
}

// settles reports whether one sweep over every decision may do for the whole pass. It refines a solved grid,
// so the best decisions are nearly known, and the check will show if a better one was dropped.
func (l *loop) settles() bool {
	return l.takesShortCuts() && l.progress.Round.Index > 0 && l.accelerate
}

// searchDoubtful searches again where a dropped decision may have become best, and reports whether one has.
func (s *sweeper) searchDoubtful(ctx context.Context, value bellman.Value) (bool, error) {
	var changed atomic.Bool
	err := s.workers.For(ctx, len(s.states), func(o *bellman.Operator, i int) error {
		if !s.searched[i].doubtful(s.backups[i]) {
			return nil
		}
		before := s.backups[i][0].Risk
		_, err := s.searchAt(o, i, bellman.Stage{Value: value})
		if err == nil && before-s.backups[i][0].Risk > s.query.Precision {
			changed.Store(true)
		}
		return err
	})
	return changed.Load(), err
}

// surprised searches in full at some probes, and reports whether that gains more than so much at any.
// A dip that the coarser grid lacked makes decisions good that no move of a shortlist shows.
func (s *sweeper) surprised(ctx context.Context, value bellman.Value, much float64) (bool, error) {
	defer func(descent int) { s.query.Descent = descent }(s.query.Descent)
	s.query.Descent = 0
	var gained atomic.Bool
	err := s.workers.For(ctx, len(s.states), func(o *bellman.Operator, i int) error {
		if !probed(i, -1) {
			return nil
		}
		before := s.backups[i][0].Risk
		_, err := s.searchAt(o, i, bellman.Stage{Value: value})
		if err == nil && before-s.backups[i][0].Risk > much {
			gained.Store(true)
		}
		return err
	})
	return gained.Load(), err
}

// follow backs up the decisions of a settled policy, and no others.
func (s *sweeper) follow(ctx context.Context, g *grid, settled bellman.Stage) error {
	for node, d := range settled.Policy.(*bellman.Tabled).Decisions {
		owner := g.owners[node]
		s.backups[owner] = append(s.backups[owner][:0], bellman.Option{Decision: d})
	}
	_, err := s.reconsider(ctx, settled.Value)
	return err
}
