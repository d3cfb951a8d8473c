package solve

import (
	"context"
	"math"

	"github.com/riskavi/go-riskavi/riskavi/internal/check"
)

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

// measure checks the answer, and asks each owner for its part of the error.
func (p *pass) measure(ctx context.Context) (err error) {
	c, err := p.newCheck(ctx)
	if err != nil {
		return err
	}
	wanted := func(r *check.Report) float64 {
		p.report = r
		return p.sharpness(c) / standardErrors
	}
	if p.report, err = c.Run(ctx, wanted); err != nil {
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

// sharpness is the margin that the check may leave. It need be no sharper than the goal, or than the errors that it
// already shows. A pass that has failed needs only to be told where, and by about how much.
func (p *pass) sharpness(c *check.Check) float64 {
	r, goal := p.report, p.goal()
	switch {
	case c.Foreseen != nil && p.solver.options.Accuracy > 0:
		return max(goal, c.Foreseen(r)) / 2
	case c.Foreseen != nil: // the goal grows with the work, and the value should not get noisier as it does
		return max(goal/4, c.Foreseen(r)/2)
	case c.Felt*r.Roughness > goal:
		return r.Roughness / 2
	case c.Felt > 0 && p.solver.designs() && feltNoise(r) > 4*goal:
		return feltNoise(r) / 4
	}
	return max(goal/2, r.Unevenness()/10, math.Abs(r.Bias)/30)
}

// unseen allows for errors that the check is too coarse to see, such as a better decision at a kink between two
// nodes. On the scoreboard's tuning half, nearly all the errors that it missed were under this share of the scale. A
// solve on every state, decision and outcome has none.
func (p *pass) unseen() float64 {
	const resolution = 2.5e-4
	listed := p.job.Given != nil || p.job.Settings.Effort.Exhaustive(p.solver.problem())
	if p.assessment.Exact && listed && p.next.Rule.Checking.Exact() {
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

// infeasible reports whether the policy cannot avoid an infinite cost from the start.
func (p *pass) infeasible() bool {
	const sure = 0.01 // visits
	return p.report.Value >= min(p.answer.Infinite(), math.MaxFloat32) || p.report.Forbidden > sure
}
