package finite

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/riskavi"
)

// GridOptions adjust [Discretise].
type GridOptions struct {
	// Cells is the number of cells along each axis: one number for all, or one for
	// each. Nil is 600 in one dimension, 48 in two and 16 in three.
	Cells []int
	// Axes lists the nodes along each axis, in increasing order, in place of Cells.
	// States beyond its ends count as the ends, so the model's box may be unbounded.
	Axes [][]float64
	// Draws is the number of points of the quadrature over the model's noise, which
	// is the same on every run. Zero is 16384 in one dimension and 1024 in more.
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
	g := &Grid{source: model}
	err = g.layOut(options)
	if err != nil {
		return nil, fmt.Errorf("finite: %w", err)
	}
	if options.Draws == 0 {
		options.Draws = 1024
		if len(g.axes) == 1 {
			options.Draws = 16384
		}
	}
	rows, err := g.drawRows(ctx, options)
	if err != nil {
		return nil, err
	}
	g.Model, err = g.build(rows)
	if err != nil {
		return nil, err
	}
	return g, nil
}

// drawRows returns the rows of each node.
func (g *Grid) drawRows(ctx context.Context, options GridOptions) ([][]row, error) {
	splitters := make([]*splitter, parallel.Workers(options.Workers))
	rows := make([][]row, len(g.Nodes))
	var total atomic.Int64
	err := parallel.For(ctx, len(splitters), len(rows), func(worker, node int) (err error) {
		if splitters[worker] == nil {
			splitters[worker], err = newSplitter(g, options.Draws)
			if err != nil {
				return err
			}
		}
		rows[node], err = splitters[worker].rowsOf(int32(node))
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
	grid    *Grid
	stepper *riskavi.Stepper
	draws   []riskavi.Transition
	rows    []row   // of the node in hand
	latest  []int32 // the last row that led to each state
}

func newSplitter(g *Grid, draws int) (*splitter, error) {
	stepper, err := riskavi.NewStepper(g.source, riskavi.StepOptions{Draws: draws})
	if err != nil {
		return nil, err
	}
	return &splitter{grid: g, stepper: stepper, latest: make([]int32, len(g.Nodes)+1)}, nil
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
		return nil, fmt.Errorf("finite: at state %v: Model.Allowed allows no action", state)
	}
	return s.rows, nil
}

func (s *splitter) addAction(node int32, action int) (err error) {
	g := s.grid
	s.draws, err = s.stepper.Transitions(s.draws[:0], g.Nodes[node], action)
	if err != nil {
		return err
	}
	var around corners
	for _, draw := range s.draws {
		r := row{state: node, action: int32(action), cost: draw.Cost + float64(g.source.Discount*draw.Value)}
		if draw.Next == nil {
			r.next, r.probability = int32(len(g.Nodes)), draw.Weight
			s.add(r)
			continue
		}
		err = g.split(draw.Next, &around)
		if err != nil {
			return err
		}
		for c := range around.count {
			r.next, r.probability = around.states[c], draw.Weight*around.shares[c]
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
