package main

import (
	"context"
	"fmt"
	"time"

	"github.com/riskavi/go-riskavi/datasets"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

func avi(r request) (task, error) {
	model, options, err := datasets.PaperSetUp(nil)
	options.Seed, options.States, options.Draws, options.Workers = r.Seed, r.States, r.Draws, r.Workers
	if r.Copies > 1 {
		model = withCopies(model, r.Copies)
	}
	if r.Step {
		model.Step, model.StepMany = oneDraw, nil
	}
	return func() (answer, error) {
		solution, err := riskavi.Solve(context.Background(), model, risk.CVaR(0.5), options)
		var values []float64
		for wear := 0.0; wear <= 30 && err == nil; wear += 5 {
			var value float64
			value, err = solution.Value([]float64{wear})
			values = append(values, value)
		}
		return known(values...), err
	}, err
}

// withCopies repeats each action of a model that has a StepMany. The copies are simulated in full, and have the
// greatest cost, so the answer stays the same.
func withCopies(model riskavi.Model, copies int) riskavi.Model {
	names, step := model.Actions, model.StepMany
	model.Actions = make([]string, copies*len(names))
	for i := range model.Actions {
		model.Actions[i] = fmt.Sprint(names[i%len(names)], i/len(names))
	}
	model.StepMany = func(state []float64, action int, batch *riskavi.Batch) float64 {
		cost := step(state, action%len(names), batch)
		if action >= len(names) {
			return model.CostRange[1]
		}
		return cost
	}
	return model
}

func accuracy(r request) (task, error) {
	model, err := datasets.Maintenance(datasets.Set{"q": 0.02})
	return func() (answer, error) {
		solution, err := riskavi.Solve(context.Background(), model, risk.CVaR(0.5), riskavi.Options{Seed: r.Seed})
		if err != nil {
			return nil, err
		}
		boundary, err := datasets.Boundary(solution.Policy())
		return known(boundary), err
	}, err
}

// oneDraw is the model of the avi case, written as a Step.
func oneDraw(state []float64, action int, noise *riskavi.Noise, next []float64) float64 {
	cost := 4 * state[0]
	switch {
	case state[0] == 30:
		return 120
	case action == datasets.Repair:
		next[0], cost = 0, 30
	case noise.Chance(0.2):
		next[0] = 30
		return cost
	}
	for next[0] += 2 * noise.Exp(); next[0] > 30; {
		next[0] -= 30
	}
	return cost
}

// simulator is avi on one core, and answers with the seconds spent inside the
// model and its random draws.
func simulator(r request) (task, error) {
	model, options, err := datasets.PaperSetUp(nil)
	if err != nil {
		return nil, err
	}
	step, inside := model.StepMany, time.Duration(0)
	model.StepMany = func(state []float64, action int, batch *riskavi.Batch) float64 {
		start := time.Now()
		cost := step(state, action, batch)
		inside += time.Since(start)
		return cost
	}
	options.Seed, options.States, options.Draws, options.Workers = r.Seed, r.States, r.Draws, 1
	return func() (answer, error) {
		inside = 0
		_, err := riskavi.Solve(context.Background(), model, risk.CVaR(0.5), options)
		return known(inside.Seconds()), err
	}, nil
}
