package transition

import (
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/panics"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A Move is one period of a run.
type Move struct {
	// Decision and Next are valid until the simulator's next call.
	Decision problem.Decision
	Cost     float64
	Next     []float64
	// Ended says that the process has ended, and End is the value of what follows.
	Ended bool
	End   float64
}

// Seed begins a run on independent draws.
func (s *Simulator) Seed(seed uint64) {
	s.source.Begin(draws.Scheme{Count: 1, Independent: true}, seed)
}

// Advance simulates one period of a run, from a state that is not absorbing. With the
// given probability, or if the policy is nil, the decision is random.
func (s *Simulator) Advance(
	policy problem.Policy, exploration float64, period int, state []float64,
) (m Move, err error) {
	var decided *problem.Decision
	defer func() { err = s.Problem.Blame(recover(), err, state, decided) }()
	call := &s.call
	copy(call.State, state)
	if policy == nil || exploration > 0 && s.source.Uniform() < exploration {
		call.Decision, err = s.explore(policy, period)
	} else {
		call.Decision, err = s.Problem.Ask(policy, period, call.State, &s.scratch)
	}
	if err != nil {
		return m, err
	}
	decided, call.Period = &call.Decision, period
	s.source.Alone()
	s.source.Start(0, s.source.Plan(0, 1))
	m = Move{Decision: call.Decision, Next: call.Next}
	m.Cost, m.End, m.Ended = s.run()
	if err := s.checkState(state); err != nil {
		return m, err
	}
	return m, s.checkDraw(m.Cost, m.End, m.Ended)
}

// RandomDecision returns one of the decisions that are open in a state. It draws from the run.
func (s *Simulator) RandomDecision(state []float64) (d problem.Decision, err error) {
	defer func() { err = s.Problem.Blame(recover(), err, state, nil) }()
	copy(s.call.State, state)
	d, err = s.explore(nil, 0)
	return d.Clone(), err
}

// explore picks evenly among the open actions, and then within the range of each control.
// A control without limits is drawn near the policy's.
func (s *Simulator) explore(policy problem.Policy, period int) (d problem.Decision, err error) {
	p, state := s.Problem, s.call.State
	unbounded := slices.ContainsFunc(p.Controls, func(v problem.Variable) bool { return !v.Bounded() })
	s.random.Control = slices.Grow(s.random.Control[:0], len(p.Controls))[:len(p.Controls)]
	d.Control = s.random.Control
	clear(d.Control)
	if policy != nil && unbounded {
		usual, err := p.Ask(policy, period, state, &s.scratch)
		if err != nil {
			return d, err
		}
		copy(d.Control, usual.Control)
	}

	open := 0.0
	for action := range p.Actions {
		if p.Open(state, action, &s.scratch) {
			open++
			if s.source.Uniform()*open < 1 {
				d.Action = action
			}
		}
	}
	if open == 0 {
		return d, problem.ErrNoDecision
	}
	if p.Controls == nil {
		return d, nil
	}
	p.Open(state, d.Action, &s.scratch)
	for i, control := range p.Controls {
		control.Low, control.High = s.scratch.Low[i], s.scratch.High[i]
		if control.Bounded() {
			d.Control[i] = control.At(s.source.Uniform())
			continue
		}
		centre := control.Nearest(d.Control[i])
		step := s.source.Normal() * (0.5 + math.Abs(centre)/2)
		if !control.Holds(math.Round(centre + step)) {
			step = -step
		}
		d.Control[i] = control.Nearest(centre + step)
	}
	return d, nil
}

// DrawStart writes a first state for the run.
func (s *Simulator) DrawStart(state []float64) error {
	if s.Problem.RandomStart == nil {
		copy(state, s.Problem.Start)
		return nil
	}
	s.source.Alone()
	s.source.Start(0, s.source.Plan(0, 1))
	return drawStart(s.Problem, &s.source, state)
}

func drawStart(p *problem.Problem, source *draws.Source, state []float64) (err error) {
	defer func() {
		if panicked := recover(); panicked != nil {
			err = fmt.Errorf("panic: %s", panics.Describe(panicked))
		}
		if err != nil {
			err = problem.Locate("Model.RandomStart", err)
		}
	}()
	clear(state)
	p.RandomStart(source, state)
	_, _, err = p.Classify(state)
	return err
}

// Starts returns the first states of a problem that has a start, and their probabilities.
func Starts(p *problem.Problem, seed uint64) (states [][]float64, weights []float64, err error) {
	if p.RandomStart == nil {
		return [][]float64{p.Start}, []float64{1}, nil
	}
	// Walk the discrete outcomes, unless there are too many.
	design := draws.Design{Floor: 1e-12, Rows: draws.SizeBelow(5000), Calls: 1, MostDraws: 1 << 16}
	var source draws.Source
	for {
		states, weights = nil, nil
		tried := design
		source.Begin(draws.Scheme{Design: &tried}, seed)
		for source.Advance() {
			state := make([]float64, p.Dimensions())
			if err := drawStart(p, &source, state); err != nil {
				return nil, nil, err
			}
			states, weights = append(states, state), append(weights, source.Weight())
		}
		switch shape := source.Shape(); {
		case shape.Cut:
			design.Walk++
		case min(shape.Calls, draws.MaxCalls) > design.Calls:
			design.Calls = min(shape.Calls, draws.MaxCalls)
		default:
			vec.Combine(weights, weights, 0, []float64{1 / vec.Sum(weights)}, 0)
			return states, weights, nil
		}
	}
}
