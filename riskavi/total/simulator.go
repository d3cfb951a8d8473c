package total

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/formula"
	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/internal/fingerprint"
	checked "github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/risk"
	"github.com/riskavi/go-riskavi/riskavi/total/internal/memory"
)

// A simulator is the model of a solution that is not finite, and its policy.
type simulator struct {
	model   riskavi.Model
	problem *checked.Problem
	policy  *memory.Policy
	seed    uint64
	// loaded says that the solution came from a file, and stored is the fingerprint that was in it, if any.
	loaded bool
	stored *fingerprint.Fingerprint
}

// Solve approximates the least risk of a simulator's total cost from its start, over all policies with or
// without memory, and a policy that attains it. Print the solution, or look at its Estimate and Warnings.
//
// The measure is CVaR, VaR, entropic risk, EVaR or KL, the mean, or a mixture of the mean and one CVaR, such
// as OCE. The model needs a Start or a RandomStart, and a discount below 1 or a horizon.
//
// The budget that is left, or the aversion, becomes one more coordinate, and the solver of [riskavi.Solve] does the rest.
func Solve(ctx context.Context, model riskavi.Model, measure risk.Measure, options Options) (*Solution, error) {
	goal, err := goalFor(measure)
	if err != nil {
		return nil, err
	}
	sim, err := newSimulator(model)
	err = cmp.Or(err, options.checkForSimulator(), ctx.Err())
	if err != nil {
		return nil, err
	}
	sim.seed, goal.Measure = options.Seed, measure
	settings := memory.Options{Seed: options.Seed, Tolerance: options.Tolerance, Workers: parallel.Workers(options.Workers)}
	sim.policy, err = memory.Solve(ctx, sim.problem, goal, settings)
	if err != nil {
		return nil, err
	}
	return sim.solution(measure.String())
}

// goalFor returns the form in which a measure is minimised.
func goalFor(measure risk.Measure) (goal memory.Goal, err error) {
	err = measure.Err()
	if err != nil {
		return goal, err
	}
	terms := formula.Terms(measure)
	if len(terms) == 1 {
		term := terms[0]
		switch {
		case term.Aversion > 0 && !math.IsInf(term.Aversion, 1), term.Radius > 0:
			return memory.Goal{Aversion: term.Aversion, Radius: term.Radius}, nil
		case term.Quantile > 0 && term.Quantile < 1:
			return memory.Goal{Loss: memory.Loss{Quantile: true, Tail: term.Quantile}}, nil
		}
	}
	mixture, ok := meanAndTail(terms)
	if !ok {
		return goal, fmt.Errorf("total: the risk of a simulator's total cannot be minimised under %v; use cvar, "+
			"var above 0, entropic, evar, kl, mean, or a mixture of the mean and one cvar", measure)
	}
	if mixture.tail < 1 && mixture.tailShare > 0 {
		goal.Loss = memory.Loss{Tail: mixture.tail, TailShare: mixture.tailShare}
	}
	return goal, nil
}

func (o Options) checkForSimulator() error {
	switch {
	case o.Horizon != 0 || o.Terminal != nil:
		return errors.New("total: Options.Horizon and Options.Terminal are for a finite model; " +
			"give a simulator its Model.Horizon and Model.Terminal")
	case o.Workers < 0:
		return fmt.Errorf("total: the workers must not be negative, got %d", o.Workers)
	case !(o.Tolerance >= 0 && vec.Finite(o.Tolerance)):
		return fmt.Errorf("total: the tolerance must be finite and not negative, got %v", o.Tolerance)
	}
	return nil
}

func newSimulator(model riskavi.Model) (*simulator, error) {
	if model.Discount == 1 && model.Horizon == 0 {
		return nil, errors.New("total: the risk of the total needs a discount below 1, or a horizon")
	}
	err := model.Check()
	if err != nil {
		return nil, err
	}
	if model.Start == nil && model.RandomStart == nil {
		return nil, errors.New("total: the total counts from a start, so the model needs a Start or a RandomStart")
	}
	p := checked.Of(model)
	// The solution must not change with the user's slices.
	model.State, model.Controls = variablesOf(p.Coordinates), variablesOf(p.Controls)
	model.Low, model.High, model.StateNames = nil, nil, nil
	model.Start, model.Actions = p.Start, slices.Clone(model.Actions)
	model.Parameters = maps.Clone(model.Parameters)
	return &simulator{model: model, problem: p}, nil
}

func variablesOf(variables []checked.Variable) (out []riskavi.Variable) {
	for _, v := range variables {
		out = append(out, riskavi.Variable(v))
	}
	return out
}

// solution returns that of the simulator's policy.
func (sim simulator) solution(measure string) (*Solution, error) {
	result := &sim.policy.Result
	estimate := riskavi.Estimate(*result.Estimate)
	s := &Solution{
		Value: estimate.Value, Bound: math.Inf(1), Estimate: &estimate, Stop: riskavi.Stop(result.Stop),
		Warnings:  slices.Clone(result.Warnings),
		about:     about{Measure: measure, Discount: sim.model.Discount, Horizon: sim.model.Horizon},
		simulator: &sim,
	}
	if sim.model.Start == nil {
		return s, nil
	}
	var err error
	s.Action, err = s.Begin().Action(sim.model.Start)
	if err != nil {
		return nil, err
	}
	return s, nil
}

// decide returns the decision in a state that has not been checked.
func (sim *simulator) decide(period int, state []float64, budget float64) (d checked.Decision, err error) {
	p := sim.problem
	if !p.Endless() && period >= p.Horizon {
		return d, fmt.Errorf("total: the run has reached its horizon of %d periods", p.Horizon)
	}
	defer func() { err = p.Blame(recover(), err, state, nil) }()
	_, absorbing, err := p.Classify(state)
	if err != nil || absorbing {
		return d, cmp.Or(err, checked.ErrAbsorbing)
	}
	return sim.policy.Decide(period, state, budget)
}

func (sim *simulator) decision(d checked.Decision) riskavi.Decision {
	if len(sim.problem.Controls) == 0 {
		return riskavi.Decision{Action: d.Action}
	}
	return riskavi.Decision{Action: d.Action, Control: d.Control}
}

// afterPaying returns the next period's budget. A long run must not make it infinite.
func afterPaying(budget, cost, discount float64) float64 {
	const most = 1e300
	return max(-most, min((budget-cost)/discount, most))
}

var errFinite = errors.New("total: the solution is of a finite model")

// Decide returns the action and the controls to take in a simulator's state. It is an error to ask about an
// absorbing state.
func (r *Run) Decide(state []float64) (riskavi.Decision, error) {
	switch {
	case r.err != nil:
		return riskavi.Decision{}, r.err
	case r.solution.empty():
		return riskavi.Decision{}, errEmpty
	case r.solution.simulator == nil:
		return riskavi.Decision{}, fmt.Errorf("%w, so use Run.Action", errFinite)
	}
	sim := r.solution.simulator
	d, err := sim.decide(r.period, state, r.budget)
	if err != nil {
		return riskavi.Decision{}, err
	}
	return sim.decision(d), nil
}

func (r *Run) simulatorAction(state any) (string, error) {
	coordinates, ok := state.([]float64)
	if !ok {
		return "", fmt.Errorf("total: a simulator's state is a []float64, got %T", state)
	}
	d, err := r.Decide(coordinates)
	switch {
	case errors.Is(err, checked.ErrAbsorbing):
		return "", nil
	case err != nil:
		return "", err
	}
	return r.solution.simulator.problem.Actions[d.Action], nil
}
