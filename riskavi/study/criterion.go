package study

import (
	"context"
	"errors"
	"fmt"

	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/internal/archive"
	"github.com/riskavi/go-riskavi/riskavi/internal/lent"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/runs"
	"github.com/riskavi/go-riskavi/riskavi/risk"
	"github.com/riskavi/go-riskavi/riskavi/total"
)

// A criterion is what the runs of a study minimise.
type criterion interface {
	// describe returns the options that are set and affect a variant's results, and the version of the solver.
	// It is an error if the variant cannot be solved under the measures.
	describe(v variant, measures []risk.Measure) (set archive.Options, solver string, err error)
	solve(ctx context.Context, v variant, measure risk.Measure) (solved, error)
}

// solved is what a row needs of a solution.
type solved struct {
	value    float64
	estimate *riskavi.Estimate
	stop     riskavi.Stop
	warnings []string
	rule     runs.Rule
}

// nestedRisk is that of [riskavi.Solve], which is per period if the model asks for the average.
type nestedRisk struct{}

func (nestedRisk) describe(v variant, _ []risk.Measure) (set archive.Options, solver string, err error) {
	set, err = lent.Describe(v.options, v.model)
	return set, fmt.Sprint(set.Solver()), err
}

func (nestedRisk) solve(ctx context.Context, v variant, measure risk.Measure) (solved, error) {
	solution, err := riskavi.Solve(ctx, v.model, measure, v.options)
	if err != nil {
		return solved{}, err
	}
	value, err := solution.StartValue()
	if solution.Estimate != nil {
		value = solution.Estimate.Value
	}
	return solved{
		value: value, estimate: solution.Estimate, stop: solution.Stop, warnings: solution.Warnings,
		rule: runs.Memoryless(problem.PolicyOf(problem.Of(v.model), solution.Controller())),
	}, err
}

// totalRisk is that of [total.Solve].
type totalRisk struct{}

// totalVersion rises when the same options of [total.Solve] come to give another answer.
const totalVersion = 2

func totalOptions(o riskavi.Options) total.Options {
	return total.Options{Seed: o.Seed, Tolerance: o.Accuracy, Workers: o.Workers}
}

func (totalRisk) describe(v variant, measures []risk.Measure) (set archive.Options, solver string, err error) {
	// A solve checks its arguments before it looks at its context.
	cancelled, cancel := context.WithCancel(context.Background())
	cancel()
	for _, measure := range measures {
		_, err := total.Solve(cancelled, v.model, measure, totalOptions(v.options))
		if !errors.Is(err, context.Canceled) {
			return nil, "", err
		}
	}
	set, err = lent.Describe(riskavi.Options{Accuracy: v.options.Accuracy}, v.model)
	return set, fmt.Sprintf("%d, total %d", archive.Solver, totalVersion), err
}

func (totalRisk) solve(ctx context.Context, v variant, measure risk.Measure) (solved, error) {
	solution, err := total.Solve(ctx, v.model, measure, totalOptions(v.options))
	if err != nil {
		return solved{}, err
	}
	return solved{
		value: solution.Value, estimate: solution.Estimate, stop: solution.Stop, warnings: solution.Warnings,
		rule: runs.Remembering[riskavi.Decision](problem.Of(v.model), solution.Begin),
	}, nil
}
