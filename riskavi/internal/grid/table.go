// Package grid solves a problem on a table of states, and owns the error of interpolating between them. The states are
// the nodes of an adaptive mesh, or all those that the process can reach. With shared draws either is a finite model.
package grid

import (
	"errors"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/method"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/sample"
)

// keptBytes bounds the transitions that a table keeps. The rest are simulated each time.
const keptBytes = 200 << 20

// A table is the nodes of a layout that are not absorbing, and the best decisions there.
type table struct {
	*method.Job
	layout mesh.Layout
	states [][]float64
	owners []int32 // for each node of the layout, a place among the states
	// aggregated lists the axes of a mesh whose nodes share one state.
	aggregated []int

	// exact says that every state that can be reached is among them.
	exact bool

	// shortlists has, for each state, its best few decisions, the best first. Each is an action and then the controls.
	shortlists []float64
	// length is the room in a shortlist, and lengths says how much of each is used.
	length  int
	lengths []uint8
	// floors has, for each state, a risk that no decision off its shortlist is below, or -Inf.
	floors []float64

	stores []backup.Store
	// selective says that the stores have room only for the transitions of the shortlists.
	selective bool
	// ends spans the values of the endings that the model has given at each state, and costs its finite costs.
	ends, costs []problem.Interval
}

func newTable(job *method.Job, layout mesh.Layout, aggregated ...int) (*table, error) {
	const longestShortlist = 4
	p := job.Problem()
	states, owners, err := mesh.Living(p, layout)
	if errors.Is(err, mesh.ErrAllAbsorbing) {
		err = sample.ErrAllAbsorbing
	}
	if err != nil {
		return nil, err
	}
	if len(aggregated) > 0 {
		states, owners = aggregate(layout.(*mesh.Mesh), aggregated)
	}

	t := &table{Job: job, layout: layout, states: states, owners: owners, aggregated: aggregated, length: 1}
	if p.Endless() && job.Settings.Effort.Exhaustive(p) {
		t.length = int(min(longestShortlist, job.Searching()))
	}
	t.shortlists = make([]float64, len(states)*t.length*(1+len(p.Controls)))
	t.lengths = make([]uint8, len(states))
	t.floors = slices.Repeat([]float64{math.Inf(-1)}, len(states))
	t.ends = slices.Repeat([]problem.Interval{problem.Nothing}, len(states))
	t.costs = slices.Clone(t.ends)
	return t, nil
}

// keepTransitions gives each state a store, for next states that lie on the table's own layout.
func (t *table) keepTransitions() {
	p := t.Problem()
	bytes := 8 * (t.Draws()*float64(p.Dimensions()+2) + 16)
	fits := t.Settings.Effort.Exhaustive(p) && t.Searching()*bytes*float64(len(t.states)) < keptBytes
	t.selective = p.Endless() && !fits
	t.stores = slices.Repeat([]backup.Store{{Layout: t.layout, Room: keptBytes / len(t.states)}}, len(t.states))
}

// slot returns the numbers of a place on a state's shortlist.
func (t *table) slot(state, place int) []float64 {
	width := 1 + len(t.Workers.Problem.Controls)
	return t.shortlists[(state*t.length+place)*width:][:width:width]
}

func (t *table) decision(state, place int) problem.Decision {
	numbers := t.slot(state, place)
	return problem.Decision{Action: int(numbers[0]), Control: numbers[1:]}
}

func (t *table) query(state, period int, following backup.Value) backup.Query {
	q := t.Settings.Query(period, t.states[state], following)
	if t.stores != nil {
		q.Store = &t.stores[state]
	}
	return q
}

// spread returns numbers for every node, given those of the states. Nil gives nil.
func (t *table) spread(numbers []float64) []float64 {
	if numbers == nil {
		return nil
	}
	all := make([]float64, len(t.owners))
	for node, owner := range t.owners {
		all[node] = numbers[owner]
	}
	return all
}

// value interpolates values at the states. Dead is as in a [backup.Gridded].
func (t *table) value(values, dead []float64) backup.Gridded {
	return backup.Gridded{Layout: t.layout, Values: t.spread(values), Dead: t.spread(dead)}
}

// policy takes the best decision of each shortlist.
func (t *table) policy() backup.Policy {
	if t.Given != nil {
		return backup.Given(t.Given)
	}
	numbers := make([]float64, 0, len(t.owners)*(1+len(t.Problem().Controls)))
	for _, owner := range t.owners {
		numbers = append(numbers, t.slot(int(owner), 0)...)
	}
	return backup.NewTabled(t.Problem(), t.layout, numbers)
}

// seen returns the spans of all the costs and endings that the model has given.
func (t *table) seen() (costs, ends problem.Interval) {
	costs, ends = problem.Nothing, problem.Nothing
	for state := range t.states {
		costs, ends = costs.Join(t.costs[state]), ends.Join(t.ends[state])
	}
	return costs, ends
}
