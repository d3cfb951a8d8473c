package total_test

import (
	"context"
	"fmt"

	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
	"github.com/riskavi/go-riskavi/riskavi/total"
)

// After a lucky first year, insurance keeps the total out of the worst tenth. After a loss the total is in
// the tail whatever happens, and so the lower mean is best.
func ExampleSolveFinite() {
	var b finite.Builder
	b.Add("first year", "wait", "second year", 0.95, 0)
	b.Add("first year", "wait", "second year", 0.05, 20)
	b.Add("second year", "insure", "done", 1, 3)
	b.Add("second year", "gamble", "done", 0.9, 0)
	b.Add("second year", "gamble", "done", 0.1, 10)
	model, _ := b.Build()
	options := total.Options{Horizon: 2}
	solution, _ := total.SolveFinite(context.Background(), model, "first year", risk.CVaR(0.9), 1, options)
	fmt.Printf("%.1f\n", solution.Value)
	for _, cost := range []float64{0, 20} {
		run := solution.Begin()
		run.Observe(cost)
		action, _ := run.Action("second year")
		fmt.Println("after paying", cost, "the budget is", run.Budget(), "so", action)
	}
	// Output:
	// 12.0
	// after paying 0 the budget is 3 so insure
	// after paying 20 the budget is -17 so gamble
}
