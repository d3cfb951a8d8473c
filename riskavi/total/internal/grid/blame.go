package grid

import (
	"math"

	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
)

// A blame is the error that each part of a layout causes, in the units of the risk.
type blame struct{ nodes, knots, draws, decisions float64 }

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
