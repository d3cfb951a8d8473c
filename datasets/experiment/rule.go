package experiment

import (
	"context"
	"math"

	"github.com/riskavi/go-riskavi/datasets"
	"github.com/riskavi/go-riskavi/datasets/internal/switching"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

const maxWear = wearStep * wearSteps

// A rule lists the wears at which a policy changes its action, having begun with
// keep. There is usually one, but when repairs are dear it pays to keep a machine
// that is about to pass the limit, and so to be renewed for nothing.
type rule []float64

func ruleOf(policy riskavi.Policy) (rule, error) {
	action := func(wear float64) (int, error) { return policy(0, []float64{wear}) }
	// The search stops short of the limit, which the paper takes for a broken machine.
	changes, err := switching.Points(action, maxWear-1e-3, wearStep, math.MaxInt)
	for k, wear := range changes {
		changes[k] = math.Round(wear*1e5) / 1e5
	}
	return changes, err
}

func (r rule) boundary() float64 { return append(r[:len(r):len(r)], maxWear)[0] }

func (r rule) action(state []float64) int {
	changes := 0
	for changes < len(r) && state[0] >= r[changes] {
		changes++
	}
	return changes % 2
}

// score returns the nested risk of the rule from a new machine, under each
// measure. It uses a grid with nodes on both sides of each change of action, so
// that no cell straddles a jump in value. Where the rule repairs, the value is flat.
func (r rule) score(ctx context.Context, model riskavi.Model, measures ...risk.Measure) ([]float64, error) {
	var axis []float64
	from := 0.0
	for i, to := range append(r[:len(r):len(r)], maxWear) {
		cells := 1.0
		if i%2 == datasets.Keep {
			cells = max(32, math.Ceil((to-from)*8))
		}
		for k := 0.0; k <= cells && to > from; k++ {
			axis = append(axis, from+(to-1e-9-from)*k/cells)
		}
		from = to
	}
	model.Allowed = func(state []float64, action int) bool { return action == r.action(state) }
	grid, err := finite.Discretise(ctx, model, finite.GridOptions{Axes: [][]float64{axis}, Draws: 4096, Workers: 1})
	if err != nil {
		return nil, err
	}
	var risks []float64
	for _, measure := range measures {
		solution, err := grid.Solve(ctx, measure, finite.Options{Workers: 1})
		if err != nil {
			return nil, err
		}
		risks = append(risks, solution.Values[0])
	}
	return risks, nil
}
