package total

import (
	"context"
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
	"github.com/riskavi/go-riskavi/riskavi/total/internal/grid"
)

// withoutMemory is the answer for a model that is too large for a grid: the risk-neutral or the nested policy,
// whichever does better on the total in a simulation.
func (sim simulator) withoutMemory(
	ctx context.Context, neutral *grid.Nested, measure risk.Measure, workers int,
) (best grid.Answer, err error) {
	best.Policy = neutral
	name := "risk-neutral"
	score, err := sim.score(ctx, neutral, measure, workers)
	if err != nil {
		return best, err
	}
	// Nested risk can be infinite where that of the total is not, so a failure here leaves the other policy.
	nested, err := grid.SolveNested(ctx, sim.problem, measure, grid.Options{Seed: sim.seed, Workers: workers})
	if err == nil {
		other, err := sim.score(ctx, nested, measure, workers)
		if err == nil && other.Value < score.Value {
			best.Policy, name, score = nested, "nested", other
		}
	}

	mean := neutral.Answer().Estimate
	e := &best.Estimate
	e.Value, e.PolicyRisk = score.Value, score.Value
	e.PolicyError = max(score.High-score.Value, score.Value-score.Low)
	e.Error = max(e.PolicyError, math.Abs(score.Value-mean.Value)+mean.Error)
	const format = "%v, so the risk of the total was not minimised: the value is the simulated risk of the %s " +
		"policy, from %.6g to %.6g, and the least mean is %.6g; use fewer coordinates, or fewer periods that matter"
	best.Warnings = []string{fmt.Sprintf(format, grid.ErrTooLarge, name, score.Low, score.High, mean.Value)}
	return best, ctx.Err()
}

func (sim simulator) score(
	ctx context.Context, policy grid.Policy, measure risk.Measure, workers int,
) (finite.Score, error) {
	const steps, fewestRuns, mostRuns = 4e5, 400, 20_000
	sim.policy = policy
	count := max(fewestRuns, min(steps/sim.problem.Length(1e-6, steps), mostRuns))
	runs, err := sim.simulate(ctx, riskavi.SimulateOptions{Seed: ^sim.seed, Runs: count, Workers: workers})
	if err != nil {
		return finite.Score{}, err
	}
	return Score(runs, measure, 0.05)
}
