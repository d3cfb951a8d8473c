package grid

import (
	"context"
	"math"

	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A pass is what either method needs to fill a plan.
type pass struct {
	plan, prior *Plan
	chain       *chain
	workers     int
	// tolerance is the error that iteration and truncation may leave.
	tolerance, scale float64
	work, allowed    float64
}

// workersFor returns the number of goroutines for a sweep of some work.
func (p *pass) workersFor(work float64) int { return min(p.workers, 1+int(work/1e5)) }

// run makes a pass on a layout. The last pass is nil for the first.
func (s *solver) run(ctx context.Context, l layout, last *result) (*result, error) {
	c, err := newChain(s.neutral, l.axes, draws.ForDraws.Seed(s.Seed))
	if err != nil {
		return nil, err
	}
	p := pass{
		plan: s.newPlan(l, c), chain: c, workers: s.Workers,
		tolerance: s.aim() / 8, scale: s.scale, allowed: max(s.allowance()-s.work, s.allowance()/4),
	}
	// A coarse pass need not be solved much more closely than its own error.
	if last == nil {
		p.prior, p.tolerance = s.neutralPlan(l, c), s.scale/100
	} else {
		p.prior, p.tolerance = last.plan, max(p.tolerance, min(last.estimate.Error, s.scale/10)/40)
	}
	err = c.draw(ctx, s.menuPlanner(l, p), s.Workers)
	if err != nil {
		return nil, err
	}
	if last == nil && c.certain() && !s.neutral.random {
		return nil, errCertain
	}
	r := &result{layout: l, plan: p.plan, kept: c.kept}
	r.value, r.work, err = s.fill(ctx, p, l)
	if err != nil {
		return nil, err
	}
	if s.goal.Radius > 0 {
		r.neglected = p.tolerance
	}
	p.plan.seal()
	r.work += c.work
	s.work += r.work
	s.scale = max(s.scale, math.Abs(r.value-s.neutral.result.Estimate.Value))
	return r, s.assess(ctx, r, c, last)
}

// fill solves on the chain of a pass, and returns the risk and the work.
func (s *solver) fill(ctx context.Context, p pass, l layout) (value, work float64, err error) {
	if !s.goal.Loss.budgeted() {
		method := entropicPass{pass: p}
		value, err = method.solve(ctx, s.goal)
		return value, method.work, err
	}
	knots, step := s.ruler.cover(l.knots, s.span(p.chain)), p.chain.unit(s.problem)
	places := float64(s.problem.Stages()) * float64(len(p.chain.states))
	if step > 16*s.finest() {
		p.plan.step = step
		knots = inSteps(knots, step, min(mostKnots, cheapWork/p.chain.terms(), mostPoints/places))
	}
	if places*float64(len(knots)) > 2*mostPoints {
		return 0, 0, ErrTooLarge
	}
	p.plan.axis = newAxis(knots)
	method := budgetPass{pass: p}
	value, err = method.solve(ctx)
	// Between nodes the risk is the better centre, since it has no jumps.
	if s.misled || !p.chain.blends() {
		p.plan.anchorOnBudgets()
	}
	return value, method.work, err
}

// span returns slacks beyond which the cheapest decisions are sure to meet or miss the budget. Under VaR a
// dearer one may still have a chance to meet it.
func (s *solver) span(c *chain) problem.Interval {
	cheapest, all := c.surprises(s.problem)
	if s.goal.Loss.Quantile {
		cheapest.Low = all.Low
	}
	periods := s.problem.Remaining(0)
	return problem.Interval{Low: (cheapest.Low - cheapest.High) * periods, High: cheapest.Width() * periods}
}

func (s *solver) newPlan(l layout, c *chain) *Plan {
	p := &Plan{
		problem: s.problem, mesh: c.mesh, loss: s.goal.Loss,
		drawing:   drawing{Design: l.choice.Design, Key: draws.ForDraws.Seed(s.Seed, 0)},
		precision: s.aim() / s.problem.Remaining(0) / 16,
	}
	if p.loss.Quantile {
		p.precision *= min(p.loss.Tail, 1-p.loss.Tail) / s.scale
	}
	return p
}

// neutralPlan stands before the first pass. It takes the rest of the total to be its least mean, for certain.
func (s *solver) neutralPlan(l layout, c *chain) *Plan {
	p := s.newPlan(l, c)
	p.aversion = s.goal.Aversion
	if s.goal.Radius > 0 { // the best aversion for a normal total
		p.aversion = math.Sqrt(2*s.goal.Radius) / s.ruler.spread
	}
	var pieces []piece
	if p.loss.budgeted() {
		p.axis = newAxis(l.knots)
		losses, shared := make([]float64, p.knots()), make(curve, p.knots()+1)
		for k, slack := range l.knots {
			losses[k] = p.loss.of(-slack)
		}
		p.axis.fit(shared, losses, p.loss)
		for range c.states {
			pieces = append(pieces, shared...)
		}
	}
	for _, means := range c.means {
		p.stages = append(p.stages, stage{risks: means, anchors: means, centres: means, means: means, pieces: pieces})
	}
	return p
}
