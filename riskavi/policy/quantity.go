package policy

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/formula"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/runs"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A Quantity is a number by which a rule is judged. Make one with [Risk], [Count] or [Chance].
type Quantity struct {
	// measure is applied to the total cost, or if there is a tally, to its total.
	measure risk.Measure
	tally   string
	// chance puts 1 in the place of a total above 0, and 0 in that of any other.
	chance bool
}

// Risk is a measure of the total cost.
func Risk(measure risk.Measure) Quantity { return Quantity{measure: measure} }

// Count is the expected total of one of Model.Tallies; see [Options] for the time that it covers.
func Count(tally string) Quantity { return Quantity{measure: risk.Mean(), tally: tally} }

// Chance is the probability that the total of a tally is above 0, such as that of a failure. It needs a limit to the
// time: Options.Window, Options.Periods, a horizon, or a process that ends.
func Chance(tally string) Quantity { return Quantity{measure: risk.Mean(), tally: tally, chance: true} }

// String is the quantity's name in a table, such as "cvar:0.9", "failures" or "chance of failures".
func (q Quantity) String() string {
	if q.chance {
		return "chance of " + q.tally
	}
	return cmp.Or(q.tally, q.measure.String())
}

func (b *bench) checkQuantity(q Quantity) error {
	switch {
	case q.measure.Err() != nil:
		return q.measure.Err()
	case (q.tally != "" || q.chance) && !slices.Contains(b.problem.Tallies, q.tally):
		return fmt.Errorf("policy: there is no tally %q among Model.Tallies %q", q.tally, b.problem.Tallies)
	case q.chance && !b.bounded():
		return fmt.Errorf("policy: the %v needs a limit to the time; set Options.Window", q)
	}
	return nil
}

// values returns the number of each run to which the measure is applied.
func (q Quantity) values(p *problem.Problem, sample *runs.Sample) []float64 {
	if q.tally == "" {
		return sample.Costs
	}
	totals := sample.Tallies[slices.Index(p.Tallies, q.tally)]
	if !q.chance {
		return totals
	}
	events := make([]float64, len(totals))
	for run, total := range totals {
		if total > 0 {
			events[run] = 1
		}
	}
	return events
}

func (q Quantity) of(p *problem.Problem, sample *runs.Sample) (float64, error) {
	return q.measure.Of(q.values(p, sample), sample.Weights)
}

// tail is the least share of the runs on which the quantity is known to rest.
func (q Quantity) tail() float64 {
	tail := 1.0
	for _, term := range formula.Terms(q.measure) {
		tail = min(tail, cmp.Or(term.Tail, term.Quantile, 1))
	}
	return tail
}

// linear reports whether the quantity is a mean.
func (q Quantity) linear() bool {
	return !slices.ContainsFunc(formula.Terms(q.measure), func(term formula.Term) bool { return term.Tail != 1 })
}

// worst reports whether the quantity depends on the greatest possible total, of which runs give only a lower bound.
func (q Quantity) worst() bool {
	return slices.ContainsFunc(formula.Terms(q.measure), func(term formula.Term) bool { return math.IsInf(term.Aversion, 1) })
}
