package total_test

import (
	"context"
	"fmt"

	"github.com/riskavi/go-riskavi/riskavi"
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

// A ship sails for two years, and insures for 3 or bears a loss with mean 2. With a budget to spare the policy
// insures. Once a loss has used that up, the lower mean is best.
func ExampleSolve() {
	ship := riskavi.Model{
		State:   []riskavi.Variable{riskavi.Category("waters", "uninsurable", "charted")},
		Actions: []string{"bear", "insure"},
		Allowed: func(state []float64, action int) bool { return state[0] == 1 || action == 0 },
		Start:   []float64{0}, Discount: 1, Horizon: 2,
		Move: func(t *riskavi.Turn) float64 {
			t.Next[0] = 1
			if t.Action == 1 {
				return 3
			}
			return 2 * t.Exp()
		},
	}
	ctx, measure := context.Background(), risk.CVaR(0.8)
	solution, _ := total.Solve(ctx, ship, measure, total.Options{})
	for _, loss := range []float64{1, 10} {
		run := solution.Begin()
		run.Observe(loss)
		action, _ := run.Action([]float64{1})
		fmt.Println("after losing", loss, "it is best to", action)
	}
	runs, _ := solution.Simulate(ctx, riskavi.SimulateOptions{})
	score, _ := total.Score(runs, measure, 0.05)
	fmt.Printf("%.1f %t\n", solution.Value, score.Low < solution.Value && solution.Value < score.High)
	// Output:
	// after losing 1 it is best to insure
	// after losing 10 it is best to bear
	// 7.6 true
}
