package iterate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/bellman"
	"github.com/riskavi/go-riskavi/riskavi/internal/estimate"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// checkEndings refuses a process that ends if it must not, or has not if it must. A grid gets a second pass
// in which to find an ending.
func (l *loop) checkEndings() error {
	switch ended := l.progress.Ends != nil; {
	case l.problem.Average && ended:
		return fmt.Errorf("riskavi: %w", problem.ErrEndedAverage)
	case l.problem.UntilEnd && !ended && (l.family != nil || l.progress.Round.Index > 0):
		return errors.New("riskavi: " + l.neverEnded())
	}
	return nil
}

func (l *loop) neverEnded() string {
	return fmt.Sprintf("the process never ended, from any of %d states; at Discount 1 it must, by Turn.End or "+
		"Model.Absorbing; else set a Discount below 1, a Horizon or Model.Average", l.fitted())
}

// A limit says how well a discount just below 1 stood in for none, in one pass.
type limit struct {
	// error is how far the value would still move if the discount went on to 1, to first order.
	error float64
	// harmless says that the error is next to nothing of the average, or that the average is 0 but for it.
	harmless bool
	// toll, if positive, should be charged from the next pass on.
	toll float64
	// finite is the answer's Finite.
	finite *problem.Interval
	// hopeless says that not even a toll has made the policy end.
	hopeless bool
	refusal  string
	warnings []string
}

// final reports whether more nodes or draws would change nothing that matters.
func (l limit) final(e Estimate) bool {
	return l.refusal != "" || l.hopeless || l.error > 0.9*e.Error
}

// limitOf finds the limit of a pass, and adds its error to the assessment's.
func (s *Solver) limitOf(ctx context.Context, l *loop, a *assessment) (found limit, err error) {
	if s.problem().Average {
		found = averageLimit(a)
	} else {
		found, err = untilEndLimit(ctx, l, a)
	}
	a.estimate.Error += found.error
	a.estimate.PolicyError += found.error
	return found, err
}

// averageLimit compares the value of the start with that of the states that follow. They differ by
// what is paid only once, which has no part in an average.
func averageLimit(a *assessment) limit {
	later := 0.0
	for _, v := range a.report.Visits {
		later += v.Measured * (v.Value - a.estimate.Value) / a.report.Periods
	}
	const little = 1e-3
	value, once := a.estimate.Value, math.Abs(later)
	return limit{error: 2 * once, harmless: once <= little*math.Abs(value) || math.Abs(value+later) <= little*once}
}

// unending is the share of a value, or the chance of a path, that the discount may cut off before the
// process counts as one that never ends. It is reached after some 5e8 periods.
const unending = 0.05

// untilEndLimit reads the discount as a tiny chance of being cut off in each period, and finds what
// that loses.
func untilEndLimit(ctx context.Context, l *loop, a *assessment) (found limit, err error) {
	cut, round, value := 1-l.problem.Discount, l.progress.Round, a.estimate.Value
	lost := 0.0
	for _, v := range a.report.Visits {
		lost += cut * v.Measured * math.Abs(v.Value)
	}
	found.error = lost + round.Toll*a.report.Periods
	largest := l.progress.Cost
	if ends := l.progress.Ends; ends != nil {
		largest = max(largest, ends.Size())
	}
	loops := cut*a.report.Periods > unending
	infinite := lost > unending*max(math.Abs(value), a.scale)
	free := loopsFreely(cut*a.report.Periods, lost, value)

	if grid, ok := l.accelerator.(*newton); ok {
		nodes, err := grid.fates(ctx, l.latest().Value)
		if err != nil {
			return found, err
		}
		found.finite, free = nodes.finite(largest), free || nodes.loopFreely()
	}
	switch {
	case l.progress.Ends == nil:
		found.refusal = l.neverEnded()
	case free && round.Toll == 0 && l.plan.Given == nil:
		// Never ending is then worth 1e4 times the largest cost.
		found.toll = 1e4 * cut * cmp.Or(largest, 1)
	case (loops || infinite) && a.estimate.Error <= math.Abs(value)/2:
		found.refusal = unendingRefusal(l, a, !infinite || math.Abs(value) <= 2*round.Toll/cut)
	case loops || infinite:
		found.hopeless = round.Toll > 0
		found.warnings = []string{fmt.Sprintf("the value may be infinite: the process may never end, "+
			"as among the states %v", busiest(a))}
	case round.Toll > 0 && value-round.Looping > a.estimate.Error+found.error:
		found.warnings = []string{fmt.Sprintf("never ending would cost only %.6g; the value is that of the best "+
			"policy that ends", round.Looping)}
	}
	return found, nil
}

func unendingRefusal(l *loop, a *assessment, free bool) string {
	what := "the cost until the end is infinite: the process can go on paying for ever"
	switch {
	case free:
		what = "the process may never end: it can stay for free"
	case a.estimate.Value < 0:
		what = "the cost until the end is minus infinity: the process can go on gaining for ever"
	}
	if l.workers.Measure.String() != "mean" {
		what += fmt.Sprintf(", as %v weights its outcomes", l.workers.Measure)
	}
	return fmt.Sprintf("%s, in states such as %v; end it there, or use a discount", what, busiest(a))
}

// busiest returns up to three of the states in which the policy spends most periods.
func busiest(a *assessment) (states [][]float64) {
	visits := slices.Clone(a.report.Visits)
	for len(visits) > 0 && len(states) < 3 {
		top := slices.MaxFunc(visits, func(a, b *estimate.Visit) int { return cmp.Compare(a.Weight, b.Weight) })
		states = append(states, top.State)
		visits = slices.DeleteFunc(visits, func(v *estimate.Visit) bool {
			return slices.Equal(v.State, top.State) || v.Weight < 1e-3*top.Weight
		})
	}
	return states
}

// fates says, for each state of a grid, what the discount cuts off.
type fates struct {
	values []float64
	// cutOff is the chance of being cut off, and lost is the size of the value that goes with it.
	cutOff, lost []float64
}

// fates returns none if the chain could not be solved.
func (n *newton) fates(ctx context.Context, value bellman.Value) (fates, error) {
	chain, values, err := n.linearise(ctx, value)
	if err != nil {
		return fates{}, err
	}
	cut := 1 - n.sweeper.workers.Problem.Discount
	each, sizes := slices.Repeat([]float64{cut}, len(values)), make([]float64, len(values))
	for i, v := range values {
		sizes[i] = cut * math.Abs(v)
	}
	cutOff, counted := solveChain(ctx, chain, each, 1e-6)
	lost, summed := solveChain(ctx, chain, sizes, 1e-12)
	if !counted || !summed {
		return fates{}, ctx.Err()
	}
	return fates{values, cutOff, lost}, nil
}

// loopsFreely reports whether a process is likely to be cut off, and to lose nothing by that.
func loopsFreely(cutOff, lost, value float64) bool {
	return cutOff > unending && lost <= 1e-3*math.Abs(value)
}

// loopFreely reports whether that holds from any state.
func (f fates) loopFreely() bool {
	for i, value := range f.values {
		if loopsFreely(f.cutOff[i], f.lost[i], value) {
			return true
		}
	}
	return false
}

// finite returns a range that holds the finite values and one period's cost, or nil if all are finite.
func (f fates) finite(cost float64) *problem.Interval {
	size, all := cost, true
	for i, value := range f.values {
		if f.lost[i] > unending*max(math.Abs(value), cost) {
			all = false
		} else {
			size = max(size, math.Abs(value))
		}
	}
	if all {
		return nil
	}
	return &problem.Interval{Low: -3 * size, High: 3 * size}
}
