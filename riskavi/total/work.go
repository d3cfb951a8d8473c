package total

import (
	"errors"
	"fmt"
)

// The work of a finite solve is counted in multiplications, of which a core does about 4e9 a second. Counting, unlike
// a clock, gives the same answer on every machine.
const (
	cheapWork = 2e9  // is spent to go beyond what is required
	mostWork  = 4e10 // is spent in all; ten times that for an explicit tolerance
)

// A plan takes 12 bytes for each decision, and about 200 for each period.
const (
	maxDecisions = 20_000_000 // periods times states
	maxPeriods   = 1_000_000
)

// errTooMuch says that a method could not stay within its limits.
var errTooMuch = errors.New("total: the solve needs too much work or memory")

// limit returns the most work of a solve.
func (o Options) limit() float64 {
	if o.Tolerance > 0 {
		return 10 * mostWork
	}
	return mostWork
}

// left returns the work that may still be done.
func (p *problem) left() float64 { return p.options.limit() - p.spent }

// periodWork returns the work of visiting every outcome in one period, given that of each. A choice costs as much
// as a few outcomes, and beginning a period as much as a few choices.
func (p *problem) periodWork(each float64) float64 {
	return each * float64(p.outcomes+4*p.pairs+32)
}

// longest returns the most periods that a plan may have.
func (p *problem) longest() int { return max(1, min(maxPeriods, maxDecisions/len(p.model.states))) }

// refusal is the error for a horizon that not even the coarsest solve can reach.
func (p *problem) refusal() error {
	advice := "shorten the horizon"
	if p.options.Tolerance == 0 {
		advice += ", or set a tolerance, which allows ten times the work"
	}
	return fmt.Errorf("%w: %d periods of %d outcomes pass the limit of %.0e multiplications, or of %d budgets a period; %s",
		errTooMuch, p.options.Horizon, p.outcomes, p.options.limit(), maxPoints, advice)
}
