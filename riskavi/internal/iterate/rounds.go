package iterate

import (
	"context"

	"github.com/riskavi/go-riskavi/riskavi/internal/bellman"
)

// Work is counted in transitions valued, of which a core does some tens of millions a second. A count
// and not a clock decides how far to refine, so that every machine gives the same answer.
const (
	// sweepWork bounds one sweep over all states, decisions and periods.
	sweepWork = 4e7
	// solveWork is the work after which no further pass begins.
	solveWork = 3e8
	// patience multiplies both when the user asks for an accuracy.
	patience = 10
)

// aim is the error to reach, as a share of the scale of the costs, if that takes so much work. Accuracy
// that is cheap is taken, and the aim loosens as the work grows.
func aim(work float64) float64 {
	const tightest, loosest, instant = 5e-5, 0.01, 3e6 // work up to instant is not noticed
	return max(tightest, min(work*1.5e-10*min(1, work/instant), loosest))
}

// goal is the error to reach, if that takes so much work.
func (s *Solver) goal(scale, work float64) float64 {
	if s.Plan.Accuracy > 0 {
		return s.Plan.Accuracy
	}
	return scale * aim(work)
}

// allowance is a bound on work, which an accuracy raises.
func (s *Solver) allowance(work float64) float64 {
	if s.Plan.Accuracy > 0 {
		return patience * work
	}
	return work
}

// searching is about the number of backups at one state in a sweep.
func (s *Solver) searching() float64 {
	p := s.problem()
	switch {
	case s.Plan.Given != nil:
		return 1
	case bellman.Listed(p):
		return bellman.Choices(p)
	}
	return float64(len(p.Actions)) * []float64{18, 80, 200}[len(p.Controls)-1]
}

// screens reports whether a round's searches rule out hopeless decisions on few draws.
func (s *Solver) screens(round Round) bool {
	const fewestDecisions, fewestDraws = 8, 50
	return s.Plan.Automatic && s.Plan.Draws == 0 && !round.Thorough && bellman.Listed(s.problem()) &&
		s.searching() >= fewestDecisions && round.Choice.Draws >= fewestDraws
}

// backupsPerSweep is about the number of backups in a sweep over some states and all periods.
func (s *Solver) backupsPerSweep(states float64) float64 {
	return states * s.searching() * float64(s.problem().Stages())
}

// firstRound plans the first pass.
func (s *Solver) firstRound(ctx context.Context) (round Round, err error) {
	if s.Plan.Independent || s.Plan.Draws > 0 && !s.Plan.Automatic {
		return round, nil
	}
	found, err := s.survey(ctx)
	if err != nil {
		return round, err
	}
	if s.Plan.Automatic {
		round.Rung = firstRung(s.problem())
		if s.suitsGrid(found) {
			round.Rung, round.Lattice = 0, found.lattice
			round.Axes = s.firstAxes(found)
		}
	}
	round.Choice, err = s.firstChoice(ctx, round, found)
	return round, err
}

// review checks a pass that has ended, adds what it finds to its result, and plans the next pass if one is
// worth its work.
func (s *Solver) review(ctx context.Context, l *loop) (*Round, error) {
	if !s.Plan.checked() && !s.Plan.Automatic && !s.problem().Vanishing() {
		return nil, nil
	}
	a, err := s.assess(ctx, l)
	if err != nil {
		return nil, err
	}
	l.progress.Work += s.Workers.TakeWork()
	l.current.Estimate = &a.estimate
	l.current.Refusal, l.current.Answer.Finite = a.limit.refusal, a.limit.finite
	if s.Plan.checked() {
		l.current.Warnings = append(l.current.Warnings, s.doubts(a)...)
	}

	next := l.progress.Round
	next.Index++
	next.Choice = a.choice
	next.Tolerance = s.goal(a.scale, l.progress.Work) / 8
	if a.report.Regret > max(a.estimate.Error/2, 8*next.Tolerance) {
		shortCuts := !bellman.Listed(s.problem()) || s.screens(l.progress.Round) || l.takesShortCuts()
		next.Thorough = next.Thorough || shortCuts || a.moreCalls // screening would miss that draw's tails again
	}
	switch {
	case a.limit.toll > 0:
		next.Toll, next.Looping = a.limit.toll, a.estimate.Value
		return &next, nil
	case next.Index > 1 && a.limit.final(a.estimate):
		return nil, nil
	case next.Axes != nil:
		if finer := s.finerGrid(next, l, a); finer != nil {
			return finer, nil
		}
		return s.withDip(ctx, next, l, a)
	case next.Rung > 0:
		return s.higherRung(next, l, a), nil
	case next.Index == 1 && s.Plan.Draws == 0 && s.Plan.Iterations == 0 && a.richer && a.estimate.Error > a.scale/200:
		// The value has shown a tail that the costs alone did not.
		return &next, nil
	}
	return nil, nil
}
