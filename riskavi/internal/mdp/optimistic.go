package mdp

import (
	"context"
	"math"
)

// A Method says how far [Iterate] evaluates a policy before it improves it.
type Method int

const (
	// PolicyIteration solves for the policy's values.
	PolicyIteration Method = iota
	// ValueIteration takes the backups as the next values.
	ValueIteration
	// Optimistic adds some cheap steps of the policy to those (modified policy iteration; Puterman and Shin, 1978).
	// Under a convex measure it turns to PolicyIteration if they are slow to settle. It finds the values only up to a
	// constant, so it needs a [Span], and the model must be a [Predictor].
	Optimistic
)

// A Predictor is a model that can guess its backups near the values of its last Improve, as from their slopes. A few
// digits are enough, since the bound rests on true backups alone.
type Predictor interface {
	// Predict writes how far the backups of the policy would move if the values moved.
	Predict(ctx context.Context, moves, out []float64) error
	// Medians returns those by which it predicts, or nil.
	Medians() *Medians
}

// optimism is what the Optimistic method remembers.
type optimism struct {
	residuals, moves, next []float64
	before                 []float64 // the moves before a leap

	lastSpan, leastSpan float64 // of the improvements' changes
	steps               int     // the most to take after the next improvement
	setbacks            int
}

// The steps change the policy and its worst case together, which need not converge. So their number is a trust region.
// It begins at 1, halves whenever the span rises, and doubles only when that is the least so far. Without steps the
// method is value iteration, under which the span surely falls.
const (
	// mostSteps cost about as much as a linear solve, which is the better way for a chain that needs more.
	mostSteps = 256
	// mostSetbacks is how many improvements may fail to take a tenth off the least span before linear solves take
	// over. A run of mostSteps that falls short counts as half as many.
	mostSetbacks = 16
	// leapSteps take about as long as a leap of the medians, and smooth out what the last has left.
	leapSteps = 12
)

// stepCheaply moves the values as a Method other than PolicyIteration does, and reports whether it has.
func (it *iteration) stepCheaply(ctx context.Context) (bool, error) {
	patience := mostSetbacks
	if it.Periods <= mostSteps { // one run of steps sees as far as a linear solve
		patience *= 4
	}
	if it.Method == Optimistic && it.optimism.setbacks >= patience && Convex(it.Measure) {
		it.Method = PolicyIteration
	}
	switch it.Method {
	case ValueIteration:
		copy(it.values, it.backups)
		return true, nil
	case Optimistic:
		return true, it.stepOptimistically(ctx)
	}
	return false, nil
}

// stepOptimistically solves d = Tv - v + Predict(d) roughly, by iterating it, and adds d to the values v.
func (it *iteration) stepOptimistically(ctx context.Context) error {
	o, size := &it.optimism, len(it.values)
	if o.residuals == nil {
		o.residuals, o.moves, o.next = make([]float64, size), make([]float64, size), make([]float64, size)
		o.lastSpan, o.leastSpan = math.Inf(1), math.Inf(1)
	}
	changes := subtract(o.residuals, it.backups, it.values)
	goal := max(it.Tolerance/2, o.adapt(changes.Width()))

	// The constant part is left out, since it would take up the few digits of the prediction.
	shift(o.residuals, o.residuals, -changes.Middle())
	copy(o.moves, o.residuals)
	predictor, step := it.model.(Predictor), 0
	medians, leapt := predictor.Medians(), math.Inf(1) // the span before the last leap
	for ; step < o.steps && changes.Width() > goal; step++ {
		if medians != nil && step%leapSteps == 0 && step > 0 {
			if changes.Width() >= leapt { // under VaR, Newton's method may cycle
				medians, o.moves, o.before = nil, o.before, o.moves
			} else if step+leapSteps < o.steps {
				leapt, o.before = changes.Width(), append(o.before[:0], o.moves...)
				medians.Leap(o.residuals, o.before, o.moves)
			}
		}
		if err := predictor.Predict(ctx, o.moves, o.next); err != nil {
			return err
		}
		add(o.next, o.residuals, 1)
		add(o.moves, o.next, -1)
		changes = RangeOf(o.moves)
		o.moves, o.next = o.next, o.moves
	}
	if step == mostSteps {
		o.setbacks += mostSetbacks / 2
	}

	add(it.values, o.moves, 1)
	return nil
}

// adapt takes the span of an improvement's changes, sets the trust region, and returns the span for the steps to reach.
// The faster the improvements shrink, the less the policy still changes, and the farther it is worth following. That
// is the second forcing term of Eisenstat and Walker (1996).
func (o *optimism) adapt(span float64) (goal float64) {
	const loosest = 0.25
	switch {
	case span < o.leastSpan:
		o.steps = min(mostSteps, 2*o.steps+1)
	case span >= o.lastSpan:
		o.steps /= 2
	}
	if span > 0.9*o.leastSpan {
		o.setbacks++
	}

	ratio := span / o.lastSpan
	o.lastSpan, o.leastSpan = span, min(o.leastSpan, span)
	return span * min(loosest, ratio*ratio)
}
