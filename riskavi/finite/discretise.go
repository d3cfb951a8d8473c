package finite

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/noise"
	checked "github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// GridOptions adjust [Discretise].
type GridOptions struct {
	// Cells is the number of cells along each axis: one number for all, or one for
	// each. Nil is 600 in one dimension, 48 in two and 16 in three.
	Cells []int
	// Axes lists the nodes along each axis, in increasing order, in place of Cells.
	// States beyond its ends count as the ends, so the model's box may be unbounded.
	Axes [][]float64
	// Draws is the number of equally likely points of the quadrature over the model's noise. Zero designs weighted
	// points that hold its rare outcomes, as [riskavi.Solve] does. They are the same on every run.
	Draws int
	// Workers is the number of goroutines. Zero is one for each core.
	Workers int
}

const maxGridOutcomes = 25_000_000

// Discretise turns a model of up to three dimensions into a finite one. A next
// state is split among the corners of its cell so that its mean is kept. That
// adds a little spread, whose effect on risk vanishes as the cells shrink. By default a
// whole coordinate gets a node for each number. The model cannot have Controls, or ask
// for the period.
func Discretise(ctx context.Context, model riskavi.Model, options GridOptions) (*Grid, error) {
	err := model.Check()
	if err != nil {
		return nil, err
	}
	if len(model.Controls) > 0 {
		return nil, errors.New("finite: Discretise takes a model with Actions alone, and this one has Controls")
	}
	g := &Grid{source: model, problem: checked.Of(model)}
	err = g.layOut(options)
	if err != nil {
		return nil, fmt.Errorf("finite: %w", err)
	}
	workers := backup.NewWorkers(g.problem, risk.Mean(), parallel.Workers(options.Workers))
	scheme, err := g.scheme(ctx, workers, options.Draws)
	if err != nil {
		return nil, err
	}
	rows, err := g.drawRows(ctx, workers, scheme)
	if err != nil {
		return nil, err
	}
	g.Model, err = g.build(rows)
	if err != nil {
		return nil, err
	}
	return g, nil
}

// scheme returns the draws. The model may be solved under any measure and for any value, so a design takes about as
// many as the grid can hold, even where the mean of the costs would need few.
func (g *Grid) scheme(ctx context.Context, workers *backup.Workers, count int) (draws.Scheme, error) {
	const fewest, most, allOutcomes = 256, 4096, 4e6
	if count < 0 || count > draws.MaxCount {
		return draws.Scheme{}, fmt.Errorf("finite: GridOptions.Draws must be from 0 to %d, got %d", draws.MaxCount, count)
	}
	if count > 0 {
		return draws.Scheme{Count: count}, nil
	}
	least := max(fewest, min(allOutcomes/float64(len(g.Nodes)*len(g.problem.Actions)), most))
	owner := noise.Owner{Workers: workers, States: g.Nodes}
	rule, err := owner.First(ctx, backup.Direct{}, noise.Need{Least: least, Most: 2 * least, OfLargest: true, Sets: 1})
	return draws.Scheme{Design: rule.Checking}, err
}

// drawRows returns the rows of each node.
func (g *Grid) drawRows(ctx context.Context, workers *backup.Workers, scheme draws.Scheme) ([][]row, error) {
	splitters := make([]*splitter, workers.Count())
	rows := make([][]row, len(g.Nodes))
	var total atomic.Int64
	err := workers.For(ctx, len(rows), func(o *backup.Operator, node int) (err error) {
		if splitters[o.Index] == nil {
			splitters[o.Index] = &splitter{grid: g, operator: o, scheme: scheme, latest: make([]int32, len(g.Nodes)+1)}
		}
		rows[node], err = splitters[o.Index].rowsOf(int32(node))
		if total.Add(int64(len(rows[node]))) > maxGridOutcomes {
			return fmt.Errorf("finite: the grid has more than %d outcomes; use fewer Cells or Draws", maxGridOutcomes)
		}
		return err
	})
	return rows, err
}

// build returns the model of the rows, which it frees as it goes.
func (g *Grid) build(rows [][]row) (*Model, error) {
	var b Builder
	for state := range len(rows) + 1 {
		b.states.add(id{number: int64(state), numeric: true}, true)
	}
	for _, name := range g.source.Actions {
		b.actions.add(id{text: name}, true)
	}
	for node := range rows {
		for _, r := range rows[node] {
			b.add(r)
		}
		rows[node] = nil
	}
	model, err := b.Build()
	if err != nil {
		return nil, err
	}
	model.warnings = nil // of the last state, which is absorbing by design
	return model, nil
}

// A splitter is one goroutine's means of turning draws into rows.
type splitter struct {
	grid     *Grid
	operator *backup.Operator
	scheme   draws.Scheme
	around   mesh.Corners
	rows     []row   // of the node in hand
	latest   []int32 // the last row that led to each state
}

func (s *splitter) rowsOf(node int32) ([]row, error) {
	m, state := s.grid.source, s.grid.Nodes[node]
	s.rows = nil
	for action := range m.Actions {
		if m.Allowed != nil && !m.Allowed(state, action) {
			continue
		}
		err := s.addAction(node, action)
		if err != nil {
			return nil, err
		}
	}
	if s.rows == nil {
		return nil, fmt.Errorf("finite: at state %s: no action is allowed, or has a finite cost", s.grid.problem.Spell(state))
	}
	return s.rows, nil
}

// addAction adds the rows of one action, unless an infinite cost forbids it. Under a value of 0, the outcome of a
// transition is its cost with the discounted value of its ending.
func (s *splitter) addAction(node int32, action int) error {
	g := s.grid
	settings := backup.Settings{Scheme: s.scheme, Key: draws.ForDraws.Seed(0, 0)}
	q := settings.Query(-1, g.Nodes[node], backup.Direct{})
	sample, err := s.operator.Linearise(&q, checked.Decision{Action: action})
	if err != nil || checked.Forbidden(sample.Risk) {
		return err
	}
	for j, weight := range sample.Weights {
		r := row{state: node, action: int32(action), cost: sample.Outcomes[j]}
		if sample.Ended[j] {
			r.next, r.probability = int32(len(g.Nodes)), weight
			s.add(r)
			continue
		}
		for k, next := range g.corners(sample.Next(j), &s.around).Nodes {
			r.next, r.probability = next, weight*s.around.Shares[k]
			s.add(r)
		}
	}
	return nil
}

// add joins a row to the last that led to the same state, if they are alike, and else appends it.
func (s *splitter) add(r row) {
	k := int(s.latest[r.next])
	if k < len(s.rows) && s.rows[k].action == r.action && s.rows[k].next == r.next && s.rows[k].cost == r.cost {
		s.rows[k].probability += r.probability
		return
	}
	s.latest[r.next] = int32(len(s.rows))
	s.rows = append(s.rows, r)
}
