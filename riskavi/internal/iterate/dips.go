package iterate

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/bellman"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A dip is a state whose backup lies below the values at all the nodes around it.
type dip struct {
	state        []float64
	period       int
	value, depth float64
	// floor is the least value that the costs and endings at the state would allow.
	floor float64
}

// withDip returns a round whose grid has a node in a dip that is worth going to, or nil if none is found. The
// check follows the policy, so it cannot see a reward between nodes where the policy does not go.
func (s *Solver) withDip(ctx context.Context, next Round, l *loop, a *assessment) (*Round, error) {
	const margin = 100 // times the error; a shallower dip may be only that of interpolation
	const most = 1e5   // states
	work := l.progress.Work
	if s.Plan.Given != nil || l.grid.mesh.Consecutive() || next.Index >= mostRounds || work > s.allowance(solveWork) {
		return nil, nil
	}
	dips := s.scatter(l, int(min(most, max(work/20, 1e5)/(l.drawsPerBackup()+bellman.BackupOverhead))))
	err := s.Workers.For(ctx, len(dips), func(o *bellman.Operator, k int) error {
		dips[k].sound(o, &l.current.Answer)
		return nil
	})
	if err != nil || l.coversFloor(a.estimate, dips) {
		return nil, err
	}
	var deepest dip
	least := margin * max(a.estimate.Error, s.goal(a.scale, work))
	for _, d := range dips {
		// The most that it could gain is by staying there.
		gain := d.depth * min(s.problem().Remaining(d.period), s.problem().Typical())
		if gain > least && d.value-gain < a.estimate.Value && d.depth > max(deepest.depth, 1e-12*math.Abs(d.value)) {
			deepest = d
		}
	}
	if deepest.state == nil {
		return nil, nil
	}
	next.Axes = slices.Clone(next.Axes)
	for i, v := range s.problem().Coordinates {
		next.Axes[i] = mesh.Add(v, next.Axes[i], deepest.state[i])
	}
	return &next, nil
}

// coversFloor reports whether an estimate already reaches down to the least value that any node or sounded
// state allows. No dip can then make it wrong.
func (l *loop) coversFloor(e Estimate, dips []dip) bool {
	if !l.problem.Endless() || !l.workers.Measure.Monotone() {
		return false
	}
	floor := slices.Min(l.latest().Value.(bellman.Gridded).Values)
	for _, d := range dips {
		floor = min(floor, d.floor)
	}
	return e.Value-e.Error <= floor
}

// scatter returns random states within the grid of a pass, in random periods.
func (s *Solver) scatter(l *loop, count int) []dip {
	p, round := s.problem(), l.progress.Round
	rng := rand.New(rand.NewPCG(draws.ForDips.Seed(s.Plan.Seed, round.Index), 0))
	d, covered := p.Dimensions(), variables(p, round.Lattice)
	for i, nodes := range round.Axes {
		covered[i].Low, covered[i].High = nodes[0], nodes[len(nodes)-1]
	}
	dips, states := make([]dip, count), make([]float64, count*d)
	for k := range dips {
		dips[k] = dip{state: states[k*d:][:d:d], period: rng.IntN(p.Stages()), floor: math.Inf(1)}
		for i, v := range covered {
			dips[k].state[i] = v.At(rng.Float64())
		}
	}
	return dips
}

// sound sets the value, the depth and the floor. A state in which the model fails has no depth, since it may be
// one that the process cannot reach.
func (d *dip) sound(o *bellman.Operator, answer *bellman.Answer) {
	p := o.Problem
	if living, err := p.Living([][]float64{d.state}); err != nil || len(living) == 0 {
		return
	}
	decision, err := answer.Decide(o, d.period, d.state)
	if err != nil {
		return
	}
	q := answer.Query(p, d.period, d.state)
	o.Costs, o.Ends = problem.Nothing, problem.Nothing
	if d.value, err = o.Risk(&q, decision); err == nil {
		d.depth = o.LeastAround(answer.Stage(p, d.period).Value.(bellman.Gridded), d.state) - d.value
		d.floor = min(d.value, leastAllowed(p, o.Costs, o.Ends))
	}
}
