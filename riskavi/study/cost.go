package study

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// expectedCost simulates a policy. Late periods weigh little, so when runs are long only some of them go on
// through those, as in multilevel Monte Carlo. A run's first periods do not depend on its length, so the
// difference of two simulations is the cost of the periods between their ends.
func expectedCost(
	ctx context.Context, model riskavi.Model, simulate simulation, options riskavi.SimulateOptions,
) (mean, standardError float64, err error) {
	const longRun, thinning, fewestRuns = 200, 10, 16
	criterion := problem.NewCriterion(model.Discount, model.Horizon, model.Average)
	lengths := []int{0} // the whole run
	switch {
	case criterion.Average: // each run is already the mean of many periods
		options.Runs = max(min(options.Runs, fewestRuns), options.Runs/thinning)
	case criterion.Endless() && !criterion.Vanishing() && criterion.Length(1e-6, longRun) == longRun:
		lengths = []int{criterion.Length(0.15, 1e9), criterion.Length(0.01, 1e9), 0}
	}
	// The mean is the sum of each run's share, and the shares of different runs are independent.
	var levels [][]float64
	var shorter []float64
	for _, options.Periods = range lengths {
		runs, err := simulate(ctx, options)
		if err != nil {
			return 0, 0, err
		}
		added := append([]float64{}, runs.Costs...)
		for run := range min(len(added), len(shorter)) {
			added[run] -= shorter[run]
		}
		levels, shorter = append(levels, added), runs.Costs
		options.Runs = max(min(options.Runs, fewestRuns), options.Runs/thinning)
	}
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
