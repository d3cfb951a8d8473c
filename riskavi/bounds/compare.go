package bounds

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// CompareOptions adjust [Compare].
type CompareOptions struct {
	// States are where to compare. Nil is about 2048, at random in a box of up to three
	// dimensions, and otherwise where the system goes.
	States [][]float64
	// Weights are those of the states in the p-norm. Nil is equal.
	Weights []float64
	// Norm is its p. Zero is 2.
	Norm float64
	// Model is as in [CertifyOptions].
	Model *riskavi.Model
	// Evaluation adjusts the [riskavi.Evaluate] that finds the policy's risk, and
	// whose own error is part of PolicyLoss.
	Evaluation riskavi.Options
}

// Errors are the true errors of which the theorems speak.
type Errors struct {
	// Error is the largest distance of the value from the reference.
	Error float64
	// PolicyLoss is the distance of the policy's nested risk from the reference, in
	// the weighted p-norm.
	PolicyLoss float64
}

// Compare measures a solution against a reference for the optimal value, such as
// a closed form or a fine grid.
func Compare(ctx context.Context, solution *riskavi.Solution, reference func(state []float64) (float64, error),
	options CompareOptions,
) (e Errors, err error) {
	norm := cmp.Or(options.Norm, 2)
	model, err := modelFor(solution, options.Model)
	err = cmp.Or(err, atLeast("CompareOptions.Norm", norm, 1))
	if err != nil {
		return e, err
	}
	if reference == nil || options.States == nil && options.Weights != nil {
		return e, errors.New("bounds: Compare needs a reference, and States if it has Weights")
	}
	if options.States == nil {
		options.States, err = scatter(ctx, model, solution, 2048, options.Evaluation.Seed)
		if err != nil {
			return e, err
		}
	}
	policy := solution.Controller()
	followed, err := riskavi.EvaluateController(ctx, model, policy, solution.Measure(), options.Evaluation)
	if err != nil {
		return e, err
	}
	losses, largest := make([]float64, len(options.States)), math.SmallestNonzeroFloat64
	for i, state := range options.States {
		best, errBest := reference(state)
		value, errValue := solution.Value(state)
		risked, errRisked := followed.Value(state)
		err = cmp.Or(errBest, errValue, errRisked)
		if err != nil {
			return e, err
		} else if !vec.Finite(best) {
			return e, fmt.Errorf("bounds: the reference is %v at state %v", best, state)
		}
		e.Error, losses[i] = max(e.Error, math.Abs(value-best)), math.Abs(risked-best)
		largest = max(largest, losses[i])
	}
	for i := range losses {
		losses[i] = math.Pow(losses[i]/largest, norm)
	}
	mean, err := risk.Mean().Of(losses, options.Weights)
	e.PolicyLoss = largest * math.Pow(mean, 1/norm)
	return e, err
}
