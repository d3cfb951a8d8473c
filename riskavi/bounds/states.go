package bounds

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi"
)

const maxStates = 1 << 20

// checkStates are states at which to look at a solution. None is absorbing.
type checkStates struct {
	model  riskavi.Model
	states [][]float64
	// If they are the centres of a grid, it has this many cells on each axis, and whole
	// says that none was left out.
	cells  int
	radius float64
	whole  bool
}

func bounded(m riskavi.Model) bool { return vec.Finite(slices.Max(m.High) - slices.Min(m.Low)) }

func cellsOf(m riskavi.Model, count int) int {
	return int(math.Pow(float64(count), 1/float64(len(m.Low))) + 1e-9)
}

// radiusOf is that of the grid with at most count cells in all.
func radiusOf(m riskavi.Model, count int) (radius float64) {
	for i, low := range m.Low {
		radius = max(radius, (m.High[i]-low)/float64(2*cellsOf(m, count)))
	}
	return radius
}

// spread picks about count states: a grid if one is needed or the box is small
// enough for one, and else states that the system visits.
func spread(ctx context.Context, m riskavi.Model, solution *riskavi.Solution, count int, grid bool, seed uint64) (c checkStates, err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("bounds: Model.Absorbing panicked: %v", r)
		}
	}()
	c.model = m
	if grid || bounded(m) && len(m.Low) <= 3 {
		c.cells, c.radius = cellsOf(m, count), radiusOf(m, count)
		for k := range int(math.Round(math.Pow(float64(c.cells), float64(len(m.Low))))) {
			state := make([]float64, len(m.Low))
			for i, low := range m.Low {
				state[i], k = low+(m.High[i]-low)*(float64(k%c.cells)+0.5)/float64(c.cells), k/c.cells
			}
			c.states = append(c.states, state)
		}
	} else if c.states, err = visited(ctx, m, solution, count, seed); err != nil {
		return c, err
	}
	all := len(c.states)
	c.states = slices.DeleteFunc(c.states, func(state []float64) (ends bool) {
		if m.Absorbing != nil {
			_, ends = m.Absorbing(state)
		}
		return ends
	})
	if c.whole = len(c.states) == all; len(c.states) == 0 {
		return c, errors.New("bounds: every state to check is absorbing; ask for more states")
	}
	return c, nil
}

func visited(ctx context.Context, m riskavi.Model, solution *riskavi.Solution, count int, seed uint64) ([][]float64, error) {
	var t *table.Table
	if m.Start == nil {
		t = solution.Table()
	} else {
		m.StateNames = solution.Model().StateNames
		runs, err := riskavi.Simulate(ctx, m, solution.Policy(), riskavi.SimulateOptions{
			Seed: vec.Mix(seed, 0x57a7e), Runs: count, Periods: cmp.Or(m.Horizon, int(min(200, 4/(1-m.Discount)))), Exploration: 0.2, Record: true})
		if err != nil {
			return nil, err
		}
		t = runs.Log
	}
	states := make([][]float64, min(count, t.Len()))
	for _, name := range solution.Model().StateNames {
		column, err := t.Floats(name)
		if err != nil {
			return nil, err
		}
		for k := range states { // one row from each of as many stretches
			from, to := k*len(column)/len(states), (k+1)*len(column)/len(states)
			states[k] = append(states[k], column[from+int(vec.Mix(seed, uint64(k))%uint64(to-from))])
		}
	}
	return states, nil
}

// nearest is the policy that takes the action of a state's cell in a whole grid.
func (c checkStates) nearest(actions []int) riskavi.Policy {
	return func(_ int, state []float64) (int, error) {
		m, index := c.model, 0
		for i := len(m.Low) - 1; i >= 0; i-- {
			if len(state) != len(m.Low) || !(state[i] >= m.Low[i] && state[i] <= m.High[i]) {
				return 0, fmt.Errorf("bounds: state %v is outside the box from %v to %v", state, m.Low, m.High)
			}
			index = index*c.cells + min(c.cells-1, int((state[i]-m.Low[i])/(m.High[i]-m.Low[i])*float64(c.cells)))
		}
		return actions[index], nil
	}
}
