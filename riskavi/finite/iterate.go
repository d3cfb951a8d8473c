package finite

import (
	"context"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// An iterate is the values and the policy that a solve has reached.
type iterate struct {
	bellman *operator
	values  []float64 // up to a constant
	spare   []float64 // after a step, the values before it
	policy  []int32
	fixed   bool // the policy is given, and is not to be improved
	sweeps  int
	linear  linearSolver
	// exhausted says that rounding has kept an exact evaluation from its goal.
	exhausted bool
}

func newIterate(p problem) *iterate {
	it := &iterate{
		bellman: newOperator(p.model, p.measure, p.discount, p.options.Workers),
		values:  make([]float64, p.model.size()),
		spare:   make([]float64, p.model.size()),
		policy:  p.firstPolicy(),
		fixed:   p.given != nil,
		linear:  linearSolver{hopeful: true},
	}
	copy(it.values, p.start)
	return it
}

// improve makes one Bellman step with the best actions, and returns the range of the changes.
func (it *iterate) improve(ctx context.Context) (interval, error) {
	return it.step(ctx, !it.fixed)
}

// follow makes one Bellman step with the policy's actions.
func (it *iterate) follow(ctx context.Context) (interval, error) {
	return it.step(ctx, false)
}

func (it *iterate) step(ctx context.Context, improve bool) (interval, error) {
	changes, err := it.bellman.sweep(ctx, it.spare, it.values, it.policy, improve)
	it.values, it.spare = it.spare, it.values
	it.sweeps++
	return changes, err
}

// recentre subtracts a constant, which the bound does not need. Near discount 1
// that constant would take up most of the digits.
func (it *iterate) recentre() {
	if it.bellman.measure.Monotone() {
		vec.Combine(it.values, it.values, 0, []float64{1}, -rangeOf(it.values).middle())
	}
}

// rounding bounds the floating-point error of the next step.
func (it *iterate) rounding() float64 { return it.bellman.rounding(it.values) }
