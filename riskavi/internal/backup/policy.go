package backup

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/fitting"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/search"
)

// A Policy is how a solution decides in one period. It is safe for concurrent use.
type Policy interface {
	// Decide returns the decision in the query's state. It may look ahead with the query.
	Decide(o *Operator, q *Query) (problem.Decision, error)
}

// LookAhead searches for the best decision each time.
type LookAhead struct {
	// Where every coordinate is whole, states come again, so their decisions are kept.
	known sync.Map
	count atomic.Int64
}

const maxKnown = 1 << 20

// Decide searches.
func (l *LookAhead) Decide(o *Operator, q *Query) (problem.Decision, error) {
	if slices.ContainsFunc(o.Problem.Coordinates, func(v problem.Variable) bool { return !v.Whole }) {
		return o.BestDecision(q)
	}
	var name []byte
	for _, x := range q.State {
		name = binary.AppendVarint(name, int64(x))
	}
	if d, ok := l.known.Load(string(name)); ok {
		return d.(problem.Decision), nil
	}
	// Which goroutine comes first is chance, so this search must not count as work.
	defer func(before float64) { o.Work = before }(o.Work)
	d, err := o.BestDecision(q)
	if err == nil && l.count.Add(1) <= maxKnown {
		l.known.Store(string(name), d.Clone())
	}
	return d, err
}

// Given is a user's own policy.
type Given problem.Policy

// Decide asks the policy, which gets a copy of the state.
func (g Given) Decide(o *Operator, q *Query) (problem.Decision, error) {
	copy(o.room.State, q.State)
	return o.Problem.Ask(problem.Policy(g), q.Period, o.room.State, &o.open)
}

// Options returns the fitted value of each action that a state allows.
func (v Least) Options(o *Operator, state []float64) ([]search.Option, error) {
	o.options = o.options[:0]
	for action, f := range v.Functions {
		if f == nil || !o.Problem.Allows(state, action) {
			continue
		}
		f.Eval(o.values[:1], state, 1, &o.room.work)
		if !vec.Finite(o.values[0]) {
			return nil, fmt.Errorf("the fitted value is %v", o.values[0])
		}
		o.options = append(o.options, search.Option{Decision: problem.Decision{Action: action}, Risk: o.values[0]})
	}
	if len(o.options) == 0 {
		return nil, errors.New("it allows no action that a sampled state allows")
	}
	return o.options, nil
}

// Decide takes the action whose fitted value is least.
func (v Least) Decide(o *Operator, q *Query) (problem.Decision, error) {
	options, err := v.Options(o, q.State)
	if err != nil {
		return problem.Decision{}, err
	}
	return search.Best(options).Decision, nil
}

// Regressed has a fitted function for each control of a model with one action. Files of format 2 hold such policies.
type Regressed []*fitting.Function

// Decide evaluates the functions, and holds them to the limits.
func (r Regressed) Decide(o *Operator, q *Query) (d problem.Decision, err error) {
	if !o.Problem.Open(q.State, 0, &o.open) {
		return d, problem.ErrNoDecision
	}
	d.Control = make([]float64, len(r))
	for i, f := range r {
		f.Eval(o.values[:1], q.State, 1, &o.room.work)
		if vec.Finite(o.values[0]) {
			d.Control[i] = o.values[0]
		}
	}
	o.Problem.Clamp(d.Control, &o.open)
	return d, nil
}
