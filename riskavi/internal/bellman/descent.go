package bellman

import (
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// descend adds the options of one whole control from a guess outwards, in the order of the control. It ends on
// each side at the limit, or at an option that the query's Descent others beat. It tries the limits too.
func (o *Operator) descend(q *Query, guess problem.Decision) error {
	first := len(o.options)
	for d, at := guess, first; ; {
		risk, err := o.Risk(q, d)
		if err != nil {
			return err
		}
		o.options = slices.Insert(o.options, at, Option{d, risk})
		found := o.options[first:]
		lowest, highest := found[0], found[len(found)-1]
		down := lowest.Decision.Control[0] > o.open.Low[0] && betterThan(lowest.Risk-q.Precision, found) < q.Descent
		up := highest.Decision.Control[0] < o.open.High[0] && betterThan(highest.Risk-q.Precision, found) < q.Descent
		switch {
		case down && (!up || lowest.Risk <= highest.Risk):
			d.Control[0], at = lowest.Decision.Control[0]-1, first
		case up:
			d.Control[0], at = highest.Decision.Control[0]+1, len(o.options)
		default:
			return o.tryLimits(q, first)
		}
	}
}

// tryLimits adds the limits of the control to the options from first on. A new dip in the value is first reached
// by going as far as one can.
func (o *Operator) tryLimits(q *Query, first int) error {
	for _, limit := range [2]float64{o.open.Low[0], o.open.High[0]} {
		d := o.options[first].Decision
		at := first
		switch {
		case limit > o.options[len(o.options)-1].Decision.Control[0]:
			at = len(o.options)
		case limit >= d.Control[0]:
			continue
		}
		d.Control[0] = limit
		passing := *q
		passing.Store = nil // these are seldom worth keeping
		risk, err := o.Risk(&passing, d)
		if err != nil {
			return err
		}
		o.options = slices.Insert(o.options, at, Option{d, risk})
	}
	return nil
}

func betterThan(risk float64, options []Option) (count int) {
	for k := range options {
		if options[k].Risk < risk {
			count++
		}
	}
	return count
}

// Unimodal reports whether the risk of each action only falls and then only rises along some options, which are
// in the order of one control. Steps within the precision count as level.
func Unimodal(options []Option, precision float64) bool {
	risen := false
	for k := 1; k < len(options); k++ {
		switch step := options[k].Risk - options[k-1].Risk; {
		case options[k].Decision.Action != options[k-1].Decision.Action:
			risen = false
		case step > precision:
			risen = true
		case step < -precision && risen:
			return false
		}
	}
	return true
}
