package actor

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// fewestPolishing is the least number of draws on which a decision is polished.
const fewestPolishing = 4

// polish improves a decision by one step of look-ahead. For each control in turn it tries the limits and zero, and keeps
// whichever is best. The best control often jumps between those, as when a battery buys, holds or sells, and a network
// can only come near a jump. It changes the decision's controls, and returns what that gains.
func (a *Agent) polish(o *backup.Operator, query *backup.Query, d problem.Decision, open *problem.Range) (gain float64) {
	q := *query
	if a.Polishing > 0 {
		q.Scheme = draws.Scheme{Count: a.Polishing, Paired: true}
	}
	first, err := o.Risk(&q, d)
	if err != nil || problem.Forbidden(first) {
		return 0
	}

	least := first
	for _, i := range a.menu.ordered {
		best := d.Control[i]
		places := [...]float64{best, open.Low[i], open.High[i], max(open.Low[i], min(0, open.High[i]))}
		for k, x := range places {
			if slices.Index(places[:], x) < k || k == 0 || !vec.Finite(x) {
				continue
			}
			d.Control[i] = x
			if risk, err := o.Risk(&q, d); err == nil && risk < least { // a model may fail at a limit
				best, least = x, risk
			}
		}
		d.Control[i] = best
	}
	return first - least
}

// tryPolishing turns polishing on if the policy is then better. The critic alone cannot tell, since a limit may lead to
// states of which it knows nothing. So the policy's risk is measured both ways.
func (m *Method) tryPolishing(ctx context.Context, c check.Check) error {
	const leastWork, shareOfWork = 2e6, 0.03
	if m.agent.Actor == nil || m.agent.menu.ordered == nil {
		return nil
	}
	c.Budget, c.Seed = 0, ^c.Seed
	glance, err := c.Visit(ctx)
	if err != nil {
		return err
	}
	if promising, err := m.promising(ctx, glance); err != nil || !promising {
		return err
	}

	c.Budget = max(leastWork, shareOfWork*m.work)
	plain, err := c.Visit(ctx)
	if err != nil {
		return err
	}
	m.agent.Polishes = true
	polished, err := c.Visit(ctx)
	m.agent.Polishes = err == nil && polished.Risk() < plain.Risk()-polished.StandardError
	return err
}

// promising reports whether, by the critic, polishing would gain enough to be worth a slower policy.
func (m *Method) promising(ctx context.Context, r *check.Report) (bool, error) {
	const visits, enough = 256, 0.001 // of the scale, or of the value if that is less
	p, picks := m.job.Problem(), r.Pick(visits, nil, rand.New(rand.NewPCG(m.job.Seed, 0)))
	gains := make([]float64, len(picks))
	err := m.job.Workers.For(ctx, len(picks), func(o *backup.Operator, k int) error {
		v, open := r.Visits[picks[k].Index], &scratchOf(o.Room()).open
		q := m.answer.Query(p, v.Period, v.State)
		p.Open(v.State, v.Decision.Action, open)
		gains[k] = picks[k].Weight * m.agent.polish(o, &q, v.Decision.Clone(), open)
		return nil
	})
	return floats.Sum(gains) > enough*min(r.Scale, math.Abs(r.Value)), err
}
