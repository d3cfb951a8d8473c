package solve

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/method"
	"github.com/riskavi/go-riskavi/riskavi/internal/noise"
	"github.com/riskavi/go-riskavi/riskavi/internal/sample"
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

// errorParts are the estimated errors of the measured risk, as an estimate of the optimum.
type errorParts struct {
	noise, search, representation float64
	// check is the margin for the check's own sampling, and discount for a discount that stands in for none.
	check, discount float64
	// unseen is the allowance for what is too fine for the check. No refinement would show that it has fallen.
	unseen float64
}

func (e errorParts) total() float64 {
	return e.noise + e.search + e.representation + e.check + e.discount
}

const (
	// standardErrors cover 96% of the errors of a mean of eight groups, by Student's t.
	standardErrors = 2.5
	// felt is the least share of the draws' error that is left once the check has corrected the value for it. It is then
	// only their effect on the decisions.
	felt = 0.2
)

// feltNoise is what the solver's draws cost the policy. That is of second order, so the share grows with their error.
// It ends at twice that error, which is the bound of Singh and Yee (1994) on the loss of a greedy policy.
func feltNoise(r *check.Report) float64 {
	noise := math.Abs(r.Noise)
	if noise == 0 {
		return 0
	}
	return noise * max(felt, min(2, 2*noise/(worrying*r.Scale)))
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

func (p *pass) needsCheck() bool { return p.solver.checks() }

// measure checks the answer, and asks each owner for its part of the error.
func (p *pass) measure(ctx context.Context) (err error) {
	c, err := p.newCheck(ctx)
	if err != nil {
		return err
	}
	// The check need be no sharper than the goal, or than the errors that it already shows.
	wanted := func(r *check.Report) float64 {
		p.report = r
		return max(p.goal()/2, r.Unevenness()/10, math.Abs(r.Bias)/30) / standardErrors
	}
	if p.report, err = c.Run(ctx, wanted, max(mostCheapCheck, p.next.Work)); err != nil {
		return err
	}
	r := p.report
	if p.assessment, err = p.method.Assess(ctx, r); err != nil {
		return err
	}
	p.errors = errorParts{
		search: 2 * r.Missed, representation: p.assessment.Error + min(1, r.Forbidden)*r.Scale,
		check: standardErrors*(r.StandardError-r.Sampling) + r.Rounding(),
		noise: feltNoise(r) + standardErrors*r.Sampling,
	}
	// No policy beats the least cost that was seen, paid for ever, or the best ending.
	if room := math.Abs(r.Risk() - p.assessment.Endings.Least(p.solver.problem())); r.Forbidden == 0 {
		p.errors.search, p.errors.representation = min(p.errors.search, room), min(p.errors.representation, room)
	}
	p.errors.unseen = p.unseen()
	if p.infeasible() {
		// Nothing shows whether finer nodes or a better search would find a way, so both are tried.
		p.errors.representation, p.errors.search = math.MaxFloat32, math.MaxFloat32
	}

	if err := p.pilot(ctx, c); err != nil {
		return err
	}
	p.errors.noise += (p.rule.Missed + p.rule.Tail) * r.Periods
	if p.solver.problem().Vanishing() && !p.infeasible() {
		p.limit, err = p.findLimit()
		p.errors.discount = p.limit.error
	}
	p.count()
	return err
}

// unseen allows for errors that the check is too coarse to see, such as a better decision at a kink between two
// nodes. On the scoreboard's tuning half, nearly all the errors that it missed were under this share of the scale. A
// solve on every state, decision and outcome has none.
func (p *pass) unseen() float64 {
	const resolution = 2.5e-4
	listed := p.job.Given != nil || p.job.Settings.Effort.Exhaustive(p.solver.problem())
	if p.assessment.Exact && listed && p.next.Rule.Checking.Calls == 0 {
		return 0
	}
	if accuracy := p.solver.options.Accuracy; accuracy > 0 {
		return min(resolution*p.scale(), p.leeway(accuracy)/2)
	}
	if p.opening.Scale > 0 { // a quantile's leeway is no multiple of its doubt
		return p.leeway(resolution * p.opening.Size)
	}
	return p.goalAfter(0) * resolution / tightest
}

// mostCheapCheck is the work that a check may take however cheap the solve was: about a tenth of a second.
const mostCheapCheck = 4e6

func (p *pass) newCheck(ctx context.Context) (c *check.Check, err error) {
	const leastWork, shareOfWork, overhead = 1e5, 0.02, 60 // the last is a visit's own, in transitions
	s, rule := p.solver, p.next.Rule
	dearness := max(1, rule.Dearness)
	c = &check.Check{
		Workers: s.workers, Answer: p.answer, Design: rule.Checking, Draws: dearness * rule.CheckingDraws, Random: rule.Random,
		Chooses: s.options.Given == nil, Seed: draws.ForCheck.Seed(s.options.Seed, p.next.Place, p.next.Pass),
		Budget: max(leastWork, shareOfWork*p.next.Work), Visiting: dearness*(rule.CheckingDraws+p.job.Draws()) + overhead,
	}
	if _, searches := p.answer.Stages[0].Policy.(*backup.LookAhead); searches {
		c.Visiting += p.job.Deciding()
	}
	p.opening.Reading = inUnits(s.problem().Unit())
	if objective := s.options.Objective; objective != nil {
		p.opening, err = objective(s.workers.First(), p.answer)
		c.Reading = p.opening.Reading
	} else {
		p.opening.Value, p.opening.States, err = p.starts(ctx)
	}
	if err != nil {
		return nil, err
	}
	c.Value, c.Starts, c.Others = p.opening.Value, p.opening.States, p.opening.Others
	c.Scale = p.opening.Leeway(c.Value, p.opening.Size)
	return c, p.method.Prepare(ctx, c)
}

// starts returns the value from the start, and the states from which to check it, weighted as the measure
// weights them. Without a start, it takes the mean over typical states.
func (p *pass) starts(ctx context.Context) (value float64, starts check.Weighted, err error) {
	const typical = 64
	s, first := p.solver, p.answer.Stages[0].Value
	o := s.workers.First()
	if s.problem().HasStart() {
		value, starts.States, starts.Weights, err = o.FromStart(first, s.options.Seed)
		return min(value, math.MaxFloat32), starts, err
	}

	sampler := sample.Among("", s.survey.States)
	if p.answer.Shown == nil && s.problem().Bounded() {
		sampler = sample.Uniform()
	}
	job := sample.Job{Context: ctx, Workers: s.workers, Seed: draws.ForSurvey.Seed(s.options.Seed, 4)}
	states, err := sampler.Sample(job, typical)
	if err != nil {
		return 0, starts, err
	}
	values := make([]float64, len(states))
	err = o.Values(first, states, values)
	for j, state := range states {
		if values[j] <= p.answer.Infinite() {
			starts.States, value = append(starts.States, state), value+values[j]
		}
	}
	count := float64(max(1, len(starts.States)))
	starts.Weights = slices.Repeat([]float64{1 / count}, len(starts.States))
	return value / count, starts, err
}

// infeasible reports whether the policy cannot avoid an infinite cost from the start.
func (p *pass) infeasible() bool {
	const sure = 0.01 // visits
	return p.report.Value >= min(p.answer.Infinite(), math.MaxFloat32) || p.report.Forbidden > sure
}

// pilot chooses a rule for the solved value. That is dear, so the last stands while the method is far from its goal.
func (p *pass) pilot(ctx context.Context, c *check.Check) (err error) {
	const far = 8
	s, goal := p.solver, p.goal()
	others := max(p.errors.representation, p.errors.search)
	p.rule, p.rule.Missed = p.next.Rule, 0
	recent := p.next.Pass%3 != 0 && others > far*max(goal, p.errors.noise)
	if recent || p.report.Periods == 0 || p.infeasible() {
		return nil
	}

	// The draws need be no better than the next pass's other errors, which may be a quarter of these.
	perDraw, current := p.work/(p.job.Draws()+backup.Overhead), p.next.Rule.Draws
	dearness := max(1, p.next.Rule.Dearness)
	allowed := func(draws float64) float64 {
		return max(p.goalAfter(p.next.Work+perDraw*draws+priceOfDraws(dearness*draws)), others/4) / 3
	}
	choose := func(need noise.Need) (noise.Rule, error) {
		return s.noise.After(p.rule).Next(ctx, c, p.report, need, func(draws float64) float64 { return allowed(draws) / felt })
	}

	// The check knows better than the pilot how much the errors of the rule in hand add up to. They fall at least as
	// fast as the draws to the power -2/3.
	need, excess := p.method.Need(), p.errors.noise/max(allowed(current), math.SmallestNonzeroFloat64)
	if p.worrying() && p.errors.noise > others { // a pass that is several times dearer is better than a warning
		need.Most *= 4
	}
	bounded := need
	bounded.Most = max(need.Least, min(need.Most, dearness*current*max(1.5, 2*math.Pow(excess, 1.5))))
	if excess > 1 {
		bounded.Least = max(need.Least, min(2*current, bounded.Most/dearness))
	}
	p.rule, err = choose(bounded)
	if err == nil && p.rule.Missed*p.report.Periods > allowed(current) && bounded.Most < need.Most {
		bounded.Most = need.Most
		p.rule, err = choose(bounded) // the check has missed a tail too
	}
	return err
}

// unsettled reports whether the most remote outcomes carry a worrying part of the risk.
func (p *pass) unsettled() bool { return p.rule.Tail*p.report.Periods > worrying*p.report.Scale }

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
	result.Estimate = &Estimate{
		Value: p.told(), Error: whole, PolicyRisk: p.told(), PolicyError: p.doubt(p.errors.check + e.discount + e.noise),
		NoiseError: part(e.noise), SearchError: part(e.search), RepresentationError: part(e.representation),
		CheckError: part(e.check + e.discount),
	}
	return result
}
