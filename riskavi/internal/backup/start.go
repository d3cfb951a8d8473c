package backup

import (
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/panics"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/transition"
)

// FromStart applies the measure to a value over the first states of a problem that has a start. It also
// returns those that are not absorbing, with how much the risk rises with the value of each.
func (o *Operator) FromStart(value Value, seed uint64) (risk float64, living [][]float64, shares []float64, err error) {
	defer func() {
		if panicked := recover(); panicked != nil {
			err = fmt.Errorf("riskavi: at the start: panic: %s", panics.Describe(panicked))
		}
	}()
	states, weights, err := transition.Starts(o.Problem, draws.ForDraws.Seed(seed))
	if err != nil {
		return 0, nil, nil, err
	}
	values, ended := make([]float64, len(states)), make([]bool, len(states))
	for j, state := range states {
		weights[j] = max(weights[j], leastWeight)
		values[j], ended[j] = o.Problem.Absorbs(state)
		if ended[j] {
			continue
		}
		values[j], err = o.ValueAt(value, state)
		if err != nil {
			return 0, nil, nil, o.Problem.Blame(nil, err, state, nil)
		}
	}
	if slices.ContainsFunc(values, problem.Forbidden) {
		return math.Inf(1), nil, nil, nil
	}
	tilted := make([]float64, len(states))
	risk = o.measure.of(values, weights, false)
	o.measure.gradient(values, weights, tilted)
	for j, state := range states {
		if !ended[j] && tilted[j] > 0 {
			living, shares = append(living, state), append(shares, tilted[j])
		}
	}
	if len(values) == 1 {
		return values[0], living, shares, nil
	}
	return risk, living, shares, nil
}
