package grid

import (
	"context"
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/iterate"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
)

// A result is a pass that has ended, and what its check found.
type result struct {
	layout layout
	plan   *Plan
	// value is the plan's own, and neglected is how much its search of aversions or first budgets may miss.
	value, neglected float64
	estimate         iterate.Estimate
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

// A blame is the error that each part of a layout causes, in the units of the risk.
type blame struct{ nodes, knots, draws, decisions float64 }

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
		r.blur = r.blurAfter(last)
		moved := math.Abs(e.Value - last.estimate.Value)
		hidden = max(errors/8, r.blur, min(moved/2, max(errors, s.scale/500)))
		r.moved = moved
		if r.plan.loss.Quantile && r.layout.shortlist { // menus get better by chance, so one pass may gain nothing
			hidden = max(hidden, moved, last.moved/2)
		}
		hidden = max(hidden, s.shortfall(r))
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

// apportion shares out the error at the visits among the parts of the layout.
func (r *result) apportion(s *solver, c *chain) {
	p := r.plan
	r.ofPieces = make([]float64, p.knots()+1)
	r.blame = blame{draws: r.unit * math.Abs(r.report.ofDraws), decisions: r.unit * r.report.regret}
	marks := make([]mesh.Mark, len(r.report.visits))
	variables := s.variables()
	var at mesh.Corners
	for k, v := range r.report.visits {
		residual := math.Abs(v.residual)
		if p.loss.budgeted() {
			p.mesh.Locate(v.state, &at)
			doubt := r.blamePiece(v, at)
			// A policy can keep to the safe side of a kink that the knots blur, and have no residual.
			r.blame.knots += r.unit * v.weight * min(doubt, residual+doubt/16)
			residual = max(0, residual-doubt)
		}
		marks[k] = mesh.Mark{
			State: v.state, Values: p.stage(v.period).risks, Weight: v.influence,
			Residual: r.unit * v.weight * residual,
		}
		for i, x := range v.state {
			variables[i].Whole = variables[i].Whole && x == math.Floor(x)
		}
	}
	if p.loss.budgeted() && !p.loss.Quantile && p.step == 0 {
		doubt := newOpening(p, &c.start).doubt()
		r.blame.knots += doubt
		r.neglected = min(doubt, s.scale/2000) // on coarse knots it is mostly curvature, which loses nothing
	}
	if p.loss.budgeted() {
		r.blameStart()
	}
	r.refinement = mesh.NewRefinement(p.mesh, variables, marks)
	r.blame.nodes = r.refinement.Blame()
}

// blamePiece returns the error that the budget's axis may cause at a visit. It notes that against the piece
// where the visit will lie in the next pass, which is centred on this one's anchors.
func (r *result) blamePiece(v visit, at mesh.Corners) (doubt float64) {
	p, s := r.plan, r.plan.stage(v.period)
	piece := p.axis.locate(v.budget - blend(at, s.centres) + p.step/4)
	if p.axis.width(piece) < 1.5*p.step {
		return 0
	}
	for c, node := range at.Nodes {
		doubt += at.Shares[c] * p.axis.doubt(p.curve(s, int(node)), piece)
	}
	if doubt > 0 {
		next := p.axis.locate(v.budget - blend(at, s.anchors))
		r.ofPieces[next] += v.weight * doubt * max(1, p.axis.width(next)/p.axis.width(piece))
	}
	return doubt
}

// blameStart notes a little of the doubt at every budget of a first state. The policy keeps away from a kink that
// is blurred, so its visits alone would not sharpen it.
func (r *result) blameStart() {
	p := r.plan
	first := visit{situation: r.report.visits[0].situation, weight: 1.0 / 32}
	var at mesh.Corners
	p.mesh.Locate(first.state, &at)
	for piece := 1; piece < p.knots(); piece++ {
		first.budget = blend(at, p.stages[0].centres) + p.axis.origins[piece] + p.axis.width(piece)/2
		if math.Abs(first.budget-p.budget) < math.Abs(p.budget-blend(at, p.stages[0].means)) {
			r.blamePiece(first, at)
		}
	}
}

// warnings returns what the last pass shows that a user should know.
func (s *solver) warnings(r *result) (warnings []string) {
	e, found := r.estimate, r.report
	if r.layout.choice.Varies {
		warnings = append(warnings, "the step gave different results on the same draws; take all randomness from "+
			"its Noise, or rare outcomes are missed and the seed does not fix the answer")
	}
	if found.stray > 1e-9*found.periods {
		const format = "the model fails in remote draws, of probability %.1g a period; they were moved into its " +
			"limits or left out, so mend it if they matter (%v)"
		warnings = append(warnings, fmt.Sprintf(format, found.stray/found.periods, found.fault))
	}
	switch {
	case s.unsettled(r):
		warnings = append(warnings, "the risk may be infinite: much of it comes from outcomes rarer than 1e-10, and "+
			"the value grows the farther the draws reach; bound the cost, or use a milder measure")
	case s.Tolerance > 0 && e.Error > s.Tolerance:
		const format = "the value %.6g may be off by %.2g, and Options.Tolerance is %.2g; a finer grid would take " +
			"too long or not fit in memory"
		warnings = append(warnings, fmt.Sprintf(format, e.Value, e.Error, s.Tolerance))
	case s.Tolerance == 0 && s.worrying(e):
		const format = "the value %.6g may be off by %.2g, and its policy risks about %.6g; set Options.Tolerance " +
			"to allow a finer grid, declare any coordinate that is Whole, or use fewer coordinates"
		warnings = append(warnings, fmt.Sprintf(format, e.Value, e.Error, e.PolicyRisk))
	}
	return warnings
}

// worrying reports whether an error is much of the scale; or much of a value that is far below the scale, and
// yet is not 0.
func (s *solver) worrying(e iterate.Estimate) bool {
	const share = 0.015
	err, size := e.Error-s.rounding(), math.Abs(e.Value)
	return err > share*s.scale || size < s.scale/50 && err > share*size && size > 2*err
}

// unsettled reports whether the most remote outcomes carry a worrying part of the risk.
func (s *solver) unsettled(r *result) bool { return r.unit*r.report.remote > 0.01*s.scale }
