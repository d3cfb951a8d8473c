package solve

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/actor"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/grid"
	"github.com/riskavi/go-riskavi/riskavi/internal/method"
	"github.com/riskavi/go-riskavi/riskavi/internal/noise"
	"github.com/riskavi/go-riskavi/riskavi/internal/paper"
	"github.com/riskavi/go-riskavi/riskavi/internal/sample"
	"github.com/riskavi/go-riskavi/riskavi/internal/search"
)

// A kind of method returns its pass, or nil if it does not suit the problem.
type kind func(s *Solver, ctx context.Context, job *method.Job, next *Progress) (method.Method, error)

// methods lists the kinds in the order in which they are tried. Each takes over if the last cannot bring its error down.
func (s *Solver) methods() []kind {
	dimensions := s.problem().Dimensions()
	if s.problem().Memory != nil {
		dimensions--
	}
	switch {
	case s.options.Asked():
		return []kind{(*Solver).asked}
	case dimensions == 1:
		return []kind{(*Solver).grid}
	case dimensions == 2: // a grid also holds off the paths from the start
		return []kind{(*Solver).grid, (*Solver).reachable, (*Solver).actor}
	}
	return []kind{(*Solver).fewReachable, (*Solver).grid, (*Solver).reachable, (*Solver).actor}
}

func (s *Solver) asked(_ context.Context, job *method.Job, next *Progress) (method.Method, error) {
	if axes := s.plan.Axes(); axes != nil {
		return grid.New(job, grid.Fixed(s.problem(), axes)), nil
	}
	history := s.State.Current.History
	progress := *cmp.Or(next.Paper, &paper.Progress{Before: len(history)})
	progress.History = history[min(progress.Before, len(history)):]
	next.Paper = &progress
	return paper.New(job, s.plan, next.Paper), nil
}

// firstGrid returns nil if no grid suits the problem.
func (s *Solver) firstGrid(ctx context.Context, job *method.Job) (*grid.Plan, error) {
	if plan, err := grid.Closed(ctx, job, s.survey); plan != nil || err != nil {
		return plan, err
	}
	return grid.First(job, s.survey), nil
}

func (s *Solver) grid(ctx context.Context, job *method.Job, next *Progress) (_ method.Method, err error) {
	if next.Grid == nil {
		if next.Grid, err = s.firstGrid(ctx, job); next.Grid == nil {
			return nil, err
		}
	}
	plan := *next.Grid
	next.Grid = &plan
	return grid.New(job, next.Grid), nil
}

// fewReachable lists the states only if that is about as quick as a grid.
func (s *Solver) fewReachable(ctx context.Context, job *method.Job, _ *Progress) (method.Method, error) {
	// Where over this share of a box of whole numbers is reached, a grid is right with far fewer nodes.
	const mostWork, few = 1e7, 0.1
	if grid.First(job, s.survey) == nil {
		return nil, nil
	}
	states := float64(s.problem().Stages())
	for _, v := range s.problem().Coordinates {
		if states *= v.High - v.Low + 1; !v.Whole {
			states = math.Inf(1)
		}
	}
	return s.listed(ctx, job, min(mostWork, few*states*job.Deciding()))
}

func (s *Solver) reachable(ctx context.Context, job *method.Job, _ *Progress) (method.Method, error) {
	return s.listed(ctx, job, grid.MostListing)
}

func (s *Solver) listed(ctx context.Context, job *method.Job, mostWork float64) (method.Method, error) {
	if memory := s.problem().Memory; memory != nil && len(memory.Knots) > 1 {
		return nil, nil // the start is yet to be chosen
	}
	if first := grid.First(job, s.survey); first != nil && first.Complete(s.problem()) {
		return nil, nil // that is exact too, and for every state
	}
	reach, err := grid.Reachable(ctx, job, mostWork)
	if reach == nil {
		return nil, err
	}
	return reach, nil
}

func (s *Solver) actor(_ context.Context, job *method.Job, next *Progress) (method.Method, error) {
	plan := *cmp.Or(next.Actor, new(actor.Plan))
	next.Actor = &plan
	return actor.New(job, s.survey, next.Actor), nil
}

// begin surveys the problem, and takes a first look at its draws.
func (s *Solver) begin(ctx context.Context) (err error) {
	const count = 512
	p, o := s.problem(), &s.options
	if err := s.tryStart(); err != nil {
		return err
	}
	switch {
	case !o.Asked():
		s.survey, err = sample.Explore(ctx, s.workers, o.Seed)
	case s.designs() || s.checks():
		job := sample.Job{Context: ctx, Workers: s.workers, Seed: draws.ForSurvey.Seed(o.Seed, 0), Policy: sample.Ask(o.Given)}
		s.survey.States, err = s.plan.Some(job, count)
		s.survey.Spread = sample.SpreadOfCosts(job, s.survey.States)
	}
	s.noise = noise.Owner{Workers: s.workers, Seed: o.Seed, Given: o.Given, States: s.survey.States}

	if err == nil && s.State.Progress == nil {
		// The costs of random decisions may be far larger than the best policy's, so the first goal is a small share.
		const share = 2e-5
		first, periods := new(Progress), p.Remaining(0)
		if p.UntilEnd {
			periods = 1
		}
		first.aimAt(share*s.survey.Spread*periods, p.Typical())
		if !o.Asked() {
			first.Rule, err = s.firstRule(ctx, noise.FirstLook, noise.Rule{})
			first.Need = noise.FirstLook
		}
		s.State.Progress = first
	}
	s.counted = s.workers.Work()
	return err
}

// tryStart calls the model at its start before anywhere else. An error is easiest to follow there.
func (s *Solver) tryStart() error {
	p, o := s.problem(), s.workers.First()
	living, err := p.Living([][]float64{p.Start})
	if p.Start == nil || len(living) == 0 || err != nil || s.options.Independent {
		return nil // Model.Check has seen to the start itself
	}
	settings := backup.Settings{Scheme: draws.Scheme{Count: 16}, Effort: search.Effort{Precision: math.Inf(1)}}
	q := settings.Query(0, p.Start, backup.Direct{})
	if s.options.Given != nil {
		_, err = backup.Given(s.options.Given).Decide(o, &q)
	} else {
		_, err = o.BestDecision(&q)
	}
	return p.Blame(nil, err, p.Start, nil)
}

func (s *Solver) firstRule(ctx context.Context, need noise.Need, last noise.Rule) (noise.Rule, error) {
	first := cmp.Or[backup.Value](s.options.WarmStart, backup.Direct{Func: s.problem().Terminal})
	return s.noise.After(last).First(ctx, first, need)
}

// designs reports whether the solver designs its own draws.
func (s *Solver) designs() bool { return s.options.Draws == 0 && !s.options.Independent }

// checks reports whether passes are checked. Without a discount, only the check can tell that the value is finite.
func (s *Solver) checks() bool { return s.tells() || !s.options.Asked() || s.problem().Vanishing() }

// tells reports whether the user is told of the check.
func (s *Solver) tells() bool { return !s.options.SkipCheck && !s.options.Independent }

// jobOf returns the job of a pass, without its Note.
func (s *Solver) jobOf(next Progress) method.Job {
	o := &s.options
	job := method.Job{
		Workers: s.workers, Seed: o.Seed, Given: o.Given, WarmStart: o.WarmStart,
		Rule: next.Rule, Tolerance: cmp.Or(o.Tolerance, next.Tolerance),
		Settings: backup.Settings{
			Scheme: draws.Scheme{Design: next.Rule.Design}, Key: draws.ForDraws.Seed(o.Seed, 0),
			Effort: next.Effort, Toll: next.Toll,
		},
	}
	switch {
	case o.Independent:
		job.Settings.Scheme = s.plan.Scheme()
	case o.Draws > 0:
		job.Settings.Scheme = draws.Scheme{Count: o.Draws}
	}
	if last := s.State.Current.Answer; len(last.Stages) > 0 {
		job.Last = &last
	}
	return job
}

// open returns the next pass, or nil if no method is left. It works on a copy of the progress, so that a state never
// changes once it has been observed.
func (s *Solver) open(ctx context.Context) (*pass, error) {
	p := &pass{solver: s, next: *s.State.Progress, history: slices.Clip(s.State.Current.History)}
	for methods := s.methods(); p.method == nil; {
		var err error
		p.takeJob()
		if p.method, err = methods[p.next.Place](s, ctx, &p.job, &p.next); err != nil {
			return nil, err
		}
		if p.method == nil {
			p.next.Place, p.next.Pass = p.next.Place+1, 0
		}
	}

	need := p.method.Need()
	if p.next.Pass == 0 && need != p.next.Need && (s.designs() || s.checks()) {
		rule, err := s.firstRule(ctx, need, p.next.Rule)
		if err != nil {
			return nil, err
		}
		p.next.Rule, p.next.Need = rule, need
		p.takeJob()
	}
	return p, nil
}

func (p *pass) takeJob() {
	p.job = p.solver.jobOf(p.next)
	p.job.Note = p.note
}

// close makes a pass the state of the solve. It then goes on to the next pass or the next method, or ends the solve.
func (s *Solver) close(p *pass) error {
	result := p.result()
	s.State.Current = result
	s.State.Current.Stop = method.Running
	p.next.Pass++
	if p.stop != method.Running || p.assessment.Learns {
		result = result.orElse(s.State.Best, s.workers.Measure)
		s.State.Best = &result
	}
	if p.givesWay() {
		s.State.Best = result.doubted()
		p.next.Place, p.next.Pass, p.stop = p.next.Place+1, 0, method.Running
	}
	if p.stop == method.Running {
		p.next.Told = s.State.Progress.Told
		s.State.Progress = &p.next
		s.observe()
		return nil
	}
	return s.finish(result)
}

func (s *Solver) finish(result Result) error {
	if result.Refusal != "" {
		return errors.New("riskavi: " + result.Refusal)
	}
	if !s.tells() {
		result.Estimate = nil
	}
	s.State = State{Current: result}
	s.observe()
	s.count(len(result.History), 0)
	return nil
}

// givesWay reports whether a method has ended with a large error of its own, and another is left.
func (p *pass) givesWay() bool {
	last := p.next.Place+1 == len(p.solver.methods())
	if p.report == nil || last || p.stop == method.Converged || p.stop == method.Running {
		return false
	}
	if p.solver.options.Rough {
		return false
	}
	// The next method starts afresh, and seldom ends far under the acceptable error. So it is not worth a narrow miss,
	// unless the user has asked for that accuracy.
	const narrow = 1.5
	own, bearable := p.errors.representation+p.errors.search, p.acceptable()
	if p.solver.options.Accuracy == 0 {
		bearable *= narrow
	}
	return own > bearable && own > p.errors.total()/4 && !p.limit.final(p) && !p.unsettled()
}

func (s *Solver) observe() {
	if s.Observe != nil {
		s.Observe(s.State)
	}
}

func (s *Solver) count(done, left int) {
	if s.Count != nil {
		s.Count(done, left)
	}
}
