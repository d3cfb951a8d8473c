package main

import (
	"context"
	"slices"

	"github.com/riskavi/go-riskavi/datasets"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A reader takes from a solution what its case checks.
type reader func(*riskavi.Solution) ([]float64, error)

// byDefault solves a model with no option but the seed, so the self-check is timed too.
func byDefault(model riskavi.Model, measure risk.Measure, seed uint64, read reader) task {
	return func() (answer, error) {
		solution, err := riskavi.Solve(context.Background(), model, measure, riskavi.Options{Seed: seed})
		return func() ([]float64, error) { return read(solution) }, err
	}
}

func growth(r request) (task, error) {
	model, err := datasets.Growth(nil)
	return byDefault(model, risk.Mean(), r.Seed, startValue), err
}

func reservoir(r request) (task, error) {
	model, err := datasets.Reservoir(nil)
	return byDefault(model, risk.CVaR(0.5), r.Seed, startValue), err
}

func lostSales(r request) (task, error) {
	model, err := datasets.LostSales(datasets.Set{"lead": 4})
	return byDefault(model, risk.Mean(), r.Seed, reachedOrders), err
}

func startValue(solution *riskavi.Solution) ([]float64, error) {
	value, err := solution.StartValue()
	return []float64{value}, err
}

// reachedOrders lists the order in every state of lost sales, with the stock varying fastest and the newest
// order slowest. It has -1 for a state that the policy cannot reach.
func reachedOrders(solution *riskavi.Solution) ([]float64, error) {
	const stocks, sizes = 41, 16
	orders := slices.Repeat([]float64{-1}, stocks*sizes*sizes*sizes)
	queued := make([]bool, len(orders))
	queued[0] = true
	for queue := []int{0}; len(queue) > 0; queue = queue[1:] {
		stock, due := queue[0]%stocks, queue[0]/stocks
		oldest, middle, newest := due%sizes, due/sizes%sizes, due/sizes/sizes
		decision, err := solution.Decide([]float64{float64(stock), float64(oldest), float64(middle), float64(newest)})
		if err != nil {
			return nil, err
		}
		orders[queue[0]] = decision.Control[0]
		waiting := (int(decision.Control[0])*sizes+newest)*sizes + middle
		for left := range stock + 1 {
			next := waiting*stocks + min(left+oldest, stocks-1)
			if !queued[next] {
				queued[next] = true
				queue = append(queue, next)
			}
		}
	}
	return orders, nil
}
