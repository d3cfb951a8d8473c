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
// A simulator does not say how large a total can be, so the interval takes the least and the greatest that were
// drawn as the limits. It cannot allow for a loss too rare to be among the runs. If you know true limits, give
// them and the Costs to [bounds.Interval].
func Score(runs *riskavi.Simulation, measure risk.Measure, delta float64) (finite.Score, error) {
	switch {
	case runs == nil || len(runs.Costs) < 2:
		return finite.Score{}, errors.New("total: a score needs a simulation of at least two runs")
	case !(delta > 0 && delta < 1):
		return finite.Score{}, fmt.Errorf("total: delta must lie strictly between 0 and 1, got %v", delta)
	}
	value, err := measure.Of(runs.Costs, nil)
	if err != nil {
		return finite.Score{}, err
	}
	score := finite.Score{Value: value, Low: value, High: value, Confidence: 1 - delta}
	limits := [2]float64{slices.Min(runs.Costs), slices.Max(runs.Costs)}
	if limits[0] < limits[1] {
		score.Low, score.High, err = bounds.Interval(measure, runs.Costs, limits, delta)
	}
	return score, err
}
