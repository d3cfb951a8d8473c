// Package grid minimises the risk of a simulator's total cost on a grid of states.
//
// It begins with the risk-neutral solution, and then works in passes. A pass draws each node's transitions once,
// solves on them, and checks its plan along paths of the true model. The next pass refines whatever the check
// blames: the nodes, the knots of the budget, the draws or the decisions on offer.
package grid

import (
	"context"
	"errors"
	"math"

	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/iterate"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/transition"
)

// Options adjust a solve.
type Options struct {
	Seed uint64
	// Tolerance is the estimated error to reach, or 0 for the solver to choose.
	Tolerance float64
	// Workers is at least 1.
	Workers int
}

// A Policy decides by the period, the state and the budget that is left. It is safe for concurrent use.
type Policy interface {
	// Budget returns the first budget, or NaN if the policy needs none.
	Budget() float64
	// Decide returns the decision in a state that is not absorbing.
	Decide(period int, state []float64, budget float64) (problem.Decision, error)
	// Rules lists the decisions at some states.
	Rules() ([]Rule, error)
	// Store returns the policy as a file holds it.
	Store() (Stored, error)
}

// An Answer is a policy, and what is known of its risk.
type Answer struct {
	Estimate iterate.Estimate
	Warnings []string
	Policy   Policy
}

// ErrTooLarge is the error of a model for which no useful grid fits in memory.
var ErrTooLarge = errors.New("the model is too large for a grid of states and budgets")

var errCertain = errors.New("nothing in the model is random")

// Work is counted in terms of a backup at one knot, of which a core does about 200 million a second. A
// count and not a clock decides how far to refine, so that every machine gives the same answer.
const (
	callWork  = 25  // of one run of the model's step
	visitWork = 300 // of a visit of the check, besides its draws
	cheapWork = 1e7 // of a pass that is not noticed
	solveWork = 3e9
	// patience multiplies that when the user asks for a tolerance.
	patience = 10

	mostOutcomes = 4e6 // that a chain keeps
	mostPoints   = 3e6 // of a plan: periods times nodes times knots
	mostKnots    = 4096
	mostPasses   = 14
)

// A solver runs the passes of one solve.
type solver struct {
	Options
	problem *problem.Problem
	goal    Goal
	neutral *Nested

	// scale is that on which errors are judged: the spread of the costs, as the nested solver has it, or
	// the risk less the least mean if that is more.
	scale float64
	// size is that of the latest value, or a small share of the scale if the value may be 0.
	size  float64
	ruler ruler
	work  float64
	// misled says that some plan has chosen a poor first budget.
	misled bool
	// record is the pass under VaR whose policy is best for sure, or nil under another measure.
	record *result
}

// Solve minimises a goal, given the risk-neutral solution of a problem that has a start.
func Solve(ctx context.Context, neutral *Nested, goal Goal, options Options) (Answer, error) {
	s := &solver{Options: options, problem: neutral.problem, goal: goal, neutral: neutral}
	value, ended, err := s.endedAtOnce()
	if err != nil || ended {
		return Answer{Estimate: iterate.Estimate{Value: value, PolicyRisk: value}, Policy: neutral}, err
	}
	last, err := s.firstPass(ctx)
	if errors.Is(err, errCertain) { // every measure of a certain total is its mean
		return neutral.Answer(), nil
	}
	if err != nil {
		return Answer{}, err
	}
	for index := 1; index < mostPasses && !s.satisfied(last); index++ {
		l, worthwhile, err := s.refine(ctx, last)
		if err != nil {
			return Answer{}, err
		}
		if !worthwhile {
			break
		}
		next, err := s.run(ctx, l, last)
		if errors.Is(err, ErrTooLarge) {
			break
		}
		if err != nil {
			return Answer{}, err
		}
		last = next
	}
	if s.shortfall(last) > 0 {
		s.record.estimate.Error = max(s.record.estimate.PolicyError, last.estimate.Error)
		last = s.record
	}
	return Answer{Estimate: last.estimate, Warnings: s.warnings(last), Policy: last.plan}, nil
}

// endedAtOnce reports whether every first state is absorbing, and if so returns the risk of their values.
func (s *solver) endedAtOnce() (value float64, ended bool, err error) {
	states, weights, err := transition.Starts(s.problem, draws.ForDraws.Seed(s.Seed))
	if err != nil {
		return 0, false, err
	}
	values := make([]float64, len(states))
	for j, state := range states {
		values[j], ended = s.problem.Absorbs(state)
		if !ended {
			return 0, false, nil
		}
	}
	value, err = s.goal.measure().Of(values, weights)
	return value, true, err
}

// satisfied reports whether a pass is good enough. A coarse one can miss a better policy altogether, so it
// takes three passes, or two that are dear.
func (s *solver) satisfied(r *result) bool {
	index := r.layout.index
	return (index >= 2 || index == 1 && r.work > cheapWork) && r.estimate.Error <= s.aim()
}

// allowance is the work after which no pass begins.
func (s *solver) allowance() float64 {
	if s.Tolerance > 0 {
		return patience * solveWork
	}
	return solveWork
}

// aim is the error at which to stop. Accuracy that is cheap is taken, and the aim loosens as the work grows.
func (s *solver) aim() float64 {
	if s.Tolerance > 0 {
		return s.Tolerance
	}
	const tightest, loosest = 2e-4, 4e-3
	share := max(tightest, loosest*min(1, 3*s.work/solveWork))
	// A gamble that the policy declines can make the scale far larger than the value.
	return share*min(s.scale, 2.5*s.size) + s.rounding()
}

// rounding is the error that the digits of the value leave.
func (s *solver) rounding() float64 {
	return 1e-14 * math.Abs(s.neutral.result.Estimate.Value) * max(100, s.problem.Remaining(0))
}

func (s *solver) firstPass(ctx context.Context) (*result, error) {
	switch {
	case s.neutral.first.Axes != nil:
	case s.neutral.random || s.problem.RandomStart != nil:
		return nil, ErrTooLarge
	default:
		return nil, errCertain
	}
	l, err := s.firstLayout(ctx)
	if err != nil {
		return nil, err
	}
	return s.run(ctx, l, nil)
}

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
