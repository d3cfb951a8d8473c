package riskavi

import "github.com/riskavi/go-riskavi/riskavi/internal/problem"

func init() {
	problem.Of = func(model any) *problem.Problem { return model.(Model).problem() }
}
