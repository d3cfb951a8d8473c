package grid

import (
	"math"
	"sync"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A Plan is a policy on a mesh, with the values by which it looks ahead between nodes. It is safe for
// concurrent use.
type Plan struct {
	problem *problem.Problem
	mesh    *mesh.Mesh
	drawing drawing
	// precision is the error that a search over controls may leave, in the units of a score.
	precision float64

	// A plan has a loss, an axis and a first budget; or else the aversion of period 0.
	loss     Loss
	axis     axis
	budget   float64
	aversion float64
	// step, if not 0, is a unit of every total. Budgets and knots keep to it, which leaves no error between knots.
	step float64

	// stages has one for each period. With no horizon, the last holds for ever.
	stages    []stage
	decisions []problem.Decision
	// jumps holds, for each control, the most that two decisions may differ by and be blended.
	jumps    [problem.MaxControls]float64
	deciders sync.Pool
}

// A stage is one period of a plan. Its slices run over the nodes.
type stage struct {
	// risks are those of the rest of the total, for a process that starts there.
	risks []float64
	// chosen has a place among the plan's decisions, for each node and then each knot.
	chosen []int32

	// The rest is for a plan with a budget. The slack is the budget less the centre. Any centre would do on
	// the nodes; one that moves with the risk lets neighbouring curves be blended without blurring them.
	centres []float64
	pieces  []piece
	means   []float64 // the risk-neutral values, which break ties
	// budgets are the best first ones, for a process that starts there. Anchors are the centres for the next
	// pass: either the risks or those. A file holds neither.
	budgets, anchors []float64
}

// knots is the number of decisions at a node.
func (p *Plan) knots() int { return max(1, len(p.axis.knots)) }

func (p *Plan) stage(period int) *stage { return &p.stages[min(period, len(p.stages)-1)] }

func (p *Plan) curve(s *stage, node int) curve {
	size := len(p.axis.knots) + 1
	return s.pieces[node*size:][:size]
}

// Budget returns the first budget, or NaN if the plan needs none.
func (p *Plan) Budget() float64 {
	if !p.loss.budgeted() {
		return math.NaN()
	}
	return p.budget
}

// onStep returns the nearest budget that keeps to the plan's step. For VaR those lie halfway between two totals,
// where rounding cannot decide whether they are met.
func (p *Plan) onStep(budget float64) float64 {
	switch {
	case p.step == 0:
		return budget
	case p.loss.Quantile:
		return (math.Floor(budget/p.step) + 0.5) * p.step
	}
	return math.Round(budget/p.step) * p.step
}

// A situation is all that a decision may depend on.
type situation struct {
	period int
	state  []float64
	budget float64
	// tilt is the logarithm of a factor on the plan's aversion. Only the making of menus sets it.
	tilt float64
}

// valueAt returns the least expected loss at a point and a budget; or with no budget, the entropic risk.
func (p *Plan) valueAt(s *stage, at mesh.Corners, budget float64) (value float64) {
	if !p.loss.budgeted() {
		return blend(at, s.risks)
	}
	slack := budget - blend(at, s.centres)
	k := p.axis.locate(slack)
	for c, node := range at.Nodes {
		value += at.Shares[c] * p.curve(s, int(node))[k].at(slack-p.axis.origins[k])
	}
	return value
}

// score returns what an outcome adds to a backup, given the stage that follows it and the discount of that.
func (p *Plan) score(later *stage, discount, budget, cost float64, next mesh.Corners) float64 {
	switch {
	case !p.loss.budgeted():
		return cost + discount*blend(next, later.risks)
	case len(next.Nodes) == 0:
		return p.loss.of(cost - budget)
	}
	return p.loss.carried(discount) * p.valueAt(later, next, (budget-cost)/discount)
}

// scores overwrites dst with the score of each outcome.
func (p *Plan) scores(dst []float64, o *outcomes, later *stage, discount, budget float64) []float64 {
	dst = dst[:0]
	for j, cost := range o.costs {
		dst = append(dst, p.score(later, discount, budget, cost, o.next(j)))
	}
	return dst
}

// better reports whether one decision's value beats another's. If next to nothing parts them, as when the budget
// is all but sure to be met or missed, the lower mean decides.
func (p *Plan) better(value, mean, otherValue, otherMean float64) bool {
	if math.Abs(value-otherValue) > 1e-12*math.Abs(value)+1e-4*p.precision {
		return value < otherValue
	}
	return mean < otherMean
}

// aversionIn returns that of a period, in its own money. It is 0 for a plan with a budget.
func (p *Plan) aversionIn(period int) float64 {
	return p.aversion * math.Pow(p.problem.Discount, float64(period))
}

// measureIn returns the measure that makes a backup of the scores in a situation.
func (p *Plan) measureIn(at situation) risk.Measure {
	if p.loss.budgeted() {
		return risk.Mean()
	}
	return risk.Entropic(p.aversionIn(at.period) * math.Exp(at.tilt))
}

// combine applies that measure.
func (p *Plan) combine(at situation, scores, weights []float64) float64 {
	if p.loss.budgeted() {
		return vec.Dot(scores, weights)
	}
	return p.measureIn(at).Evaluator().Of(scores, weights)
}

// anchorAt returns the anchor of a state, and leaves its corners in c.
func (p *Plan) anchorAt(period int, state []float64, c *mesh.Corners) float64 {
	p.mesh.Locate(state, c)
	return blend(*c, p.stage(period).anchors)
}

// anchorOnBudgets has the next pass centre each curve on its best budget. A likely total makes a kink there, far
// from the risk if rare losses carry that, and one knot then serves it at every node and period.
func (p *Plan) anchorOnBudgets() {
	for period := range p.stages {
		p.stages[period].anchors = p.stages[period].budgets
	}
}

// seal prepares a plan whose stages are complete for deciding.
func (p *Plan) seal() {
	for i, control := range p.problem.Controls {
		taken := problem.Nothing
		for _, d := range p.decisions {
			taken = taken.With(d.Control[i])
		}
		if !control.Whole {
			p.jumps[i] = taken.Width() / 32
		}
	}
}

// A catalogue numbers the distinct decisions of a plan.
type catalogue struct {
	decisions []problem.Decision
	places    map[problem.Decision]int32
}

// renumber turns places in each node's menu into places in the catalogue.
func (c *catalogue) renumber(chosen []int32, menus []menu) {
	if c.places == nil {
		c.places = map[problem.Decision]int32{}
	}
	knots := len(chosen) / len(menus)
	for node, m := range menus {
		own := chosen[node*knots:][:knots]
		last, place := int32(-1), int32(0)
		for k, choice := range own {
			if choice != last {
				last, place = choice, c.place(m[choice].decision)
			}
			own[k] = place
		}
	}
}

func (c *catalogue) place(d problem.Decision) int32 {
	place, known := c.places[d]
	if !known {
		place = int32(len(c.decisions))
		c.places[d], c.decisions = place, append(c.decisions, d)
	}
	return place
}
