package finite_test

import (
	"context"
	"fmt"

	"github.com/riskavi/go-riskavi/datasets"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

func ExampleSolve() {
	var b finite.Builder
	b.Add("home", "insure", "home", 1, 3)
	b.Add("home", "gamble", "home", 0.98, 0)
	b.Add("home", "gamble", "home", 0.02, 100)
	model, _ := b.Build()
	for _, measure := range []risk.Measure{risk.Mean(), risk.CVaR(0.5)} {
		solution, _ := finite.Solve(context.Background(), model, measure, 0.9, finite.Options{})
		fmt.Printf("%v: %s, %.2f\n", measure, solution.Actions[0], solution.Values[0])
		if measure.String() != "mean" {
			fmt.Println(solution.WorstWeights("home", "gamble"))
		}
	}
	// Output:
	// mean: gamble, 20.00
	// cvar:0.5: insure, 30.00
	// next_state  outcome  probability  worst_weight
	// home        27       0.98         0.96
	// home        127      0.02         0.04
}

func ExampleDiscretise() {
	ctx := context.Background()
	model, _ := datasets.Maintenance(datasets.Set{"q": 0.02})
	grid, _ := finite.Discretise(ctx, model, finite.GridOptions{Cells: []int{300}})
	solution, _ := grid.Solve(ctx, risk.CVaR(0.5), finite.Options{})
	for _, wear := range []float64{0, 4.8, 5} {
		value, _ := grid.Value(solution, []float64{wear})
		action, _ := grid.Action(solution, []float64{wear})
		fmt.Printf("%v: %s, %.0f\n", wear, model.Actions[action], value)
	}
	// Output:
	// 0: keep, 39
	// 4.8: keep, 63
	// 5: repair, 63
}
