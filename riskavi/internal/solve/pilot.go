package solve

import (
	"context"
	"math"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/internal/noise"
)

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
	fewest := p.next.Rule.Fewest
	if excess > 1 {
		fewest = 2 * current
	}
	bounded.Least = max(need.Least, min(fewest, bounded.Most/dearness))
	p.rule, err = choose(bounded)
	if err == nil && p.rule.Missed*p.report.Periods > allowed(current) && bounded.Most < need.Most {
		bounded.Most = need.Most
		p.rule, err = choose(bounded) // the check has missed a tail too
	}
	p.rule.Fewest = fewest
	return err
}

// unsettled reports whether the most remote outcomes carry a worrying part of the risk.
func (p *pass) unsettled() bool { return p.rule.Tail*p.report.Periods > worrying*p.report.Scale }
