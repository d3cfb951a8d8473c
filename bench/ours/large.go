package main

import (
	"context"
	"runtime"

	"github.com/riskavi/go-riskavi/datasets"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// The lengths of the simulations that judge a policy. Each gives a standard error of about 0.1% or less.
var (
	longRun    = riskavi.SimulateOptions{Runs: 20, Periods: 200_000} // so long that the start does not matter
	discounted = riskavi.SimulateOptions{Runs: 4000, Periods: 1000}  // 0.99^1000 is 4e-5
	exercises  = riskavi.SimulateOptions{Runs: 500_000}
)

// toAccuracy solves a model on one thread, with no option but the seed and the accuracy. It answers with the
// simulated cost of the policy and its standard error, and then the solver's own value and estimated error.
func toAccuracy(r request, model riskavi.Model, judge riskavi.SimulateOptions) task {
	runtime.GOMAXPROCS(1)
	return func() (answer, error) {
		ctx := context.Background()
		options := riskavi.Options{Seed: r.Seed, Accuracy: r.Accuracy, Workers: 1}
		solution, err := riskavi.Solve(ctx, model, risk.Mean(), options)
		return func() ([]float64, error) {
			runs, err := riskavi.SimulateController(ctx, model, solution.Controller(), judge)
			if err != nil {
				return nil, err
			}
			return []float64{runs.Mean, runs.StandardError, solution.Estimate.Value, solution.Estimate.Error}, nil
		}, err
	}
}

func lostSales5(r request) (task, error) {
	model, err := datasets.LostSales(datasets.Set{"lead": 5})
	return toAccuracy(r, model, discounted), err
}

func lostSales6(r request) (task, error) {
	model, err := datasets.LostSales(datasets.Set{"lead": 6, "gamma": 1})
	model.Average = true
	return toAccuracy(r, model, longRun), err
}

func maxCall5(r request) (task, error) {
	model, err := datasets.MaxCall(datasets.Set{"d": 5})
	return toAccuracy(r, model, exercises), err
}

func dual7(r request) (task, error) {
	model := dualSourcing()
	return toAccuracy(r, model, longRun), model.Check()
}

func serial3(r request) (task, error) {
	model := serialWarehouses()
	return toAccuracy(r, model, longRun), model.Check()
}
