package solve

import (
	"context"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/sample"
)

// mostCheapCheck is the work that a check may take however cheap the solve was: a few hundredths of a second.
const mostCheapCheck = 1.5e6

func (p *pass) newCheck(ctx context.Context) (c *check.Check, err error) {
	const leastWork, shareOfWork, overhead = 1e5, 0.02, 60 // the last is a visit's own, in transitions
	s, rule := p.solver, p.next.Rule
	dearness := max(1, rule.Dearness)
	c = &check.Check{
		Workers: s.workers, Answer: p.answer, Design: rule.Checking, Draws: dearness * rule.CheckingDraws, Random: rule.Random,
		Chooses: s.options.Given == nil, Seed: draws.ForCheck.Seed(s.options.Seed, p.next.Place, p.next.Pass),
		Most:   max(mostCheapCheck, p.next.Work),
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
