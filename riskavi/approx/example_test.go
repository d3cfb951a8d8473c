package approx_test

import (
	"context"
	"fmt"

	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A state that halves in each period, and costs its square, is worth x^2 / (1 - 0.8/4). A quadratic holds that exactly.
func ExamplePolynomial() {
	model := riskavi.Model{
		State: []riskavi.Variable{riskavi.Real("x", 0, 4)}, Actions: []string{"wait"}, Discount: 0.8,
		Move: func(t *riskavi.Turn) float64 {
			t.Next[0] = t.State[0] / 2
			return t.State[0] * t.State[0]
		},
	}
	options := riskavi.Options{Family: approx.Polynomial{Degree: 2}}
	solution, _ := riskavi.Solve(context.Background(), model, risk.Mean(), options)
	value, _ := solution.Value([]float64{2})
	fmt.Printf("%.2f\n", value)
	// Output: 5.00
}
