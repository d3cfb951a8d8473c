package finite

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	checked "github.com/riskavi/go-riskavi/riskavi/internal/problem"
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

	source  riskavi.Model
	problem *checked.Problem
	mesh    *mesh.Mesh
	owners  []int32 // the state for which each node of the mesh stands
}

// Solve solves the grid with the continuous model's discount, horizon and
// terminal cost. The solution's own methods take the numbers of nodes; for
// coordinates use [Grid.Value] and [Grid.Action].
func (g *Grid) Solve(ctx context.Context, measure risk.Measure, options Options) (*Solution, error) {
	options.Horizon = g.source.Horizon
	options.Average = options.Average || g.source.Average
	if g.source.Terminal != nil {
		options.Terminal = make([]float64, len(g.Nodes)+1)
		err := parallel.For(ctx, 1, len(g.Nodes), func(_, node int) error {
			options.Terminal[node] = g.source.Terminal(g.Nodes[node])
			return nil
		})
		if err != nil {
			return nil, fmt.Errorf("finite: Model.Terminal: %w", err)
		}
	}
	return Solve(ctx, g.Model, measure, g.source.Discount, options)
}

func (g *Grid) admit(solution *Solution, state []float64) error {
	own := solution != nil && solution.model == g.Model && len(solution.Values) == g.Model.size()
	if !own || len(state) != g.problem.Dimensions() || slices.ContainsFunc(state, math.IsNaN) {
		return fmt.Errorf("finite: a Grid needs a solution of its own and a state of %d numbers, got %v",
			g.problem.Dimensions(), state)
	}
	return nil
}

// Value interpolates a solution of the grid at any state of the continuous model.
func (g *Grid) Value(solution *Solution, state []float64) (value float64, err error) {
	err = g.admit(solution, state)
	if err != nil {
		return 0, err
	}
	if end, absorbing := g.problem.Absorbs(state); absorbing {
		return end, nil
	}
	around := g.corners(state, new(mesh.Corners))
	return vec.GatherDot(around.Shares, around.Nodes, solution.Values), nil
}

// corners finds the states at the corners of a point's cell, and their shares of it.
func (g *Grid) corners(point []float64, c *mesh.Corners) *mesh.Corners {
	g.mesh.Locate(point, c)
	for k, node := range c.Nodes {
		c.Nodes[k] = g.owners[node]
	}
	return c
}

// Action returns the index of a solution's action at the node nearest to a state
// of the continuous model.
func (g *Grid) Action(solution *Solution, state []float64) (action int, err error) {
	err = g.admit(solution, state)
	if err != nil {
		return 0, err
	}
	if _, absorbing := g.problem.Absorbs(state); absorbing {
		return 0, fmt.Errorf("finite: state %s is absorbing, so no action is taken there", g.problem.Spell(state))
	}
	around := g.corners(state, new(mesh.Corners))
	nearest := around.Nodes[slices.Index(around.Shares, slices.Max(around.Shares))]
	return slices.Index(g.source.Actions, solution.Actions[nearest]), nil
}
