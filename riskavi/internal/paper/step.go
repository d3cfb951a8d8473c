package paper

import (
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/method"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A step describes one iteration, at the fitted states.
type step struct {
	method.Iteration
	changes, targets problem.Interval
	// span is the width of the targets and the values of endings together.
	span float64
	// excess is the largest change, less a little for each state whose value is far from the usual.
	// So remote nodes with vast values cannot hold up the solve.
	excess float64
	// accelerated says that the loop has an accelerator, and evaluated how far that went.
	accelerated bool
	evaluated   evaluation
}

// compare describes the step from one value to the next.
func (l *Loop) compare(previous, next backup.Value, b backups) (s step, err error) {
	states, fitted, o := l.sweeper.states, l.progress.Fitted, l.job.Workers.First()
	before, after := make([]float64, len(states)), make([]float64, len(states))
	if err = o.Values(next, states, after); err == nil {
		err = o.Values(previous, states, before)
	}
	if err != nil {
		return s, fmt.Errorf("riskavi: valuing the sampled states: %w", err)
	}
	targets := b.targets()
	s.Residual = distance(targets[:fitted], after, l.norm)
	s.HeldOut = math.NaN()
	if fitted < len(states) {
		s.HeldOut = distance(targets[fitted:], after[fitted:], l.norm)
	}
	s.targets.Low, s.targets.High, _ = vec.Range(targets[:fitted])
	s.span = s.targets.Width()
	if ends := l.progress.Ends; ends != nil {
		s.span = s.targets.Join(*ends).Width()
	}

	usual := roughMedian(after[:fitted])
	if l.problem.UntilEnd { // values that stand for infinite ones may be the usual
		usual = 0
	}
	s.changes = problem.Nothing
	for i, value := range after[:fitted] {
		change := value - before[i]
		s.changes = s.changes.With(change)
		s.excess = max(s.excess, math.Abs(change)-1e-5*math.Abs(value-usual))
	}
	s.Change = s.changes.Size()
	return s, nil
}

// roughMedian is the median of up to about a hundred of some numbers.
func roughMedian(numbers []float64) float64 {
	var some []float64
	for i := 0; i < len(numbers); i += 1 + len(numbers)/100 {
		some = append(some, numbers[i])
	}
	slices.Sort(some)
	return some[len(some)/2]
}

// distance returns the mean distance between targets and values in the p-norm.
func distance(targets, values []float64, p float64) float64 {
	largest := 0.0
	for i, target := range targets {
		largest = max(largest, math.Abs(target-values[i]))
	}
	if largest == 0 {
		return 0
	}
	total := 0.0
	for i, target := range targets {
		e := math.Abs(target-values[i]) / largest
		if p == 2 {
			total += float64(e * e)
		} else {
			total += math.Pow(e, p)
		}
	}
	return largest * math.Pow(total/float64(len(targets)), 1/p)
}
