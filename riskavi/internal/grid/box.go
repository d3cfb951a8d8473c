package grid

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// boxError is the share of its size by which a value may be off anywhere in the box.
const boxError = 0.01

const (
	// boxWork is the work of a pass up to which the box gets the nodes that it asks for. It takes a few tenths of a second.
	boxWork = 2e7
	// planeWork is that of all passes, for a bounded box that needs no more, along one or two axes. It takes some seconds.
	planeWork = 3e8
	// planeNodes hold a smooth value. One that asks for more has jumps, which no number of nodes would hold.
	planeNodes = 3e4
)

// A box is what is known of the value where the policy does not go from the start. The check cannot see that, though
// a user may ask about it, and a better policy may lead there.
type box struct {
	survey *mesh.Survey
	// surprises are states whose backups lie well outside the values at the nodes around them.
	surprises  [][]float64
	unfinished bool
	// work is that of a pass up to which it gets its nodes.
	work float64
}

// size is that against which the error of a value is judged. A constant cost must not loosen it, and it must not
// vanish with the value.
func (m *Method) size(value float64) float64 {
	scale := m.report.Scale
	return min(math.Abs(value)+scale/20, math.Abs(value-m.report.Value)+scale)
}

// mostLingering is the most periods over which the errors of one region are taken to add up.
const mostLingering = 50

// margin is the factor by which a cell's mean error along one axis is held below what a value may be off by. It is as
// wide as is cheap: it allows for an error in each of some periods, and for a constant cost that hides the value's size.
func (m *Method) margin(periods float64) float64 {
	const (
		// least allows for the middle of a cell, for a second axis, and for the error in the next state.
		least = 8
		// A pass of this work allows for every period, and a quicker one for a size up to so many times smaller.
		quick, mostSmaller = 1e7, 10
	)
	return max(least, periods*min(quick/m.work, mostSmaller))
}

// surveyBox judges the cells by the curvature of the values, and then probes inside them.
func (m *Method) surveyBox(ctx context.Context) (b box, err error) {
	const (
		// tolerated is the excess that is not worth a pass of its own.
		tolerated = 3
		// A value that jumps shows more jumps with each pass, so the box asks for no more than these.
		mostPasses = 8
		// farther is how many times as long as the start another state may take to end.
		farther = 4
	)
	p := m.job.Problem()
	switch {
	case m.plan.Complete(p):
		return b, nil
	case p.Memory != nil:
		return m.surveyMemory(), nil
	}
	profiles := make([]mesh.Profile, p.Stages())
	for period := range profiles {
		profiles[period] = m.profile(period)
	}
	periods := p.Typical()
	if p.UntilEnd { // that is only a guess, and the check has counted them from the start
		periods = farther * m.report.Periods
	}
	periods = max(1, min(periods, mostLingering))
	share := boxError / m.margin(periods)
	b.survey = mesh.NewSurvey(m.mesh, p.Coordinates, profiles, func(value float64) float64 {
		if p.Average { // the value is nearly all the average, and only its differences matter
			return share * (m.report.Scale*p.Unit()*periods + math.Abs(value-m.report.Value))
		}
		return share * m.size(value)
	})
	b.survey.KeepWithin(m.answer.Checked)

	perNode := m.work / float64(m.mesh.Len())
	needed, dimensions := b.survey.Needed(tolerated)
	b.work = boxWork
	left := min(planeWork-m.plan.Work-m.work, planeNodes*perNode)
	if p.Bounded() && dimensions <= 2 && needed*perNode <= left {
		b.work = max(boxWork, left)
	}
	room := min(m.largest(), b.work/perNode) / float64(m.mesh.Len())
	b.surprises, err = m.probe(ctx)
	b.unfinished = room > 1.5 && b.survey.Worst() > tolerated && m.plan.Passes < mostPasses || b.surprises != nil && room > 0.25
	return b, err
}

// probe backs up random states, and returns the few that are most surprising. A reward or a trap that lies between
// nodes leaves no trace in their values.
func (m *Method) probe(ctx context.Context) (surprises [][]float64, err error) {
	const leastWork, most, kept = 1e5, 1e5, 4
	p, rng := m.job.Problem(), rand.New(rand.NewPCG(draws.ForProbes.Seed(m.job.Seed, m.plan.Passes), 0))
	covered := variables(p, m.plan.Lattice)
	for i, nodes := range m.plan.Axes {
		covered[i].Low, covered[i].High = nodes[0], nodes[len(nodes)-1]
	}

	type probe struct {
		state    []float64
		period   int
		surprise float64
	}
	probes := make([]probe, int(min(most, max(leastWork, m.work/10)/(2*m.job.Draws()+4*backup.Overhead))))
	for k := range probes {
		probes[k] = probe{state: make([]float64, len(covered)), period: rng.IntN(p.Stages())}
		for i, v := range covered {
			probes[k].state[i] = v.At(rng.Float64())
		}
	}
	err = m.job.Workers.For(ctx, len(probes), func(o *backup.Operator, k int) error {
		probes[k].surprise = m.surprise(o, probes[k].period, probes[k].state)
		return nil
	})

	probes = slices.DeleteFunc(probes, func(p probe) bool { return !(p.surprise > 1) })
	slices.SortStableFunc(probes, func(a, b probe) int { return cmp.Compare(b.surprise, a.surprise) })
	for _, p := range probes[:min(len(probes), kept)] {
		surprises = append(surprises, m.onNodes(p.period, p.state, p.surprise))
	}
	return surprises, err
}

// onNodes moves each coordinate of a surprising state to a node, if it then keeps half its surprise. Only the other axes
// need a new node.
func (m *Method) onNodes(period int, state []float64, surprise float64) []float64 {
	for i, nodes := range m.plan.Axes {
		x := state[i]
		above, _ := slices.BinarySearch(nodes, x)
		if state[i] = nodes[min(above, len(nodes)-1)]; !(m.surprise(m.job.Workers.First(), period, state) >= surprise/2) {
			state[i] = x
		}
	}
	return state
}

// surprise is how far the policy's backup lies outside the values around a state, over what is allowed. A state in
// which the model fails has none, since it may be one that the process cannot reach.
func (m *Method) surprise(o *backup.Operator, period int, state []float64) float64 {
	p := o.Problem
	if living, _ := p.Living([][]float64{state}); len(living) == 0 || !m.answer.Trusts(p, period, state) {
		return 0
	}
	d, err := m.answer.Decide(o, period, state)
	if err != nil {
		return 0
	}
	q := m.answer.Query(p, period, state)
	risk, err := o.Risk(&q, d)
	around, values := problem.Nothing, m.profile(period).Values
	for _, node := range o.Corners(m.mesh, state).Nodes {
		around = around.With(values[node])
	}
	if err != nil || max(risk, around.High) > m.answer.Infinite() {
		return 0
	}

	// Within the spread of the corners themselves, the curvature already asks for a finer cell.
	outside := math.Abs(risk-around.Clip(risk)) - around.Width()
	return outside / (boxError*m.size(around.Low)*min(1, 100*p.Unit()) + m.report.Rounding())
}

// refined returns axes with the nodes that the box asks for, as far as those are cheap or a small part of the whole.
func (b box) refined(m *Method, axes [][]float64, perNode, affordable float64) [][]float64 {
	const growth, extra = 6, 1.3
	if b.survey == nil {
		return axes
	}
	p, size := m.job.Problem(), float64(m.mesh.Len())
	lattice := variables(p, m.plan.Lattice)
	whole := min(affordable, max(min(b.work, boxWork)/perNode, 2*mesh.Size(axes)))
	axes = completed(lattice, through(p.Coordinates, axes, b.surprises), whole)

	// The survey knows only the old cells, so its share is reckoned on those.
	largest := min(affordable, b.work/perNode, growth*max(size, 64))
	if grown := mesh.Size(axes); grown > size {
		largest = max(largest, min(affordable, extra*grown))
	}
	finer := b.survey.Axes(size * largest / mesh.Size(axes))
	for i, v := range lattice { // a coordinate that has kept to whole numbers gets those beside each new node too
		if v.Whole && !p.Coordinates[i].Whole {
			finer[i] = mesh.Add(v, finer[i], finer[i]...)
		}
	}
	return union(p.Coordinates, axes, finer)
}
