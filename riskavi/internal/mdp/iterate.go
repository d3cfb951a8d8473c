// Package mdp solves a Markov decision process with finitely many states by policy iteration. Finite models and
// grids both use it.
//
// A policy is evaluated by Newton's method (Ruszczynski, 2010). Each step solves the Markov chain whose
// probabilities are the measure's worst-case weights. For the mean one step is exact.
//
// A finite model adds a [Converger]: the [Span] bound, or one that judges each state by a [Gauge].
package mdp

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A Model is a Bellman operator, and the policy that it last chose. If the iteration has a [Span], either method may
// first subtract a constant from the values.
type Model interface {
	// Improve chooses the best decision in each state under some values, and writes its backup.
	Improve(ctx context.Context, values, backups []float64) error
	// Follow writes the backups of the decisions that were chosen. Unless the chain is nil, it gets their
	// derivatives with respect to the values, discount included.
	Follow(ctx context.Context, values, backups []float64, chain *Chain) error
}

// Settings say when [Iterate] stops.
type Settings struct {
	Measure risk.Measure
	// Periods is 1 / (1 - discount), or else about the number of periods until the process ends.
	Periods float64
	// Tolerance is the change of a value that counts as none.
	Tolerance float64
	// Reference is the state that matters most. Another may also change by a small share of its distance from
	// that one, so that remote states with vast values do not hold up the solve.
	Reference int
	// Remote is that share. Zero is 1e-6.
	Remote float64
	// Gain, if positive, is the most by which the average cost may exceed the best. The discount then only stands in
	// for none, and a change far below the Tolerance may yet open the way to a better average.
	Gain float64
	// Thorough has each policy evaluated in full (Hoffman and Karp, 1966). Stopping short is quicker, but may cycle.
	Thorough bool
	// Sweeps is the most calls of Improve.
	Sweeps int
	// Observe, if not nil, is told the largest change of each sweep.
	Observe func(change float64) error

	// Converger, if not nil, decides when to stop, and Observe is not called.
	Converger Converger
	// Method says how far each policy is evaluated. All but the zero value need a Converger.
	Method Method
	// Chain, if not nil, is where the linear solves work. It remembers which method suited the last one.
	Chain *Chain
}

// Iterate moves the values to those of the best policy, and reports whether it got there.
func Iterate(ctx context.Context, model Model, values []float64, settings Settings) (converged bool, err error) {
	it := iteration{Settings: settings, model: model, values: values, backups: make([]float64, len(values))}
	if it.Chain == nil {
		it.Chain = new(Chain)
	}
	before := make([]float64, len(values))
	for sweep := 0; sweep < it.Sweeps && !converged; sweep++ {
		copy(before, values)
		if err := model.Improve(ctx, values, it.backups); err != nil {
			return false, err
		}
		if it.Converger != nil {
			if done, err := it.Converger.Converged(values, it.backups); done || err != nil {
				return err == nil, err
			}
		}
		closeInGain := it.Gain == 0 || it.gap() <= it.Gain
		whole, err := it.evaluate(ctx)
		if err != nil {
			return false, err
		}
		if it.Converger != nil {
			continue
		}

		// After a whole evaluation the next change is far smaller. Otherwise only the contraction bounds it.
		change, excess := it.distance(before, values)
		if !whole {
			excess *= it.Periods
		}
		converged = excess <= it.Tolerance && closeInGain
		if it.Observe != nil {
			if err := it.Observe(change); err != nil {
				return false, err
			}
		}
	}
	return converged, nil
}

type iteration struct {
	Settings
	model           Model
	values, backups []float64
	optimism        optimism
	failures        int // evaluations in a row that did not satisfy the Converger
}

// distance returns the largest difference between two values, and the largest beyond what Reference allows.
func (it *iteration) distance(before, after []float64) (change, excess float64) {
	const rounding = 1e-14
	remote := cmp.Or(it.Remote, 1e-6)
	for i, value := range after {
		moved := math.Abs(value - before[i])
		allowed := remote*math.Abs(value-after[it.Reference]) + rounding*math.Abs(value)
		change, excess = max(change, moved), max(excess, moved-allowed)
	}
	return change, excess
}

// gap bounds the loss in average cost by the spread of the residuals (Odoni, 1969), less what Reference allows.
func (it *iteration) gap() (gap float64) {
	const rounding = 1e-13
	usual := it.backups[it.Reference] - it.values[it.Reference]
	for i, value := range it.values {
		allowed := it.Remote*math.Abs(value-it.values[it.Reference]) + rounding*math.Abs(value)
		gap = max(gap, math.Abs(it.backups[i]-value-usual)-allowed)
	}
	return gap
}

// evaluate moves the values to those of the chosen policy, and reports whether it went the whole way. If Newton's
// method fails, as it may under a measure that is not convex, some plain iterations stand in (modified policy
// iteration).
func (it *iteration) evaluate(ctx context.Context) (whole bool, err error) {
	const plainIterations = 30
	if cheap, err := it.stepCheaply(ctx); cheap || err != nil {
		return false, err
	}
	backedUp := slices.Clone(it.backups)
	if it.Measure.Monotone() {
		if whole, err = it.newton(ctx); whole || err != nil && !errors.Is(err, ErrNoSlopes) {
			return whole, err
		}
	}

	if !Convex(it.Measure) { // under a convex measure every step was progress
		copy(it.values, backedUp)
	}
	for range it.plainSteps(plainIterations) {
		if err := it.model.Follow(ctx, it.values, it.backups, nil); err != nil {
			return false, err
		}
		if it.evaluated(0) {
			return true, nil
		}
		copy(it.values, it.backups)
	}
	return false, nil
}

// newton takes steps until they are short, and reports whether they became so.
func (it *iteration) newton(ctx context.Context) (settled bool, err error) {
	const (
		// share is the part of its residual that a linear solve leaves for the next.
		share = 1e-5
		// rough is the part of the first step under which later ones can wait, since the policy will change again.
		rough = 0.02
	)
	residuals, sizes := make([]float64, len(it.values)), make([]float64, len(it.values))
	steps, enough := 12, it.Tolerance
	if it.Thorough {
		steps = 100
	}
	for step := range it.newtonSteps(steps) {
		if err := it.model.Follow(ctx, it.values, it.backups, it.Chain); err != nil {
			return false, err
		}
		if it.evaluated(step) {
			return true, nil
		}
		floor := max(math.Abs(it.backups[it.Reference]), it.Tolerance/share, math.SmallestNonzeroFloat32)
		for i, backup := range it.backups {
			residuals[i], sizes[i] = backup-it.values[i], max(floor, math.Abs(backup)*share)
		}

		correction, ok := it.Chain.Sum(ctx, residuals, sizes, share)
		if !ok {
			return false, ctx.Err()
		}
		copy(it.backups, it.values)
		vec.AddClipped(it.values, correction, 1, -1e300, 1e300)
		if it.Converger != nil {
			continue
		}

		// A short step from a large residual may have changed the weights, so the first is never the last.
		_, moved := it.distance(it.backups, it.values)
		if Linear(it.Measure) || step > 0 && moved <= enough {
			return true, nil
		}
		if step == 0 && !it.Thorough {
			enough = max(enough, rough*moved)
		}
	}
	return false, nil
}
