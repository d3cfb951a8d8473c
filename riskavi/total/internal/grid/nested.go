package grid

import (
	"context"
	"math"
	"sync"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// Nested is a solution under nested risk, as a policy for the total. It remembers nothing.
type Nested struct {
	problem   *problem.Problem
	measure   risk.Measure
	seed      uint64
	result    solve.Result
	operators sync.Pool

	// first and last are the rounds of its solve that were on a grid. Their axes are nil if there were none.
	first, last iterate.Round
	random      bool
}

// SolveNested solves as riskavi.Solve does when it is left to choose.
func SolveNested(ctx context.Context, p *problem.Problem, measure risk.Measure, options Options) (*Nested, error) {
	plan, err := iterate.Options{Seed: options.Seed, Accuracy: options.Tolerance}.Settle(p)
	if err != nil {
		return nil, err
	}
	n := &Nested{problem: p, measure: measure, seed: options.Seed}
	solver := &iterate.Solver{Plan: plan, Workers: backup.NewWorkers(p, measure, options.Workers)}
	solver.Observe = func(state iterate.State, _ int) error {
		if state.Progress != nil {
			n.note(state.Progress.Round)
		}
		return nil
	}
	// A pass of one iteration is never observed.
	planner := iterate.Solver{Plan: plan, Workers: backup.NewWorkers(p, measure, options.Workers)}
	first, err := planner.FirstRound(ctx)
	if err != nil {
		return nil, err
	}
	n.note(first)
	err = solver.Run(ctx)
	n.result = solver.State.Current
	return n, err
}

func (n *Nested) note(round iterate.Round) {
	n.random = n.random || round.Choice.Random
	if round.Axes == nil {
		return
	}
	if n.first.Axes == nil {
		n.first = round
	}
	n.last = round
}

// Answer returns the solution as one for the total, which it is under the mean.
func (n *Nested) Answer() Answer {
	return Answer{Estimate: *n.result.Estimate, Warnings: n.result.Warnings, Policy: n}
}

// Budget is NaN.
func (*Nested) Budget() float64 { return math.NaN() }

// Decide returns the decision in a state that is not absorbing.
func (n *Nested) Decide(period int, state []float64, _ float64) (problem.Decision, error) {
	o := n.operator()
	defer n.operators.Put(o)
	return n.result.Answer.Decide(o, min(period, n.problem.Stages()-1), state)
}

func (n *Nested) operator() *backup.Operator {
	o, ok := n.operators.Get().(*backup.Operator)
	if !ok {
		o = backup.NewOperator(n.problem, n.measure)
	}
	return o
}

// values returns those of some states in a period.
func (n *Nested) values(period int, states [][]float64) ([]float64, error) {
	o := n.operator()
	defer n.operators.Put(o)
	values := make([]float64, len(states))
	err := o.Values(n.result.Answer.Stage(n.problem, period).Value, states, values)
	return values, err
}
