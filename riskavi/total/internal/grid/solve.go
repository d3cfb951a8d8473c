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
	Estimate solve.Estimate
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
	// record is the pass whose policy has the least VaR so far, or nil under another measure.
	record *result
}

// Solve minimises a goal, given the risk-neutral solution of a problem that has a start.
func Solve(ctx context.Context, neutral *Nested, goal Goal, options Options) (Answer, error) {
	s := &solver{Options: options, problem: neutral.problem, goal: goal, neutral: neutral}
	value, ended, err := s.endedAtOnce()
	if err != nil || ended {
		return Answer{Estimate: solve.Estimate{Value: value, PolicyRisk: value}, Policy: neutral}, err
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
