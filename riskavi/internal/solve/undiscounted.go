package solve

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/riskavi/go-riskavi/riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
	"github.com/riskavi/go-riskavi/riskavi/internal/method"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// The cost until the end and the average cost are solved with a discount just below 1 (the vanishing discount approach).
// A limit says how well that stood in for none, in one pass.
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

// final reports whether more nodes or draws would change nothing that matters. The first pass is too coarse to tell.
func (l limit) final(p *pass) bool {
	return p.next.Pass > 0 && (l.refusal != "" || l.hopeless || l.error > 0.9*p.errors.total() && !p.assessment.Unfinished)
}

// charge has the next pass charge the toll.
func (p *pass) charge() {
	p.next.Toll, p.next.Looping, p.stop = p.limit.toll, p.report.Value, method.Running
	p.method.Refine(method.Request{Error: math.Inf(1), Acceptable: math.Inf(1), Work: p.budget(), Dearer: 1})
}

func (p *pass) findLimit() (limit, error) {
	problem, endings := p.solver.problem(), p.assessment.Endings
	err := endings.Check(problem)
	switch {
	case problem.Average:
		return p.averageLimit(), err
	case err != nil: // a finer pass may yet find an ending
		return limit{error: p.report.Scale, refusal: strings.TrimPrefix(err.Error(), "riskavi: ")}, nil
	}
	return p.untilEndLimit(), nil
}

// averageLimit compares the value of the start with that of the states that follow. They differ by
// what is paid only once, which has no part in an average.
func (p *pass) averageLimit() limit {
	const little = 1e-3
	r, later := p.report, 0.0
	for _, v := range r.Visits {
		later += v.Measured * (v.Value - r.Value) / r.Periods
	}
	once := math.Abs(later)
	return limit{error: 2 * once, harmless: once <= little*math.Abs(r.Value) || math.Abs(r.Value+later) <= little*once}
}

// unending is the share of a value, or the chance of a path, that the discount may cut off before the
// process counts as one that never ends. It is reached after some 5e8 periods.
const unending = 0.05

// untilEndLimit reads the discount as a tiny chance of being cut off in each period, and finds what that loses.
func (p *pass) untilEndLimit() (found limit) {
	// A toll makes never ending worth this many times the largest cost.
	const dearness = 1e4
	r, endings, toll := p.report, p.assessment.Endings, p.next.Toll
	cut := 1 - p.solver.problem().Discount
	start := method.Fate{Value: r.Value, CutOff: cut * r.Periods}
	for _, v := range r.Visits {
		start.Lost += cut * v.Measured * math.Abs(v.Value)
	}
	largest := max(endings.Costs.Size(), endings.Ends.Size())
	found.error, found.finite = start.Lost+toll*r.Periods, finiteRange(endings.Fates, largest)

	infinite := start.Lost > unending*max(math.Abs(r.Value), r.Scale)
	unended := infinite || start.CutOff > unending
	free := loopsFreely(start) || slices.ContainsFunc(endings.Fates, loopsFreely)
	switch {
	case free && toll == 0 && p.solver.options.Given == nil:
		found.toll = dearness * cut * cmp.Or(largest, 1)
	case unended && p.errors.total() <= math.Abs(r.Value)/2:
		found.refusal = p.unendingRefusal(!infinite || math.Abs(r.Value) <= 2*toll/cut)
	case unended:
		found.hopeless = toll > 0
		found.warnings = []string{fmt.Sprintf("the value may be infinite: the process may never end, "+
			"as among the states %v", p.busiest(r))}
	case toll > 0 && r.Value-p.next.Looping > p.errors.total()+found.error:
		found.warnings = []string{fmt.Sprintf("never ending would cost only %.6g; the value is that of the best "+
			"policy that ends", p.next.Looping)}
	}
	return found
}

func (p *pass) unendingRefusal(free bool) string {
	what := "the cost until the end is infinite: the process can go on paying for ever"
	switch {
	case free:
		what = "the process may never end: it can stay for free"
	case p.report.Value < 0:
		what = "the cost until the end is minus infinity: the process can go on gaining for ever"
	}
	if measure := p.solver.workers.Measure; !mdp.Linear(measure) {
		what += fmt.Sprintf(", as %v weights its outcomes", measure)
	}
	return fmt.Sprintf("%s, in states such as %v; end it there, or use a discount", what, p.busiest(p.report))
}

// busiest names up to three of the states in which the policy spends most periods.
func (p *pass) busiest(r *check.Report) string {
	var states []string
	visits := slices.Clone(r.Visits)
	for len(visits) > 0 && len(states) < 3 {
		top := slices.MaxFunc(visits, func(a, b *check.Visit) int { return cmp.Compare(a.Weight, b.Weight) })
		states = append(states, p.solver.workers.Problem.Spell(top.State))
		visits = slices.DeleteFunc(visits, func(v *check.Visit) bool {
			return slices.Equal(v.State, top.State) || v.Weight < 1e-3*top.Weight
		})
	}
	return strings.Join(states, ", ")
}

// loopsFreely reports whether a process is likely to be cut off, and to lose nothing by that.
func loopsFreely(f method.Fate) bool { return f.CutOff > unending && f.Lost <= 1e-3*math.Abs(f.Value) }

// finiteRange returns a range that holds the finite values and one period's cost, or nil if all are finite.
func finiteRange(fates []method.Fate, cost float64) *problem.Interval {
	size, all := cost, true
	for _, f := range fates {
		if f.Lost > unending*max(math.Abs(f.Value), cost) {
			all = false
		} else {
			size = max(size, math.Abs(f.Value))
		}
	}
	if all {
		return nil
	}
	return &problem.Interval{Low: -3 * size, High: 3 * size}
}
