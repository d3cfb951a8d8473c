package experiment

import (
	"cmp"
	"context"

	"github.com/riskavi/go-riskavi/datasets"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// The Values table has a row for each quarter of a unit of wear.
const wearStep, wearSteps = 0.25, 120

// An answer is what the methods have in common.
type answer struct {
	policy riskavi.Policy
	value  func(state []float64) (float64, error)
}

func (lab *laboratory) solve(ctx context.Context, r *run) error {
	method := lab.bySimulation
	if r.method == "grid" {
		method = lab.byGrid
	}
	a, err := method(ctx, r)
	if err != nil {
		return err
	}
	r.values = make([]float64, wearSteps+1)
	for i := range r.values {
		if r.values[i], err = a.value([]float64{wearStep * float64(i)}); err != nil {
			return err
		}
	}
	if r.rule, err = ruleOf(a.policy); err != nil {
		return err
	}
	risks, err := r.rule.score(ctx, lab.model, risk.CVaR(r.alpha), risk.Mean())
	if err == nil {
		r.risk, r.expectedCost = risks[0], risks[1]
	}
	return err
}

func (lab *laboratory) bySimulation(ctx context.Context, r *run) (_ answer, err error) {
	model, options := lab.model, riskavi.Options{}
	if r.method == "paper" {
		if model, options, err = datasets.PaperSetUp(lab.Parameters); err != nil {
			return answer{}, err
		}
	}
	options.Seed, options.Workers = uint64(r.seed), 1
	solution, err := riskavi.Solve(ctx, model, risk.CVaR(r.alpha), options)
	if err != nil {
		return answer{}, err
	}
	if r.history = solution.History; r.method != "paper" { // the paper's faults are the point
		r.warnings = solution.Warnings
	}
	return answer{solution.Policy(), solution.Value}, nil
}

// byGrid takes the action whose value is lower, interpolated between the nodes.
func (lab *laboratory) byGrid(ctx context.Context, r *run) (answer, error) {
	solution, err := lab.grid.Solve(ctx, risk.CVaR(r.alpha), finite.Options{Workers: 1})
	if err != nil {
		return answer{}, err
	}
	r.warnings = solution.Warnings
	nodes := lab.grid.Nodes
	advantage := func(node int) (float64, error) {
		values, err := solution.ActionValues(node)
		if err != nil {
			return 0, err
		}
		return values[datasets.Repair] - values[datasets.Keep], nil
	}
	policy := func(_ int, state []float64) (int, error) {
		at := state[0] / nodes[1][0]
		node := min(int(at), len(nodes)-2)
		left, errLeft := advantage(node)
		right, errRight := advantage(node + 1)
		if left+(at-float64(node))*(right-left) > 0 {
			return datasets.Keep, cmp.Or(errLeft, errRight)
		}
		return datasets.Repair, cmp.Or(errLeft, errRight)
	}
	return answer{policy, func(state []float64) (float64, error) { return lab.grid.Value(solution, state) }}, nil
}
