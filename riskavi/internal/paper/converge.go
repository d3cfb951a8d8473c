package paper

import (
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/method"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A converger decides when the loop stops.
type converger struct {
	criterion problem.Criterion
	// history is that of the loop, before the step to judge.
	history []method.Iteration
	// most is the cap on iterations, and earliest is the first iteration that may be the last.
	most, earliest int
	// The tolerance is absolute, or if that is 0, a share of the span of the values.
	tolerance, relative float64
	// size is the largest value that the costs explain.
	size float64
	// closed says that the iteration passes a constant through exactly.
	closed bool
}

// A verdict is what a converger makes of a step.
type verdict struct {
	stop method.Stop
	// shift is a constant to add to the last iterate.
	shift           float64
	tolerance, size float64
}

func (c converger) judge(s step) (verdict, error) {
	c.history = append(slices.Clip(c.history), s.Iteration)
	k := len(c.history)
	v := verdict{tolerance: c.toleranceFor(s), size: c.size}
	if k == 1 { // this covers a terminal cost, a warm start, and a measure above the worst case
		v.size = max(v.size, max(s.targets.Size(), s.Change)*c.criterion.Remaining(0))
	}
	if !(s.targets.Size() <= 100*v.size && s.Change <= 200*v.size) {
		return v, c.diverged(fmt.Sprintf("values reached %.3g, and the costs explain at most %.3g",
			max(s.targets.Size(), s.Change), v.size))
	}
	if !c.criterion.Endless() {
		if k == c.criterion.Horizon {
			v.stop = method.Horizon
		}
		return v, nil
	}
	if k >= c.earliest {
		v.stop, v.shift = c.settled(s, v.tolerance)
	}
	if v.stop == method.Running && k >= c.most {
		v.stop = method.IterationCap
	}
	if v.stop != method.Running && v.stop != method.Converged && c.growing() {
		return v, c.diverged("the change grew in each of the last iterations")
	}
	return v, nil
}

// toleranceFor goes by the span of the values, which a constant cost does not move. Only values that
// are all alike go by their size.
func (c converger) toleranceFor(s step) float64 {
	size := s.targets.Size()
	rounding := 1e-15 * size * c.criterion.Typical()
	switch {
	case c.tolerance > 0:
		return max(c.tolerance, rounding)
	case c.criterion.Average:
		// The span is that of what is paid once, which may take some hundred periods to build up.
		return max(c.relative*s.span/100/c.criterion.Unit(), 10*rounding)
	case s.span > 1e-10*size:
		return c.relative * s.span
	}
	return 1e-2 * c.relative * size
}

func (c converger) settled(s step, tolerance float64) (stop method.Stop, shift float64) {
	ahead := c.criterion.Ahead()
	switch {
	case s.Change*ahead <= tolerance:
		return method.Converged, 0
	case s.evaluated == allTheWay && s.excess <= tolerance:
		// The change is a whole step of Newton's method, and the next would be far smaller.
		return method.Converged, 0
	case c.closed && s.evaluated == notAtAll && s.changes.Width()/2*ahead <= tolerance:
		// A backup's change that is the same everywhere shrinks by the discount for ever after.
		return method.Converged, (s.changes.High + s.changes.Low) / 2 * ahead
	case c.stalled(s, tolerance):
		return method.NoiseFloor, 0
	}
	return method.Running, 0
}

// stalled reports whether a contraction would have converged by now, and the changes have stopped falling.
func (c converger) stalled(s step, tolerance float64) bool {
	const window = 5
	k := len(c.history)
	if k <= window || c.growing() {
		return false
	}
	recent, before := c.history[k-window:], c.history[k-window-1].Change
	if s.accelerated {
		return k > c.earliest+1 && min(recent[window-1].Change, recent[window-2].Change) >= 0.8*recent[window-3].Change
	}
	if c.criterion.ForEver(c.history[0].Change*c.criterion.Left(k)) > tolerance {
		return false
	}
	return slices.ContainsFunc(recent, func(it method.Iteration) bool { return it.Change >= before })
}

// growing reports whether the change has risen in each of the last ten iterations.
func (c converger) growing() bool {
	const window = 10
	k := len(c.history)
	for i := k - 1; i >= k-window; i-- {
		if i < 1 || c.history[i].Change <= c.history[i-1].Change {
			return false
		}
	}
	return true
}

func (c converger) diverged(how string) error {
	return fmt.Errorf("riskavi: %w at iteration %d: %s; sample states where the system goes, "+
		"or use a grid, a smaller family or a ridge", method.ErrDiverged, len(c.history), how)
}

func (l *Loop) converger() converger {
	c := converger{
		criterion: l.problem.Criterion, history: l.progress.History,
		most: l.iterations, tolerance: l.Tolerance, relative: l.relative, size: l.progress.Size,
	}
	switch {
	case l.exact:
		c.earliest = math.MaxInt
	case l.following() && !l.Independent:
		c.earliest = slices.Max(l.resampling()) + 1
	}
	c.closed = l.nodes != nil && !l.Independent && l.job.Workers.Measure.Monotone() && l.progress.Ends == nil
	return c
}

// expected estimates the number of iterations that the loop has still to run.
func (l *Loop) expected() int {
	k := len(l.progress.History)
	switch {
	case l.exact || !l.problem.Endless():
		return l.iterations - k
	case l.accelerate:
		return max(1, 10-k)
	}
	return max(1, int(min(float64(l.iterations), l.problem.PeriodsUntil(l.relative)+2))-k)
}
