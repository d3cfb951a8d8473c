package risk_test

import (
	"fmt"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/risk"
)

func Example() {
	costs, weights := []float64{0, 10, 100}, []float64{0.6, 0.35, 0.05}
	for _, m := range []risk.Measure{
		risk.Mean(), risk.VaR(0.9), risk.CVaR(0.9), risk.EVaR(0.9), risk.Worst(), risk.Parse("0.7*mean+0.3*cvar:0.9"),
	} {
		value, _ := m.Of(costs, weights)
		fmt.Printf("%v: %.4g\n", m, value)
	}
	// Output:
	// mean: 8.5
	// var:0.9: 10
	// cvar:0.9: 55
	// evar:0.9: 89.04
	// worst: 100
	// 0.7*mean+0.3*cvar:0.9: 22.45
}

func ExampleMeasure_WorstWeights() {
	worst, _ := risk.CVaR(0.9).WorstWeights([]float64{0, 10, 100}, []float64{0.6, 0.35, 0.05})
	fmt.Printf("%.2f\n", worst)
	// Output: [0.00 0.50 0.50]
}

func ExampleCustom() {
	midrange := risk.Custom(risk.Definition{Name: "midrange", Monotone: true,
		Value: func(costs, _ []float64) float64 { return (slices.Min(costs) + slices.Max(costs)) / 2 }})
	fmt.Println(risk.Mix([]float64{0.5, 0.5}, risk.Mean(), midrange).Of([]float64{0, 0, 0, 8}, nil))
	// Output: 3 <nil>
}
