package total

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi"
)

// Simulate follows the policy of a simulator on independent draws, as [riskavi.Simulate] does. With one seed, the
// two use the same draws. Under a measure that needs a budget, the log has that as a last coordinate.
//
// A Start in the options keeps the first budget that was found for the model's own.
func (s *Solution) Simulate(ctx context.Context, options riskavi.SimulateOptions) (*riskavi.Simulation, error) {
	switch {
	case s.empty():
		return nil, errEmpty
	case s.simulator == nil:
		return nil, fmt.Errorf("%w, so pass its Policy to finite.Simulate", errFinite)
	}
	return s.simulator.simulate(ctx, options)
}

func (sim *simulator) simulate(ctx context.Context, options riskavi.SimulateOptions) (*riskavi.Simulation, error) {
	model, d := sim.model, sim.problem.Dimensions()
	if options.Start != nil {
		model.Start, model.RandomStart, options.Start = options.Start, nil, nil
	}
	err := model.Check()
	if err != nil {
		return nil, err
	}
	first := sim.policy.Budget()
	if !math.IsNaN(first) {
		model = withBudget(model, first)
	}
	controller := func(period int, state []float64) (riskavi.Decision, error) {
		decision, err := sim.policy.Decide(period, state[:d:d], state[len(state)-1])
		return sim.decision(decision), err
	}
	return riskavi.SimulateController(ctx, model, controller, options)
}

// withBudget returns the model with the budget as a last coordinate, which its own functions never see.
func withBudget(model riskavi.Model, first float64) riskavi.Model {
	d, out := len(model.State), model
	name := "budget"
	for slices.ContainsFunc(model.State, func(v riskavi.Variable) bool { return v.Name == name }) {
		name += "_left"
	}
	out.State = append(slices.Clip(model.State), riskavi.Real(name, math.Inf(-1), math.Inf(1)))
	if model.Start != nil {
		out.Start = append(slices.Clip(model.Start), first)
	} else {
		out.RandomStart = func(noise *riskavi.Noise, state []float64) {
			model.RandomStart(noise, state[:d:d])
			state[d] = first
		}
	}
	if model.Absorbing != nil {
		out.Absorbing = func(state []float64) (float64, bool) { return model.Absorbing(state[:d:d]) }
	}
	if model.Allowed != nil {
		out.Allowed = func(state []float64, action int) bool { return model.Allowed(state[:d:d], action) }
	}
	if model.Limits != nil {
		out.Limits = func(state []float64, action int, low, high []float64) {
			model.Limits(state[:d:d], action, low, high)
		}
	}
	if model.Terminal != nil {
		out.Terminal = func(state []float64) float64 { return model.Terminal(state[:d:d]) }
	}
	switch {
	case model.Move != nil:
		out.Move = spendingMove(model)
	case model.Step != nil:
		out.Step = spendingStep(model)
	default:
		out.StepMany = spendingStepMany(model)
	}
	return out
}

func spendingMove(model riskavi.Model) func(*riskavi.Turn) float64 {
	d := len(model.State)
	return func(t *riskavi.Turn) float64 {
		state, next := t.State, t.Next
		t.State, t.Next = state[:d:d], next[:d:d]
		cost := model.Move(t)
		if len(t.Next) != d {
			panic(fmt.Sprintf("Turn.Next was set to %v, and the model has %d coordinates", t.Next, d))
		}
		copy(next, t.Next)
		next[d] = afterPaying(state[d], cost, model.Discount)
		t.State, t.Next = state, next
		return cost
	}
}

func spendingStep(model riskavi.Model) func([]float64, int, *riskavi.Noise, []float64) float64 {
	d := len(model.State)
	return func(state []float64, action int, noise *riskavi.Noise, next []float64) float64 {
		cost := model.Step(state[:d:d], action, noise, next[:d:d])
		next[d] = afterPaying(state[d], cost, model.Discount)
		return cost
	}
}

func spendingStepMany(model riskavi.Model) func([]float64, int, *riskavi.Batch) float64 {
	d := len(model.State)
	return func(state []float64, action int, batch *riskavi.Batch) float64 {
		shared := model.StepMany(state[:d:d], action, batch)
		budgets := batch.Next(d)
		for j, cost := range batch.Costs() {
			budgets[j] = afterPaying(state[d], shared+cost, model.Discount)
		}
		return shared
	}
}
