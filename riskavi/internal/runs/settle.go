package runs

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
)

const (
	// firstBlock makes runs of about 2,000 periods, and each later block is blockGrowth times as long.
	firstBlock, blockGrowth = 600, 4
	// lastBlock makes runs of half a million periods.
	lastBlock = firstBlock * 256
	// FewestSettling runs show a drift of a quarter of one run's spread.
	FewestSettling = 256
)

// ErrUnsettled is matched by the error of an average that drifts however long the runs are.
var ErrUnsettled = errors.New("the cost per period has not settled")

func (plan Plan) withBlock(block int) Plan {
	for 3*block < plan.Window {
		block *= blockGrowth
	}
	plan.Block, plan.Periods = block, 4*block
	if plan.tilt != nil {
		plan.tilt = &tilt{law: plan.tilt.law, length: float64(plan.Periods), steered: plan.tilt.steered}
	}
	return plan
}

// WithWindow returns the plan with a Window, and with whole runs that are at least so long.
func (plan Plan) WithWindow(window int) Plan {
	plan.Window = window
	if plan.Block > 0 {
		return plan.withBlock(plan.Block)
	}
	plan.Periods = max(plan.Periods, window)
	return plan
}

// Settle is Follow, but makes the runs of an average longer until no rule's average still depends on its start. With
// fewer, it makes fewer runs as they lengthen. It returns the plan of the samples.
func (plan Plan) Settle(ctx context.Context, fewer bool, rules ...Rule) (Plan, []*Sample, error) {
	for plan.Block > 0 {
		trial := plan
		if trial.Runs < FewestSettling {
			trial.Runs, trial.Watch, trial.Progress = FewestSettling, nil, nil
		}
		samples, err := trial.Follow(ctx, rules...)
		if err != nil {
			return plan, nil, err
		}

		drifting := slices.IndexFunc(samples, (*Sample).drifting)
		if drifting < 0 && trial.Runs == plan.Runs {
			return plan, samples, nil
		}
		if drifting < 0 {
			break
		}
		if plan.Block >= lastBlock {
			return plan, nil, rules[drifting].blame(fmt.Errorf(
				"%w in runs of %d periods; for the mean of runs of a given length, set the option Periods",
				ErrUnsettled, 3*plan.Block))
		}

		plan = plan.withBlock(blockGrowth * plan.Block)
		if fewer {
			plan.Runs = min(plan.Runs, max(FewestSettling, plan.Runs/blockGrowth))
		}
	}
	samples, err := plan.Follow(ctx, rules...)
	return plan, samples, err
}

// drifting reports whether an average differs between the end of the warm-up and the end of the runs. If the start is
// forgotten exponentially, a drift that goes unseen leaves a smaller bias in the two blocks that count.
func (s *Sample) drifting() bool {
	const (
		deviations = 3    // a false alarm costs only time
		negligible = 1e-6 // of the average
	)
	for k, values := range s.columns() {
		average, _ := s.Mean(values)
		drift, standardError := s.Mean(s.drifts[k])
		if math.Abs(drift) > deviations*standardError+negligible*math.Abs(average) {
			return true
		}
	}
	return false
}
