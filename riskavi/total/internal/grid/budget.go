package grid

import (
	"context"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
)

// A budgetPass finds the least expected loss at every node and knot, by the recursion
// W(s, b) = min over a of E W(s', (b - cost) / discount), times the discount unless W is a probability.
type budgetPass struct {
	pass
	sweepers []*sweeper
	stride   int
	losses   []float64 // at each node and knot, before the curves are fitted to them
}

// solve fills the plan's stages and first budget, and returns its risk.
func (b *budgetPass) solve(ctx context.Context) (value float64, err error) {
	p := b.plan
	b.losses = make([]float64, len(b.chain.states)*p.knots())
	b.stride = b.strideFor()
	for range b.workers {
		b.sweepers = append(b.sweepers, &sweeper{plan: p, sums: make([]float64, p.knots())})
	}
	p.stages = make([]stage, p.problem.Stages())
	for period := range p.stages {
		p.stages[period] = b.newStage(period)
	}
	if p.problem.Endless() {
		err = b.iterate(ctx)
	} else {
		err = b.induct(ctx)
	}
	if err != nil {
		return 0, err
	}
	var all catalogue
	for period := range p.stages {
		all.renumber(p.stages[period].chosen, b.chain.menus[period])
	}
	p.decisions = all.decisions
	p.budget, value = newOpening(p, &b.chain.start).best()
	return value, nil
}

// newStage centres each node on the prior plan's anchor there.
func (b *budgetPass) newStage(period int) stage {
	nodes, knots, old := len(b.chain.states), b.plan.knots(), b.prior.stage(period)
	s := stage{
		risks: make([]float64, nodes), chosen: make([]int32, nodes*knots),
		centres: make([]float64, nodes), pieces: make([]piece, nodes*(knots+1)), means: b.chain.means[period],
	}
	s.budgets, s.anchors = make([]float64, nodes), s.risks
	var at mesh.Corners
	for node, state := range b.chain.states {
		s.centres[node] = b.prior.anchorAt(period, state, &at)
		if !b.prior.mesh.Covers(state) {
			s.centres[node] += s.means[node] - blend(at, old.means)
		}
		s.centres[node] = b.plan.onStep(s.centres[node])
	}
	return s
}

func (b *budgetPass) lossesOf(node int) []float64 {
	return b.losses[node*b.plan.knots():][:b.plan.knots()]
}

// induct is backward induction over a horizon.
func (b *budgetPass) induct(ctx context.Context) error {
	nodes := make([]int32, len(b.chain.states))
	for node := range nodes {
		nodes[node] = int32(node)
	}
	for period := range slices.Backward(b.plan.stages) {
		err := b.sweep(ctx, period, b.newLevel(period, nodes), true)
		if err != nil {
			return err
		}
		b.noteRisks(period)
	}
	return nil
}

// iterate is modified policy iteration, from the prior plan's curves.
func (b *budgetPass) iterate(ctx context.Context) error {
	b.copyPrior()
	var levels []level
	for _, nodes := range b.chain.levels() {
		levels = append(levels, b.newLevel(0, nodes))
	}
	decisions := 0.0
	for _, m := range b.chain.menus[0] {
		decisions += float64(len(m)) / float64(len(b.chain.states))
	}
	criterion := b.plan.problem.Criterion
	cycle := 1 + int(max(min(2*decisions, criterion.Remaining(0)/2), criterion.Remaining(0)/20))
	ahead := 1 / (1 - criterion.Left(cycle))
	for sweeps := 0; ; sweeps++ {
		improve := sweeps%cycle == 0
		for _, l := range levels {
			err := b.sweep(ctx, 0, l, improve)
			if err != nil {
				return err
			}
		}
		if !improve {
			continue
		}
		change := b.noteRisks(0)
		settled := sweeps > 0 && change*ahead <= b.tolerance
		if settled || criterion.Left(sweeps) < 1e-6 || b.work > b.allowed {
			return nil
		}
	}
}

func (b *budgetPass) copyPrior() {
	p, s, old := b.plan, &b.plan.stages[0], b.prior.stage(0)
	var at mesh.Corners
	for node, state := range b.chain.states {
		centre, losses := b.prior.anchorAt(0, state, &at), b.lossesOf(node)
		for k, slack := range p.axis.knots {
			losses[k] = b.prior.valueAt(old, at, centre+slack)
		}
		p.axis.fit(p.curve(s, node), losses, p.loss)
	}
}

// noteRisks reads the risks and budgets off the curves, and returns the largest change of a risk. One counts less
// the farther it lies from the start's, since the costs there are on another scale.
func (b *budgetPass) noteRisks(period int) (change float64) {
	p, s := b.plan, &b.plan.stages[period]
	usual := b.chain.start.mean(1, s.centres)
	for node, centre := range s.centres {
		risk, slack := p.axis.risk(p.curve(s, node), p.loss)
		risk += centre
		change = max(change, math.Abs(risk-s.risks[node])/(1+math.Abs(risk-usual)/b.scale))
		s.risks[node], s.budgets[node] = risk, centre+slack
	}
	return change
}

// A level is some nodes that are backed up together, and about the work of trying all decisions at all knots.
type level struct {
	nodes []int32
	work  float64
}

func (b *budgetPass) newLevel(period int, nodes []int32) level {
	l := level{nodes: nodes}
	for _, node := range nodes {
		_, terms := b.chain.menus[period][node].size()
		l.work += terms * float64(b.plan.knots())
	}
	return l
}

// strideFor returns that of [sweeper.improve]. A small chain takes no short cut. Under VaR the best decision
// can change at every knot, so far more counts as small.
func (b *budgetPass) strideFor() int {
	p, knots, small := b.plan.problem, b.plan.knots(), cheapWork
	if b.plan.loss.Quantile {
		small = max(small, solveWork/10*float64(p.Stages())/p.Remaining(0))
	}
	if b.chain.terms()*float64(knots) <= small {
		return 1
	}
	return max(2, min(knots/16, 12))
}

// sweep backs up a level. No node sees another's new curve, so their order does not matter.
func (b *budgetPass) sweep(ctx context.Context, period int, l level, improve bool) error {
	const fitting = 3 // the work of fitting one piece
	p, s, later := b.plan, b.plan.stage(period), b.plan.stage(period+1)
	err := parallel.For(ctx, b.workersFor(l.work), len(l.nodes), func(worker, i int) error {
		node := int(l.nodes[i])
		n := nodeBackup{
			menu: b.chain.menus[period][node], centre: s.centres[node], later: later,
			losses: b.lossesOf(node), chosen: s.chosen[node*p.knots():][:p.knots()],
		}
		if improve {
			b.sweepers[worker].improve(n, b.stride)
		} else {
			b.sweepers[worker].evaluate(n)
		}
		return nil
	})
	b.work += float64(fitting * len(l.nodes) * p.knots())
	for _, sweeper := range b.sweepers {
		b.work, sweeper.work = b.work+sweeper.work, 0
	}
	for _, node := range l.nodes {
		p.axis.fit(p.curve(s, int(node)), b.lossesOf(int(node)), p.loss)
	}
	return err
}
