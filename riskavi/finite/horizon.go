package finite

import (
	"context"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi"
)

// maxKeptValues lets the periods that a solution keeps fill about 600 MB.
const maxKeptValues = 50_000_000

// solveBackwards is backward induction from the horizon.
func solveBackwards(ctx context.Context, p problem) (*Solution, error) {
	horizon := p.options.Horizon
	it := newIterate(p)
	for state, value := range p.options.Terminal {
		it.values[state] = p.model.sign(value)
	}
	solution := p.newSolution()
	solution.Stop = riskavi.Horizon
	solution.Iterations = horizon
	kept := min(horizon, max(2, maxKeptValues/(p.model.size()+8)))
	solution.stages = make([]stage, kept+1)
	bound := 0.0
	for period := horizon; period >= 0; period-- {
		if period < horizon {
			bound = p.discount*bound + it.rounding()
			_, err := it.improve(ctx)
			if err != nil {
				return nil, err
			}
		}
		if period <= kept {
			now := stage{costs: slices.Clone(it.values), policy: slices.Clone(it.policy), bound: bound}
			solution.stages[period] = now
		}
	}
	return solution, nil
}
