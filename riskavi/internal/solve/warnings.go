package solve

import (
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/paper"
)

// warnings returns what a user should know of a pass.
func (p *pass) warnings() (warnings []string) {
	s := p.solver
	if measure := s.workers.Measure; !measure.Monotone() {
		warnings = append(warnings,
			fmt.Sprintf("%v is not monotone, so the iteration need not contract and no error bound holds", measure))
	}
	if loop, ok := p.method.(*paper.Loop); ok {
		warnings = append(warnings, loop.Warnings(s.tells())...)
	}
	if s.tells() {
		warnings = slices.Concat(warnings, p.limit.warnings, p.ofModel(), p.ofError())
	}
	return warnings
}

// ofModel returns the faults of the model that the check has met.
func (p *pass) ofModel() (warnings []string) {
	const negligible = 1e-9 // a probability in one period
	r := p.report
	if p.rule.Varies {
		warnings = append(warnings, "Move gave different results on the same draws; take all randomness from "+
			"its Turn, or rare outcomes are missed and the seed does not fix the answer")
	}
	if r.Stray > negligible*r.Periods {
		warnings = append(warnings, fmt.Sprintf("the model fails in remote draws, of probability %.1g a period; "+
			"they were moved into its limits or left out, so mend it if they matter (%v)", r.Stray/r.Periods, r.Fault))
	}
	if r.Forbidden > negligible*r.Periods {
		warnings = append(warnings, fmt.Sprintf("the policy may meet an infinite cost, with a probability of about %.1g; "+
			"if that cannot be avoided, give it a large finite cost", r.Forbidden))
	}
	return warnings
}

// ofError warns of an error that is large, and says what to do about its largest part.
func (p *pass) ofError() []string {
	total, accuracy := p.doubt(p.errors.total()), p.solver.options.Accuracy
	switch {
	case p.unsettled():
		return []string{"much of the risk comes from outcomes rarer than 1e-10, and it grows the farther the draws " +
			"reach; if the cost has no bound, the risk may be infinite: bound it, or use a milder measure"}
	case accuracy > 0 && total > accuracy:
		return []string{fmt.Sprintf("the value may be off by %.2g, and Options.Accuracy is %.2g; %s",
			total, accuracy, p.advice())}
	case accuracy == 0 && p.worrying():
		return []string{fmt.Sprintf("the value may be off by %.2g; %s", total, p.advice())}
	}
	return nil
}

// worrying reports whether the error earns a warning. It does not if it is small beside both the value and the stakes
// of the decisions. A value that cannot be told from 0 has no size to go by, so the stakes alone serve.
func (p *pass) worrying() bool {
	const ofStakes = 0.1
	r, total := p.report, p.errors.total()
	if p.opening.Scale > 0 {
		return total > p.leeway(worrying*p.opening.Scale)+2*r.Rounding()
	}
	scale := max(r.Scale, min(ofStakes*r.Stakes, math.Abs(r.Value)))
	if math.Abs(r.Risk()) <= total {
		scale = max(scale, ofStakes*r.Stakes)
	}
	if p.limit.harmless {
		total -= p.errors.discount
	}
	// The solver's own best is not doubted for an error of under 1.5% of the value, unless that dwarfs the scale.
	const ofValue, mostRaising = 0.015, 3
	allowed := worrying * scale
	if p.solver.Automatic() && p.solver.options.Draws == 0 {
		allowed = max(allowed, min(ofValue*math.Abs(r.Risk()), mostRaising*allowed))
	}
	return total > allowed+2*r.Rounding()
}

// advice says what to change to lower the largest part of the error.
func (p *pass) advice() string {
	o, e := &p.solver.options, p.errors
	more := "set Options.Accuracy to allow more work"
	if o.Accuracy > 0 {
		more = "the solver can do no more, so ask for less"
	}
	switch max(e.noise, e.search, e.representation, e.check, e.discount) {
	case e.discount:
		return "the process takes too many periods to end, or to forget its start; use a discount"
	case e.noise:
		if o.Draws > 0 {
			return "the draws are too few: raise Options.Draws, or leave it 0 for the solver to choose"
		}
		return "the draws are too few for the model's rare outcomes; " + more
	case e.search:
		return "the search misses better controls: narrow their limits, or " + more
	case e.check:
		if !o.Asked() {
			return "the check itself is too noisy to be sure; " + more
		}
	}
	if o.Asked() {
		return "use a larger Family, or more States or Iterations; or leave those 0 for the solver to choose"
	}
	return "the value is not resolved finely enough: use fewer coordinates, declare any that is Whole, or " + more
}
