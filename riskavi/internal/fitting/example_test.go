package fitting_test

import (
	"fmt"

	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/internal/fitting"
)

// One outlier pulls a least-squares line, but not a line fitted in the 1-norm.
func ExampleFitter() {
	points := [][]float64{{0}, {1}, {2}, {3}, {4}}
	targets := []float64{0, 1, 12, 3, 4}
	for _, norm := range []float64{2, 1} {
		fitter, _ := fitting.NewFitter(approx.Polynomial{Degree: 1}, points, fitting.Settings{Norm: norm})
		line, _ := fitter.Fit(targets, nil)
		value, _ := line.At([]float64{2})
		fmt.Printf("p = %v: %.2f\n", norm, value)
	}
	// Output:
	// p = 2: 4.00
	// p = 1: 2.00
}

func ExampleNodes() {
	net, _ := fitting.Nodes(approx.PiecewiseConstant{Radius: 1}, []float64{0}, []float64{6})
	fmt.Println(net)
	// Output: [[1] [3] [5]]
}
