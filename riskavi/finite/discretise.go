package finite

import (
	"cmp"
	"context"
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
// adds a little spread, whose effect on risk vanishes as the cells shrink.
func Discretise(ctx context.Context, model riskavi.Model, options GridOptions) (*Grid, error) {
	if err := model.Check(); err != nil {
		return nil, err
	}
	g := &Grid{source: model}
	if err := g.layOut(options); err != nil {
		return nil, fmt.Errorf("finite: %w", err)
	}
	draws := cmp.Or(options.Draws, []int{16384, 1024}[min(len(g.axes), 2)-1])
	workers := make([]splitter, parallel.Workers(options.Workers))
	rows := make([][]row, len(g.Nodes))
	var total atomic.Int64
	err := parallel.For(ctx, len(workers), len(rows), func(worker, s int) (err error) {
		w := &workers[worker]
		if w.stepper == nil {
			if w.stepper, err = riskavi.NewStepper(model, riskavi.StepOptions{Draws: draws}); err != nil {
				return err
			}
			w.latest = make([]int32, len(rows)+1)
		}
		if rows[s], err = w.rowsOf(g, int32(s)); total.Add(int64(len(rows[s]))) > maxGridOutcomes {
			return fmt.Errorf("finite: the grid has more than %d outcomes; use fewer Cells or Draws", maxGridOutcomes)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	var b Builder
	for s := range len(rows) + 1 {
		b.states.add(id{number: int64(s), numeric: true}, true)
	}
	for _, name := range model.Actions {
		b.actions.add(id{text: name}, true)
	}
	for s := range rows {
		for _, r := range rows[s] {
			b.add(r)
		}
		rows[s] = nil
	}
	if g.Model, err = b.Build(); err != nil {
		return nil, err
	}
	g.Model.warnings = nil // of the last state, which is absorbing by design
	return g, nil
}

// A splitter is one goroutine's means of turning draws into rows.
type splitter struct {
	stepper *riskavi.Stepper
	draws   []riskavi.Transition
	latest  []int32 // the last row that led to each state
}

func (w *splitter) rowsOf(g *Grid, s int32) (rows []row, err error) {
	m, node := g.source, g.Nodes[s]
	var states [8]int32
	var shares [8]float64
	for a := range int32(len(m.Actions)) {
		if m.Allowed != nil && !m.Allowed(node, int(a)) {
			continue
		}
		if w.draws, err = w.stepper.Transitions(w.draws[:0], node, int(a)); err != nil {
			return nil, err
		}
		for _, t := range w.draws {
			count := 1
			if states[0], shares[0] = int32(len(g.Nodes)), 1; t.Next != nil {
				if count, err = g.split(t.Next, &states, &shares); err != nil {
					return nil, err
				}
			}
			for c, next := range states[:count] {
				r := row{s, a, next, t.Weight * shares[c], t.Cost + float64(m.Discount*t.Value)}
				if k := int(w.latest[next]); k < len(rows) && rows[k].action == a && rows[k].next == next && rows[k].cost == r.cost {
					rows[k].probability += r.probability
				} else {
					w.latest[next], rows = int32(len(rows)), append(rows, r)
				}
			}
		}
	}
	if rows == nil {
		return nil, fmt.Errorf("finite: at state %v: Model.Allowed allows no action", node)
	}
	return rows, nil
}
