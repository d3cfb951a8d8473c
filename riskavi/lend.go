package riskavi

import "github.com/riskavi/go-riskavi/riskavi/internal/problem"

func init() {
	problem.Of = func(model any) *problem.Problem { return model.(Model).problem() }
	problem.PolicyOf = func(p *problem.Problem, controller any) problem.Policy { return controller.(Controller).forProblem(p) }
}
