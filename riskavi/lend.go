package riskavi

import (
	"github.com/riskavi/go-riskavi/riskavi/internal/archive"
	"github.com/riskavi/go-riskavi/riskavi/internal/lent"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

func init() {
	problem.Of = func(model any) *problem.Problem { return model.(Model).problem() }
	problem.PolicyOf = func(p *problem.Problem, controller any) problem.Policy { return controller.(Controller).forProblem(p) }

	lent.Describe = func(options, model any) (archive.Options, error) { return options.(Options).describe(model.(Model)) }
	lent.Variation = func(solution any, radius float64) float64 { return solution.(*Solution).variation(radius) }
	lent.Outcomes = func(stepper, solution any, state []float64, action int) ([]float64, []float64, error) {
		return stepper.(*Stepper).outcomes(solution.(*Solution), state, action)
	}
}
