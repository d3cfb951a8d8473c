package grid

import (
	"context"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
)

// A growth is the factor by which each part of a layout is to grow.
type growth struct{ nodes, knots, draws, probes float64 }

// growthFor shares a factor among the parts that cause most of the error. Each at most quadruples.
func growthFor(b blame, factor float64) growth {
	blames := []float64{b.nodes, b.knots, b.draws, b.decisions}
	largest := max(b.nodes, b.knots, b.draws, b.decisions, 1e-300)
	total := 0.0
	for i := range blames {
		blames[i] = max(0, math.Log2(8*blames[i]/largest))
		total += blames[i]
	}
	part := func(i int) float64 { return min(4, math.Pow(factor, blames[i]/max(total, 1))) }
	return growth{nodes: part(0), knots: part(1), draws: part(2), probes: part(3)}
}

// refine returns the layout of the next pass, and reports whether that is worth its work.
func (s *solver) refine(ctx context.Context, last *result) (l layout, worthwhile bool, err error) {
	const mostProbes, mostDraws = 48, 1 << 16
	l = last.layout
	l.index++
	// The checks of a pass take a good part of its work again.
	factor := min(5, (s.allowance()-s.work)/(last.work+last.checking))
	if factor < 1.5 && l.index > 1 || l.index > 2 && s.unsettled(last) {
		return l, false, nil
	}
	b := last.blame
	if !l.shortlist { // every decision is on offer at the nodes, so the regret is of what lies between
		b.nodes, b.knots, b.decisions = b.nodes+b.decisions, b.knots+b.decisions/2, 0
	}
	if l.shortlist && s.goal.Loss.Quantile { // the check's own search is as apt to fail as the menus'
		b.decisions = max(b.decisions, last.moved)
	}
	if l.choice.Design.Calls > 0 {
		b.draws += last.unit * last.report.noise / 2
	}
	g := growthFor(b, max(1, factor))
	// What the policy never visits is never blamed. So while it is cheap, everything is refined.
	even := last.work*math.Pow(2, float64(len(l.axes))) < cheapWork
	if even {
		g.knots, g.probes = max(g.knots, 2), max(g.probes, 2)
	}

	// Memory holds the outcomes of the nodes and draws, and the points of the nodes and knots.
	points := float64(len(last.plan.stages)) * mesh.Size(l.axes) * float64(last.plan.knots())
	g.nodes = max(1, min(g.nodes, mostOutcomes/last.kept, mostPoints/points))
	g.draws = min(g.draws, mostOutcomes/last.kept/g.nodes, mostDraws/l.choice.Draws)
	g.knots = max(1, min(g.knots, mostPoints/points/g.nodes))

	finer := last.refinement.Axes(1/(g.nodes*g.nodes), g.nodes*mesh.Size(l.axes))
	if g.nodes > 1.1 {
		l.axes = finer
	}
	if even {
		l.axes = s.halved(last.layout.axes, l.axes)
	}
	l.axes = s.extended(l.axes, last.report.reach)
	if l.knots != nil {
		count := min(mostKnots, int(g.knots*float64(max(len(l.knots), last.plan.knots()))))
		l.knots = s.ruler.respace(&last.plan.axis, last.ofPieces, count, s.finest())
	}
	l.probes = min(mostProbes, int(g.probes*float64(l.probes)))
	if s.misled || s.goal.Loss.Quantile {
		l.visited = last.visitedSlacks(l.probes/2, s.Seed)
	}
	if g.draws > 1.3 || l.index == 1 {
		err = s.redraw(ctx, &l, last.report, g.draws)
	}
	if backup.Listed(s.problem) && !l.shortlist {
		l.shortlist = last.kept*mesh.Size(l.axes)/mesh.Size(last.layout.axes) > 2*mostOutcomes
	}
	return l, true, err
}

// visitedSlacks returns the budgets of some visits, less the plan's anchor there.
func (r *result) visitedSlacks(count int, seed uint64) (slacks []float64) {
	var at mesh.Corners
	for _, pick := range r.report.pick(count, seed) {
		v := r.report.visits[pick.Index]
		slacks = append(slacks, v.budget-r.plan.anchorAt(v.period, v.state, &at))
	}
	return slacks
}

// halved returns the finer axes with a node in the middle of each cell of the coarser ones.
func (s *solver) halved(coarser, finer [][]float64) [][]float64 {
	axes := slices.Clone(finer)
	for i, v := range s.variables() {
		var middles []float64
		for k, node := range coarser[i][1:] {
			middles = append(middles, coarser[i][k]/2+node/2)
		}
		axes[i] = mesh.Add(v, finer[i], middles...)
	}
	return axes
}

// redraw designs the draws again where the plan's policy goes, and makes them more by about a factor.
func (s *solver) redraw(ctx context.Context, l *layout, r *report, factor float64) (err error) {
	var visits []visit
	for _, pick := range r.pick(pilotVisits, s.Seed) {
		v := r.visits[pick.Index]
		v.influence = pick.Weight
		visits = append(visits, v)
	}
	if len(visits) == 0 {
		return nil
	}
	wanted := 1.1 * l.choice.Draws
	if factor > 1.3 { // the sizes of a design are about twice apart
		wanted *= max(2, factor)
	}
	l.choice, err = s.design(ctx, visits, wanted, wanted)
	return err
}
