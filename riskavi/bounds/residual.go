package bounds

import (
	"context"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/internal/lent"
)

// An audit measures the Bellman residual of one period at the checked states.
type audit struct {
	options  CertifyOptions
	model    riskavi.Model
	solution *riskavi.Solution
	states   [][]float64
	tick     func()
}

// A residual holds, over the checked states, the least and the greatest that the
// Bellman step minus the value can be, and the greatest for the action taken.
type residual struct {
	low, high, taken, drawn float64
	values                  []float64
	actions                 []int
}

// A backup is what is known of one action's value at one state.
type backup struct {
	low, high float64
	draws     float64 // to make, and then made; 0 if the action is not allowed
	// A trial gives an estimate, and the power of the draws by which the width falls.
	estimate, power float64
}

// limits holds every outcome, even if the solution was clipped to another model's range.
func (a *audit) limits() [2]float64 {
	limits, _ := valueLimits(a.model)
	own, _ := valueLimits(a.solution.Model())
	if own == [2]float64{} {
		own = limits
		for _, state := range a.states {
			value, _ := a.solution.Value(state)
			own = [2]float64{min(own[0], value), max(own[1], value)}
		}
		reach := lent.Variation(a.solution, newCellGrid(a.model, len(a.states)).radius())
		if vec.Finite(reach) {
			own = [2]float64{own[0] - reach, own[1] + reach}
		}
	}
	return [2]float64{min(limits[0], own[0]), max(limits[1], own[1])}
}

// residual spends a sixteenth of the draws on finding where the rest will narrow
// the bound most. Only the rest count, so that choice cannot bias them.
func (a *audit) residual(ctx context.Context, period int) (residual, error) {
	r := residual{
		low: math.Inf(1), high: math.Inf(-1), taken: math.Inf(-1),
		values:  make([]float64, len(a.states)),
		actions: make([]int, len(a.states)),
	}
	actions := len(a.model.Actions)
	trial := backup{draws: max(64, math.Floor(a.options.Transitions/16/float64(len(a.states)*actions)))}
	backups := make([][]backup, len(a.states))
	err := parallel.For(ctx, parallel.Workers(a.options.Workers), len(a.states), func(_, i int) (err error) {
		backups[i] = slices.Repeat([]backup{trial}, actions)
		r.values[i], err = a.solution.Value(a.states[i])
		if err == nil {
			r.actions[i], err = a.solution.Action(a.states[i])
		}
		return err
	})
	if err != nil {
		return r, err
	}
	tried, err := a.draw(ctx, backups, period, trialStage)
	if err != nil {
		return r, err
	}
	allot(backups, a.options.Transitions-tried)
	counted, err := a.draw(ctx, backups, period, countedStage)
	if err != nil {
		return r, err
	}
	r.drawn = tried + counted
	for i, row := range backups {
		low, high := lowest(row)
		r.low = min(r.low, low-r.values[i])
		r.high = max(r.high, high-r.values[i])
		r.taken = max(r.taken, row[r.actions[i]].high-r.values[i])
	}
	return r, nil
}

const (
	trialStage = iota
	countedStage
)

// draw makes the draws that each backup asks for, and returns their number.
func (a *audit) draw(ctx context.Context, backups [][]backup, period, stage int) (drawn float64, err error) {
	limits := a.limits()
	err = parallel.For(ctx, parallel.Workers(a.options.Workers), len(a.states), func(_, i int) error {
		defer a.tick()
		for action := range backups[i] {
			seed := vec.Mix(a.options.Seed, 0xce27, uint64(period), uint64(stage), uint64(i), uint64(action))
			err := a.backup(ctx, &backups[i][action], a.states[i], action, seed, limits, stage == trialStage)
			if err != nil {
				return err
			}
		}
		return nil
	})
	for _, b := range slices.Concat(backups...) {
		drawn += b.draws
	}
	return drawn, err
}

// lowest bounds the least of the actions' values.
func lowest(row []backup) (low, high float64) {
	low, high = math.Inf(1), math.Inf(1)
	for _, b := range row {
		low, high = min(low, b.low), min(high, b.high)
	}
	return low, high
}

func (a *audit) backup(
	ctx context.Context, b *backup, state []float64, action int, seed uint64, limits [2]float64, trial bool,
) error {
	if a.model.Allowed != nil && !a.model.Allowed(state, action) {
		*b = backup{low: math.Inf(1), high: math.Inf(1), estimate: math.Inf(1)}
		return nil
	}
	batch := int(math.Ceil(b.draws / math.Ceil(b.draws/4096)))
	stepper, err := riskavi.NewStepper(a.model, riskavi.StepOptions{Draws: batch, Independent: true, Seed: seed})
	if err != nil {
		return err
	}
	var t tally
	for t.total < b.draws && ctx.Err() == nil {
		outcomes, _, err := lent.Outcomes(stepper, a.solution, state, action)
		if err != nil {
			return err
		}
		if len(outcomes) < batch { // the step is not random
			*b = backup{low: outcomes[0], high: outcomes[0], estimate: outcomes[0], draws: float64(len(outcomes))}
			return nil
		}
		t.add(outcomes)
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if _, known := valueLimits(a.model); !known {
		unseen := a.model.CostRange[1] - a.model.CostRange[0]
		limits = [2]float64{t.least - unseen, t.most + unseen}
	}
	counted, measure := t.bins(), a.solution.Measure()
	delta := math.Log(a.options.Delta / float64(len(a.states)*len(a.model.Actions)))
	b.draws = t.total
	b.low, b.high, err = counted.interval(measure, limits, t.total, delta)
	if err != nil || !trial {
		return err
	}
	const more = 64
	low, high, err := counted.interval(measure, limits, more*t.total, delta)
	b.estimate, b.power = low/2+high/2, 0.5
	if high > low {
		b.power = min(max(math.Log((b.high-b.low)/(high-low))/math.Log(more), 0.25), 1)
	}
	return err
}

// allot shares out draws so that the intervals reach equally far past the best
// action's value. An action that is clearly worse needs few.
func allot(backups [][]backup, budget float64) {
	share := func(reach float64, keep bool) (total float64) {
		for _, row := range backups {
			// An estimate is taken to be right to within a part of its interval.
			const doubt = 0.4
			best := math.Inf(1)
			for _, b := range row {
				if vec.Finite(b.estimate) {
					best = min(best, b.estimate+doubt*(b.high-b.estimate))
				}
			}
			for k, b := range row {
				draws := 64.0
				if below := b.estimate - b.low; b.high > b.low {
					excess := max(below, b.high-b.estimate) / (reach + max(0, b.estimate-doubt*below-best))
					draws = max(draws, math.Floor(b.draws*math.Pow(excess, 1/b.power)))
				}
				total += draws
				if keep {
					row[k].draws = draws
				}
			}
		}
		return total
	}
	share(math.Exp(least(-300, func(x float64) bool { return x > 700 || share(math.Exp(x), false) <= budget })), true)
}
