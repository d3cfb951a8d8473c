package finite

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A Grid is a continuous model made finite.
type Grid struct {
	// Model has state i for node i, and a last state for having been absorbed. The
	// discounted value of an absorbing state is part of the cost of reaching it, so
	// solve it at the continuous model's discount, as [Grid.Solve] does.
	Model *Model
	// Nodes are the coordinates of the states, with the first axis changing fastest.
	// Nodes that are absorbing are left out.
	Nodes [][]float64

	source riskavi.Model
	axes   [][]float64
	state  []int32 // of each point of the grid, or none
}

func (g *Grid) layOut(options GridOptions) (err error) {
	m, d, size := g.source, len(g.source.Low), 1
	switch {
	case d > 3:
		return fmt.Errorf("a grid has at most three dimensions, and the model has %d", d)
	case options.Axes != nil && (options.Cells != nil || len(options.Axes) != d) || len(options.Cells) > 1 && len(options.Cells) != d:
		return fmt.Errorf("give either Cells or Axes, for %d dimensions", d)
	}
	for i := range d {
		cells := []int{600, 48, 16}[d-1]
		if options.Axes != nil {
			cells = len(options.Axes[i]) - 1
		} else if len(options.Cells) > 0 {
			cells = options.Cells[i%len(options.Cells)]
		}
		if size *= min(cells, 1<<21) + 1; cells < 1 || size > 1<<21 {
			return fmt.Errorf("a grid needs at least one cell on each axis and at most %d nodes in all; axis %d has %d cells", 1<<21, i, cells)
		}
		axis := make([]float64, cells+1)
		for k := range axis {
			if axis[k] = min(m.High[i], m.Low[i]+float64((m.High[i]-m.Low[i])*float64(k))/float64(cells)); options.Axes != nil {
				axis[k] = options.Axes[i][k]
			}
			if !vec.Finite(axis[k]) || k > 0 && axis[k] <= axis[k-1] {
				return fmt.Errorf("the nodes of axis %d must be finite and increasing; an unbounded box needs Axes", i)
			}
		}
		g.axes = append(g.axes, axis)
	}
	node := make([]float64, d)
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("Model.Absorbing panicked at %v: %v", node, r)
		}
	}()
	for k := range size {
		for i, axis := range g.axes {
			node[i], k = axis[k%len(axis)], k/len(axis)
		}
		if g.state = append(g.state, none); !g.absorbs(node) {
			g.state[len(g.state)-1], g.Nodes = int32(len(g.Nodes)), append(g.Nodes, slices.Clone(node))
		}
	}
	if g.Nodes == nil {
		return errors.New("every node of the grid is absorbing")
	}
	return nil
}

func (g *Grid) absorbs(state []float64) (absorbing bool) {
	if g.source.Absorbing != nil {
		_, absorbing = g.source.Absorbing(state)
	}
	return absorbing
}

// split returns the states at the corners of a point's cell, and their shares.
// A corner that is absorbing leaves its share to the others.
func (g *Grid) split(point []float64, states *[8]int32, shares *[8]float64) (count int, err error) {
	states[0], shares[0], count = 0, 1, 1
	step := int32(1)
	for i, axis := range g.axes {
		x, last := min(max(point[i], axis[0]), axis[len(axis)-1]), len(axis)-2
		k := min(last, int((x-axis[0])/(axis[last+1]-axis[0])*float64(last+1))) // right when the nodes are even
		if x < axis[k] || x > axis[k+1] {
			k = min(last, max(0, sort.SearchFloat64s(axis, x)-1))
		}
		t := (x - axis[k]) / (axis[k+1] - axis[k])
		for c := range count {
			states[c] += int32(k) * step
			states[count+c], shares[count+c] = states[c]+step, shares[c]*t
			shares[c] *= 1 - t
		}
		count, step = 2*count, step*int32(len(axis))
	}
	kept, total := 0, 0.0
	for c := range count {
		if s := g.state[states[c]]; s != none && shares[c] > 0 {
			states[kept], shares[kept], total = s, shares[c], total+shares[c]
			kept++
		}
	}
	if kept == 0 {
		return 0, fmt.Errorf("finite: every node around the state %v is absorbing; use more cells", point)
	}
	for c := 0; c < kept && kept < count; c++ {
		shares[c] /= total
	}
	return kept, nil
}

// Solve solves the grid with the continuous model's discount, horizon and
// terminal cost. The solution's own methods take the numbers of nodes; for
// coordinates use [Grid.Value] and [Grid.Action].
func (g *Grid) Solve(ctx context.Context, measure risk.Measure, options Options) (_ *Solution, err error) {
	if options.Horizon = g.source.Horizon; g.source.Terminal != nil {
		options.Terminal = make([]float64, len(g.Nodes)+1)
		err = parallel.For(ctx, 1, len(g.Nodes), func(_, s int) error {
			options.Terminal[s] = g.source.Terminal(g.Nodes[s])
			return nil
		})
		if err != nil {
			return nil, fmt.Errorf("finite: Model.Terminal: %w", err)
		}
	}
	return Solve(ctx, g.Model, measure, g.source.Discount, options)
}

func (g *Grid) admit(solution *Solution, state []float64) error {
	if solution == nil || solution.model != g.Model || len(solution.Values) != g.Model.size() || len(state) != len(g.axes) || slices.ContainsFunc(state, math.IsNaN) {
		return fmt.Errorf("finite: a Grid needs a solution of its own and a state of %d numbers, got %v", len(g.axes), state)
	}
	return nil
}

// Value interpolates a solution of the grid at any state of the continuous model.
func (g *Grid) Value(solution *Solution, state []float64) (value float64, err error) {
	if err := g.admit(solution, state); err != nil {
		return 0, err
	}
	if g.absorbs(state) {
		value, _ = g.source.Absorbing(state)
		return value, nil
	}
	var states [8]int32
	var shares [8]float64
	count, err := g.split(state, &states, &shares)
	return vec.GatherDot(shares[:count], states[:count], solution.Values), err
}

// Action returns the index of a solution's action at the node nearest to a state
// of the continuous model.
func (g *Grid) Action(solution *Solution, state []float64) (action int, err error) {
	if err := g.admit(solution, state); err != nil {
		return 0, err
	}
	if g.absorbs(state) {
		return 0, fmt.Errorf("finite: state %v is absorbing, so no action is taken there", state)
	}
	var states [8]int32
	var shares [8]float64
	count, err := g.split(state, &states, &shares)
	if err != nil {
		return 0, err
	}
	return slices.Index(g.source.Actions, solution.Actions[states[slices.Index(shares[:count], slices.Max(shares[:count]))]]), nil
}
