package iterate

import (
	"context"
	"errors"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/internal/bellman"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A Solver runs the passes of one solve.
type Solver struct {
	Plan    Plan
	Workers *bellman.Workers
	// State is the zero value for a new solve, or else that of one to resume.
	State State
	// Observe is called after each iteration, with an estimate of how many are left.
	Observe func(state State, left int) error
}

func (s *Solver) problem() *problem.Problem { return s.Workers.Problem }

// Run solves. If it fails, State is still that after the last whole iteration.
func (s *Solver) Run(ctx context.Context) error {
	if s.State.Progress == nil && s.State.Current.Stop == Running {
		round, err := s.firstRound(ctx)
		if err != nil {
			return err
		}
		s.State.Progress = new(Progress)
		s.begin(round)
	}
	for s.State.Progress != nil {
		next, err := s.runPass(ctx)
		// A family that falls without end where it was not fitted leaves no control best.
		overshot := errors.Is(err, bellman.ErrNoBestControl) && s.State.Progress.Round.Rung > 0
		if overshot || errors.Is(err, ErrDiverged) && s.Plan.Automatic {
			next, err = s.afterDivergence(err)
		}
		if err != nil {
			return err
		}
		left := 0
		if next != nil {
			s.begin(*next)
			left = s.problem().Stages()
		} else if err := s.end(); err != nil {
			return err
		}
		if err := s.Observe(s.State, left); err != nil {
			return err
		}
	}
	return nil
}

// runPass runs the pass in hand to its end, and returns the round of the next, or nil if there is none.
func (s *Solver) runPass(ctx context.Context) (*Round, error) {
	l, err := s.newLoop()
	if err != nil {
		return nil, err
	}
	for l.current.Stop == Running {
		if err := l.iterate(ctx); err != nil {
			return nil, err
		}
		if l.current.Stop != Running {
			break
		}
		s.commit(l)
		if err := s.Observe(s.State, l.expected()); err != nil {
			return nil, err
		}
	}
	next, err := s.review(ctx, l)
	if err != nil {
		return nil, err
	}
	s.commit(l)
	s.keepIfBest(*l.current)
	return next, nil
}

// commit makes the loop's iterate the state of the solve. The loop works on copies, so that a state
// never changes once it has been observed.
func (s *Solver) commit(l *loop) {
	progress := *l.progress
	l.current.Shown = l.shown()
	s.State.Current, s.State.Progress = *l.current, &progress
}

// keepIfBest notes a finished pass. A finer grid replaces a coarser one, whatever their estimates.
func (s *Solver) keepIfBest(result Result) {
	best, onLadder := s.State.Best, s.State.Progress.Round.Rung > 0
	tolled := best != nil && best.Answer.Toll != result.Answer.Toll
	if best == nil || !onLadder || tolled || result.Estimate.Error <= best.Estimate.Error {
		s.State.Best = &result
	}
}

// begin starts a pass. Without a horizon it starts from the last iterate.
func (s *Solver) begin(round Round) {
	current, old := &s.State.Current, s.State.Progress
	round.From = len(current.History)
	s.State.Progress = &Progress{Round: round, Work: old.Work + s.Workers.TakeWork()}
	current.Stop, current.Estimate, current.Warnings, current.Refusal = Running, nil, nil, ""
	if !s.problem().Endless() {
		current.Answer.Stages = nil
	}
}

// end makes the best result that of the solve.
func (s *Solver) end() error {
	result := *s.State.Best
	if result.Refusal != "" {
		return errors.New("riskavi: " + result.Refusal)
	}
	result.History = s.State.Current.History
	result.Estimate = s.told(result.Estimate)
	if !s.Plan.checked() {
		result.Estimate = nil
	}
	s.State = State{Current: result}
	return nil
}

// told returns an estimate in the user's units, or nil for nil.
func (s *Solver) told(e *Estimate) *Estimate {
	if e == nil {
		return nil
	}
	told := e.Times(s.problem().Unit())
	return &told
}

// Partial returns the most that an unfinished solve can offer, or nil.
func (s *Solver) Partial() *Result {
	result := s.State.Current
	if len(result.Answer.Stages) < s.problem().Stages() {
		if s.State.Best == nil {
			return nil
		}
		result = *s.State.Best
		result.History = s.State.Current.History
	}
	result.Estimate = s.told(result.Estimate)
	result.Stop = Cancelled
	result.Warnings = append(slices.Clip(result.Warnings), "the solve was cancelled, and this is its last iterate")
	return &result
}

// newLoop sets up the pass of the round in hand.
func (s *Solver) newLoop() (*loop, error) {
	p, current, progress := s.problem(), s.State.Current, *s.State.Progress
	round := progress.Round
	l := &loop{
		pass: s.Plan.fixed, problem: p, workers: s.Workers, plan: &s.Plan, current: &current, progress: &progress,
	}
	var err error
	switch _, multilinear := l.family.(approx.Multilinear); {
	case round.Axes != nil:
		l.pass, err = s.gridPass(round)
	case round.Rung > 0:
		l.pass = s.ladderPass(round)
	case multilinear && l.nodes != nil && !s.Plan.plain() && axesOf(l.nodes) != nil:
		l.grid, err = newGrid(p, axesOf(l.nodes))
	}
	if err != nil {
		return nil, err
	}
	// Where the discount is far from 1, only a small grid gains more from acceleration than that costs.
	small := l.grid != nil && float64(len(l.grid.states))*round.Choice.Draws < 3e5
	l.accelerate = l.accelerate && s.Workers.Measure.Monotone() && (small || p.Remaining(0) > 5.5)
	if s.Plan.Draws == 0 && !s.Plan.Independent {
		l.scheme = draws.Scheme{Design: round.Choice.Design}
	}
	current.Answer.Scheme, current.Answer.Key = l.scheme, draws.ForDraws.Seed(s.Plan.Seed, 0)
	if s.Plan.Independent {
		current.Answer.Scheme = draws.Scheme{Count: lookAheadDraws}
	}
	current.Answer.Screening, current.Answer.Toll = nil, round.Toll
	if s.screens(round) && !l.perAction {
		current.Answer.Screening = round.Choice.Screening
	}
	if round.Tolerance > 0 && len(current.History) == round.From {
		current.Answer.Precision = round.Tolerance / p.Typical() / 4
	}
	return l, nil
}
