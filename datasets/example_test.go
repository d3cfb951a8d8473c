package datasets_test

import (
	"context"
	"fmt"
	"log"

	"github.com/riskavi/go-riskavi/datasets"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

func ExampleMaintenance() {
	model, err := datasets.Maintenance(datasets.Set{"q": 0.02})
	if err != nil {
		log.Fatal(err)
	}
	solution, err := riskavi.Solve(context.Background(), model, risk.CVaR(0.5), riskavi.Options{})
	if err != nil {
		log.Fatal(err)
	}
	boundary, err := datasets.Boundary(solution.Policy())
	fmt.Printf("repair from wear %.2f %v\n", boundary, err)
	// Output: repair from wear 4.89 <nil>
}
