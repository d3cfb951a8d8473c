// Package solve is the driver. Each source of error has one owner, which measures it and can reduce it: the noise, the
// search, and the method that represents the value. The driver only compares them.
package solve

import (
	"context"
	"errors"
	"fmt"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/method"
	"github.com/riskavi/go-riskavi/riskavi/internal/noise"
	"github.com/riskavi/go-riskavi/riskavi/internal/paper"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/sample"
	"github.com/riskavi/go-riskavi/riskavi/internal/search"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// Options are those of riskavi.Options, checked, and in the solver's units. A zero field is the solver's to choose.
type Options struct {
	paper.Options
	Seed      uint64
	Accuracy  float64
	SkipCheck bool
	// Given is a policy to evaluate, or nil to find the best.
	Given problem.Policy
	// Rough asks for no more than a second's work, and then for the first pass of a method that suits.
	Rough bool
	// Objective is nil unless the problem has a memory.
	Objective Objective
}

// A Solver runs one solve.
type Solver struct {
	// State is the zero value for a new solve, or else that of one to resume.
	State State
	// Observe, if not nil, is called whenever the solve could be resumed.
	Observe func(State)
	// Count, if not nil, is called after each iteration, with the number so far and a guess at those left.
	Count func(done, left int)

	options Options
	workers *backup.Workers
	plan    paper.Plan // if the options ask for it
	survey  sample.Survey
	noise   noise.Owner
	// draft is the last iterate of the pass in hand.
	draft Result
	// counted is the workers' work that has been put down to the solve, or that is no part of it.
	counted float64
}

// New returns a solver, or the reason why the options do not suit the problem.
func New(p *problem.Problem, measure risk.Measure, options Options, workers int) (s *Solver, err error) {
	switch {
	case p.Vanishing() && !measure.Monotone():
		return nil, fmt.Errorf("riskavi: %v is not monotone, so it needs a Discount below 1 or a Horizon", measure)
	case options.Accuracy > 0 && (options.Independent || options.SkipCheck):
		return nil, errors.New("riskavi: Options.Accuracy needs the self-check, which Independent and SkipCheck turn off")
	}
	options.Tolerance /= p.Unit()
	s = &Solver{options: options, workers: backup.NewWorkers(p, measure, workers)}
	if options.Asked() {
		s.plan, err = options.Settle(p)
	}
	return s, err
}

func (s *Solver) problem() *problem.Problem { return s.workers.Problem }

// Automatic reports whether the solver chooses its own methods.
func (s *Solver) Automatic() bool { return !s.options.Asked() }

// Run solves. If it fails, State is still the last from which the solve could be resumed.
func (s *Solver) Run(ctx context.Context) error {
	if s.State.Finished() {
		return nil
	}
	if err := s.begin(ctx); err != nil {
		return err
	}
	for !s.State.Finished() {
		pass, err := s.open(ctx)
		if err == nil {
			err = pass.run(ctx)
		}
		switch best := s.State.Best; {
		case err == nil:
			err = s.close(pass)
		case errors.Is(err, method.ErrDiverged) && best != nil && best.Refusal == "":
			result := *best // it has been checked, and warns if it is poor
			result.Stop = method.CannotRefine
			err = s.finish(result)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// run solves once, measures the errors, and either stops or refines the largest.
func (p *pass) run(ctx context.Context) (err error) {
	if err := p.solve(ctx); err != nil || !p.solver.checks() {
		return err
	}
	if err := p.measure(ctx); err != nil {
		return err
	}
	switch {
	case p.limit.toll > 0:
		p.charge()
	case p.errors.total() <= p.goal() && !p.assessment.Unfinished:
		p.stop = method.Converged
	case p.next.Work > p.budget():
		p.stop = method.WorkLimit
	case p.rule.Varies && p.next.Pass > 0: // the errors are told apart by using the same draws twice
		p.stop = method.CannotRefine
	case p.limit.final(p):
		p.stop = method.CannotRefine
	case p.refineLargest():
		p.stop = method.Running
	case p.errors.total() <= p.acceptable(): // a tighter goal holds only while accuracy is cheap
		p.stop = method.Converged
	case p.next.Work+2*p.work > p.budget(): // a finer pass takes at least twice the work
		p.stop = method.WorkLimit
	default:
		p.stop = method.CannotRefine
	}
	return nil
}

// refineLargest asks each owner with a fair share of the error to reduce it (Dorfler's marking), and reports whether
// any can.
func (p *pass) refineLargest() bool {
	const fair = 0.25
	goal, e := p.goal(), p.errors
	marked := func(part float64) bool { return part > fair*max(goal, e.noise, e.search, e.representation) }
	before := p.job.Deciding()

	refined := p.refineNoise() && marked(e.noise)
	hinted := len(p.next.Effort.Hints) > 0
	if marked(e.search) || marked(p.report.Hidden) {
		p.next.Effort = p.next.Effort.Hinted(p.report.Better)
	}
	if marked(e.search) {
		refined = p.refineSearch(hinted) || refined
	}
	p.next.aimAt(goal, p.solver.problem().Typical())

	after := p.solver.jobOf(p.next)
	request := method.Request{
		Error: max(goal/2, e.noise/2, e.search/2), Acceptable: p.acceptable(),
		Work: p.budget() - p.next.Work, Dearer: after.Deciding() / before,
	}
	wanted := marked(e.representation) && e.representation > e.check/2 || p.assessment.Unfinished
	wanted = wanted || p.assessment.Learns && marked(e.check)
	if p.method.Refine(request) && wanted {
		return true
	}
	// Better draws and searches are wasted on a method whose own error dwarfs theirs.
	return refined && e.representation <= max(p.acceptable(), e.noise+e.search)
}

// refineNoise takes the pilot's latest rule, and reports whether that is richer than the last.
func (p *pass) refineNoise() bool {
	old := p.next.Rule
	p.next.Rule = p.rule
	chosen := p.solver.options.Draws > 0 || p.solver.options.Iterations > 0
	return !chosen && !p.unsettled() && p.rule.RicherThan(old)
}

// refineSearch raises the search's effort if that can be afforded, and reports whether the next search is better. Where
// a level is dear, the first hints get a pass to themselves.
func (p *pass) refineSearch(hinted bool) bool {
	const dearer, cheap = 3, 3e7 // a level, and about a second
	effort, work := &p.next.Effort, dearer*p.work
	switch {
	case p.solver.options.Iterations > 0:
		return false
	case !hinted && len(effort.Hints) > 0 && work > cheap:
		return true
	case effort.Level == search.MaxLevel || work > p.budget()-p.next.Work:
		return false
	}
	effort.Level++
	return true
}
