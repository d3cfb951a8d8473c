package study

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/riskavi/go-riskavi/riskavi/internal/runs"
)

// thinned is the number of runs that are enough where each is long.
func thinned(count int) int {
	const thinning, fewestRuns = 10, 16
	return max(min(count, fewestRuns), count/thinning)
}

// expectedCost simulates a policy, with its rare outcomes.
func expectedCost(ctx context.Context, plan runs.Plan, rule runs.Rule) (mean, standardError float64, err error) {
	const longRun = 200
	p := plan.Problem
	if p.Average { // each run is already the mean of many periods
		plan.Runs = thinned(plan.Runs)
	}
	if plan, err = plan.WithRare(ctx, rule); err != nil {
		return 0, 0, err
	}
	if p.Endless() && !p.Vanishing() && plan.Periods >= longRun && !plan.Tilted() {
		return multilevel(ctx, plan, rule)
	}

	_, samples, err := plan.Settle(ctx, true, rule)
	if err != nil {
		return 0, 0, err
	}
	mean, standardError = samples[0].Mean(samples[0].Costs)
	return mean, standardError, nil
}

// multilevel lets only some runs go on through the late periods, which weigh little, as in multilevel Monte Carlo. A
// run's first periods do not depend on its length, so the difference of two simulations is the cost of the periods
// between their ends.
func multilevel(ctx context.Context, plan runs.Plan, rule runs.Rule) (mean, standardError float64, err error) {
	p, whole := plan.Problem, plan.Periods
	var levels [][]float64
	var shorter []float64
	for _, plan.Periods = range []int{p.Length(0.15, whole), p.Length(0.01, whole), whole} {
		samples, err := plan.Follow(ctx, rule)
		if err != nil {
			return 0, 0, err
		}
		added := append([]float64{}, samples[0].Costs...)
		for run := range min(len(added), len(shorter)) {
			added[run] -= shorter[run]
		}
		levels, shorter = append(levels, added), samples[0].Costs
		plan.Runs = thinned(plan.Runs)
	}

	// The mean is the sum of each run's share, and the shares of different runs are independent.
	shares := make([]float64, len(levels[0]))
	for _, added := range levels {
		levelMean, count := stat.Mean(added, nil), float64(len(added))
		mean += levelMean
		for run, cost := range added {
			shares[run] += (cost - levelMean) / math.Sqrt(count*(count-1))
		}
	}
	for _, share := range shares {
		standardError = math.Hypot(standardError, share)
	}
	return mean, standardError, nil
}
