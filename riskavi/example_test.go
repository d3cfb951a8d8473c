package riskavi_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// pump wears as it runs, and may burst.
var pump = riskavi.Model{
	Name: "pump", Version: "1",
	Low: []float64{0}, High: []float64{10}, Start: []float64{0},
	Actions: []string{"run", "service"}, Discount: 0.8,
	Step: func(wear []float64, action int, noise *riskavi.Noise, next []float64) float64 {
		if action == 1 {
			next[0] = 0
			return 10
		}
		if next[0] = min(10, wear[0]+noise.Exp()); noise.Chance(wear[0] / 100) {
			next[0] = -1
		}
		return wear[0]
	},
	Absorbing: func(wear []float64) (float64, bool) { return 100, wear[0] < 0 },
}

func ExampleSolve() {
	for _, measure := range []risk.Measure{risk.Mean(), risk.CVaR(0.9)} {
		solution, err := riskavi.Solve(context.Background(), pump, measure, riskavi.Options{Seed: 1})
		if err != nil {
			fmt.Println(err)
			return
		}
		value, _ := solution.Value([]float64{0})
		action, _ := solution.Action([]float64{1.5})
		fmt.Printf("%v: %s; a new pump costs %.0f; at wear 1.5, %s\n", measure, solution.Stop, value, pump.Actions[action])
	}
	// Output:
	// mean: converged; a new pump costs 13; at wear 1.5, run
	// cvar:0.9: converged; a new pump costs 22; at wear 1.5, service
}

func ExampleEvaluate() {
	always := riskavi.Rule(func([]float64) int { return 1 })
	result, _ := riskavi.Evaluate(context.Background(), pump, always, risk.CVaR(0.9), riskavi.Options{})
	value, _ := result.Value([]float64{3})
	fmt.Printf("%.2f\n", value)
	// Output: 50.00
}

func ExampleSimulate() {
	never := riskavi.Rule(func([]float64) int { return 0 })
	result, _ := riskavi.Simulate(context.Background(), pump, never, riskavi.SimulateOptions{Seed: 1})
	fmt.Printf("%.0f, with a standard error of %.1f\n", result.Mean, result.StandardError)
	// Output: 23, with a standard error of 0.2
}

// One Bellman step from wear 5, if every working pump were worth 20: the worst
// tenth is half bursts.
func ExampleStepper_Backup() {
	stepper, _ := riskavi.NewStepper(pump, riskavi.StepOptions{})
	value, _ := stepper.Backup(risk.CVaR(0.9), func([]float64) float64 { return 20 }, []float64{5}, 0)
	fmt.Printf("%.4f = 5 + 0.8 * (100 + 20) / 2\n", value)
	// Output: 53.0000 = 5 + 0.8 * (100 + 20) / 2
}

func ExampleLoad() {
	folder, _ := os.MkdirTemp("", "pump")
	defer func() { _ = os.RemoveAll(folder) }()
	path := filepath.Join(folder, "pump.json")
	solution, _ := riskavi.Solve(context.Background(), pump, risk.CVaR(0.5), riskavi.Options{})
	if err := solution.Save(path); err != nil {
		fmt.Println(err)
	}
	loaded, _ := riskavi.Load(path, pump, riskavi.LoadOptions{})
	fmt.Println(loaded.Measure(), loaded.Table().String() == solution.Table().String())
	// Output: cvar:0.5 true
}

// A shop orders whole boxes, at most up to its shelf. Demand is Poisson, and what is not met is lost.
func ExampleModel() {
	shop := riskavi.Model{
		State:    []riskavi.Variable{riskavi.Whole("stock", 0, 20)},
		Controls: []riskavi.Variable{riskavi.Whole("order", 0, 20)},
		Limits:   func(stock []float64, _ int, _, high []float64) { high[0] = 20 - stock[0] },
		Start:    []float64{0},
		Discount: 0.9,
		Move: func(t *riskavi.Turn) float64 {
			left := t.State[0] + t.Control[0] - t.Poisson(4)
			t.Next[0] = max(left, 0)
			return max(left, -9*left)
		},
	}
	solution, _ := riskavi.Solve(context.Background(), shop, risk.Mean(), riskavi.Options{})
	decision, _ := solution.Decide([]float64{2})
	runs, _ := riskavi.SimulateController(context.Background(), shop, solution.Controller(), riskavi.SimulateOptions{Runs: 2000})
	fmt.Printf("with 2 in stock, order %v; the cost is %.1f, and %.1f when simulated\n",
		decision.Control[0], solution.Estimate.Value, runs.Mean)
	// Output: with 2 in stock, order 5; the cost is 38.5, and 38.9 when simulated
}
