package total

import (
	"errors"
	"fmt"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/bounds"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// Score returns the risk of a simulated policy's total cost under any measure, with an interval that is wrong
// with probability at most delta.
//
// The interval is rigorous if the model declares its CostRange, from which the simulation's Limits follow. Otherwise
// those are the least and the greatest totals that were met, and it cannot allow for a greater loss. It is several
// times as wide as the usual interval, which policy.Compare gives.
func Score(runs *riskavi.Simulation, measure risk.Measure, delta float64) (finite.Score, error) {
	switch {
	case runs == nil || len(runs.Costs) < 2:
		return finite.Score{}, errors.New("total: a score needs a simulation of at least two runs")
	case !(delta > 0 && delta < 1):
		return finite.Score{}, fmt.Errorf("total: delta must lie strictly between 0 and 1, got %v", delta)
	}
	value, err := runs.Risk(measure)
	if err != nil {
		return finite.Score{}, err
	}
	score := finite.Score{Value: value, Low: value, High: value, Confidence: 1 - delta}
	limits := [2]float64{slices.Min(runs.Costs), slices.Max(runs.Costs)}
	if runs.Limits != [2]float64{} {
		limits = [2]float64{min(limits[0], runs.Limits[0]), max(limits[1], runs.Limits[1])}
	}
	if limits[0] < limits[1] {
		score.Low, score.High, err = bounds.Interval(measure, runs.Costs, limits, delta)
	}
	// The interval rests on the plain runs alone, and the value on the steered ones too.
	score.Low, score.High = min(score.Low, value), max(score.High, value)
	return score, err
}
