package iterate

import (
	"context"
	"math"
	"slices"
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
		if option.Risk < s.rival && riskOf(option.Decision, shortlist) != option.Risk {
			s.rival = option.Risk
		}
	}
}

// riskOf returns the risk of a decision among some options, or NaN.
func riskOf(d problem.Decision, options []bellman.Option) float64 {
	k := slices.IndexFunc(options, func(option bellman.Option) bool { return option.Decision == d })
	if k < 0 {
		return math.NaN()
	}
	return options[k].Risk
}

// doubtful reports whether the rival may have become best, now that the shortlist has new risks. It may have
// moved as they did, or less by twice as much as their moves differ.
func (s *searched) doubtful(now []bellman.Option) bool {
	moves := problem.Nothing
	for _, option := range now {
		moves = moves.With(option.Risk - riskOf(option.Decision, s.shortlist))
	}
	return s.rival+moves.Low-2*moves.Width() < now[0].Risk
}

// settles reports whether one sweep over every decision may do for the whole pass. It refines a solved grid,
// so the best decisions are nearly known, and the check will show if a better one was dropped.
func (l *loop) settles() bool {
	round := l.progress.Round
	refined := l.family == nil && round.Index > 0 && !round.Thorough
	return refined && l.accelerate && l.plan.Given == nil && bellman.Listed(l.problem)
}

// searchDoubtful searches again where a dropped decision may have become best, and reports whether one has.
func (s *sweeper) searchDoubtful(ctx context.Context, value bellman.Value) (bool, error) {
	var changed atomic.Bool
	err := s.workers.For(ctx, len(s.states), func(o *bellman.Operator, i int) error {
		if !s.searched[i].doubtful(s.backups[i]) {
			return nil
		}
		before := s.backups[i][0].Risk
		err := s.searchAt(o, i, bellman.Stage{Value: value})
		if err == nil && before-s.backups[i][0].Risk > s.query.Precision {
			changed.Store(true)
		}
		return err
	})
	return changed.Load(), err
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
