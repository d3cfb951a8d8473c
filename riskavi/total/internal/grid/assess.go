package grid

import (
	"context"
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
)

// A result is a pass that has ended, and what its check found.
type result struct {
	layout layout
	plan   *Plan
	// value is the plan's own, and neglected is how much its search of aversions or first budgets may miss.
	value, neglected float64
	estimate         solve.Estimate
	report           *report
	// blur is what the policy may lose to kinks between the nodes, and moved is how far the pass moved the value.
	blur, moved float64
	// kept counts the outcomes of its chain, work is that of drawing and solving it, and checking that of
	// its checks.
	kept, work, checking float64

	// unit is the risk for which a unit of the report stands.
	unit float64
	// refinement shares out the error among the cells of the mesh, and ofPieces among those of the budget's axis.
	refinement *mesh.Refinement
	ofPieces   []float64
	blame      blame
}

// assess checks a pass, and estimates its error.
func (s *solver) assess(ctx context.Context, r *result, c *chain, last *result) (err error) {
	const leastWork = 6e6
	if !vec.Finite(r.value) {
		return fmt.Errorf("total: the costs are too large: the risk came out as %v", r.value)
	}
	k := &check{
		plan: r.plan, chain: c, design: r.layout.choice.Checking, workers: s.Workers,
		seed: draws.ForCheck.Seed(s.Seed, r.layout.index), allowed: max(leastWork, r.work/5, s.work/10),
		scale: s.scale, unit: 1,
	}
	if last != nil && last.noisy() {
		k.allowed = max(k.allowed, min(3*last.report.work, s.allowance()/8))
	}
	before := s.work
	if r.plan.loss.Quantile {
		err = s.checkQuantile(ctx, r, k, s.coarseness(last))
	} else {
		r.report, err = k.run(ctx)
	}
	if err != nil {
		return err
	}
	s.work += r.report.work
	r.unit, r.checking = k.unit, s.work-before
	if !r.plan.loss.Quantile {
		r.estimate.PolicyRisk = r.value + r.report.bias
	}
	r.apportion(s, c)
	s.conclude(r, last)
	if r.plan.loss.Quantile {
		s.noteRecord(r)
	}
	if last == nil || !r.plan.loss.budgeted() || r.plan.loss.Quantile || s.unsettled(r) {
		return nil
	}
	beaten, err := s.contest(ctx, r, k)
	r.checking = s.work - before
	if beaten {
		s.misled = true
		r.plan.anchorOnBudgets()
		r.apportion(s, c)
		s.conclude(r, last)
	}
	return err
}

// conclude gives the policy's risk as the value. Errors of the plan's values move that only as far as they
// mislead the policy, so it is much nearer to the optimum than the plan's own value is. What a better policy
// might gain is judged by the size of those errors, and by what the last refinement changed.
func (s *solver) conclude(r, last *result) {
	e, b := &r.estimate, r.blame
	e.Value = e.PolicyRisk
	e.PolicyError += r.unit*(2.5*r.report.noise+r.report.remote) + s.rounding()
	errors, bias := b.nodes+b.knots+b.draws, e.Value-r.value
	hidden := errors + math.Abs(bias)
	if last != nil {
		r.blur, r.moved = r.blurAfter(last), math.Abs(e.Value-last.estimate.Value)
		hidden = max(errors/8, r.blur, s.shortfall(r), min(r.moved/2, max(errors, s.scale/500)))
		if r.plan.loss.Quantile && r.layout.shortlist { // menus get better by chance, so one pass may gain nothing
			hidden = max(hidden, r.moved, last.moved/2)
		}
		hidden += max(bias, -bias/8)
	}
	e.Error = e.PolicyError + b.decisions + hidden + r.neglected
	s.size = math.Abs(e.Value)
	if s.size <= 2*e.Error {
		// The value may be 0, or only tiny. It is worth some work to find out which, but not all of it.
		spent := min(1, 6*s.work/solveWork)
		s.size = spent * spent * s.scale / 100
	}
}

// blurAfter returns the blur of a pass. With no continuous draw, nothing smooths the kinks, and a policy may lose
// all the error that the nodes cause. Under VaR they are jumps, which the visits of one pass meet only by luck.
func (r *result) blurAfter(last *result) float64 {
	switch {
	case r.layout.choice.Design.Calls > 0:
		return 0
	case r.plan.loss.Quantile:
		return max(r.blame.nodes, min(0.75*last.blur, 10*r.blame.nodes))
	}
	return r.blame.nodes
}

// noisy reports whether the check's own noise is much of the error.
func (r *result) noisy() bool { return 2.5*r.unit*r.report.noise > r.estimate.Error/3 }

// finest is the least distance between budgets that is worth telling apart.
func (s *solver) finest() float64 { return max(1e-7*s.ruler.spread, s.rounding()/16) }
