package solve

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
	"github.com/riskavi/go-riskavi/riskavi/internal/method"
	"github.com/riskavi/go-riskavi/riskavi/internal/noise"
)

// A pass solves once with one method, and measures what is left.
type pass struct {
	solver *Solver
	job    method.Job
	method method.Method
	// next starts as the progress before the pass, and becomes that after it.
	next    Progress
	history []method.Iteration

	answer *backup.Answer
	// work is that of solving, and iterated says why the method's own iteration stopped.
	work     float64
	iterated method.Stop
	// stop says why the method is not to run again. It is Running if it is.
	stop method.Stop

	// These are set by the check.
	opening    Opening
	report     *check.Report
	assessment method.Assessment
	rule       noise.Rule
	limit      limit
	errors     errorParts
}

// count puts the workers' latest work down to the solve, and returns it.
func (p *pass) count() float64 {
	s := p.solver
	work := s.workers.Work() - s.counted
	s.counted, p.next.Work = s.counted+work, p.next.Work+work
	return work
}

// note is the job's Note.
func (p *pass) note(iteration method.Iteration, answer *backup.Answer, left int) {
	p.history = append(p.history, iteration)
	s, progress := p.solver, *p.solver.State.Progress
	told := progress.Told
	if answer != nil {
		s.draft = Result{Answer: *answer, History: slices.Clip(p.history)}
	}
	if answer != nil && p.next.Paper != nil { // only the paper's loop can go on from the middle of a pass
		p.work += p.count()
		loop := *p.next.Paper
		s.State.Current, progress = s.draft, p.next
		progress.Paper = &loop
	}

	progress.Told, s.State.Progress = max(told, len(p.history)), &progress
	s.observe()
	if len(p.history) > told && left > 0 { // the last is told when the solve has ended
		s.count(len(p.history), left)
	}
}

func (p *pass) solve(ctx context.Context) (err error) {
	p.answer, p.iterated, err = p.method.Solve(ctx)
	p.work, p.stop = p.work+p.count(), p.iterated
	return err
}

// result returns what the pass has to show a user.
func (p *pass) result() Result {
	s := p.solver
	result := Result{Answer: *p.answer, Stop: p.stop, History: p.history, Warnings: p.warnings(), Refusal: p.limit.refusal}
	if s.options.Asked() || p.stop == method.Converged && p.iterated == method.Horizon {
		result.Stop = p.iterated
	}
	if p.report == nil {
		return result
	}

	if p.infeasible() {
		result.Refusal = "no policy was found that avoids an infinite cost from the start"
		if s.options.Given != nil {
			result.Refusal = "the policy meets an infinite cost from the start"
		}
	}
	if p.limit.finite != nil {
		result.Answer.Finite = p.limit.finite
	}
	e := p.errors
	e.check += max(0, e.unseen-e.total())
	whole := p.doubt(e.total())
	part := func(err float64) float64 { return whole * (err / max(e.total(), math.SmallestNonzeroFloat64)) }
	result.Choice, result.Scale = p.opening.Choice, cmp.Or(p.opening.Scale, p.doubt(p.report.Scale))
	measuring := p.errors.check + e.discount + e.noise
	if !mdp.Linear(s.workers.Measure) { // the weights of the check are only as good as the value
		measuring += e.representation
	}
	result.Estimate = &Estimate{
		Value: p.told(), Error: whole, PolicyRisk: p.told(), PolicyError: p.doubt(measuring),
		NoiseError: part(e.noise), SearchError: part(e.search), RepresentationError: part(e.representation),
		CheckError: part(e.check + e.discount),
	}
	return result
}
