package finite_test

import (
	"context"
	"fmt"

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
