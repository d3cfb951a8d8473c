package bounds

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/panics"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

const maxStates = 1 << 20

func bounded(m riskavi.Model) bool { return vec.Finite(slices.Max(m.High) - slices.Min(m.Low)) }

// A cellGrid cuts a box into the same number of cells along each axis.
type cellGrid struct {
	low, high []float64
	cells     int
}

// newCellGrid returns the finest grid with at most count cells in all.
func newCellGrid(m riskavi.Model, count int) cellGrid {
	cells := int(math.Pow(float64(count), 1/float64(len(m.Low))) + 1e-9)
	return cellGrid{low: m.Low, high: m.High, cells: cells}
}

func (g cellGrid) size() int { return int(math.Round(math.Pow(float64(g.cells), float64(len(g.low))))) }

// radius returns the farthest that a coordinate can be from its cell's centre.
func (g cellGrid) radius() (radius float64) {
	for i, low := range g.low {
		radius = max(radius, (g.high[i]-low)/float64(2*g.cells))
	}
	return radius
}

func (g cellGrid) centres() [][]float64 { return g.points(func() float64 { return 0.5 }) }

// points returns a point in each cell. Across says how far across the cell each coordinate lies.
func (g cellGrid) points(across func() float64) [][]float64 {
	points := make([][]float64, g.size())
	for k := range points {
		rest := k
		for i, low := range g.low {
			x := low + (g.high[i]-low)*(float64(rest%g.cells)+across())/float64(g.cells)
			points[k] = append(points[k], min(x, g.high[i]))
			rest /= g.cells
		}
	}
	return points
}

// policy returns the policy that takes the action of a state's cell.
func (g cellGrid) policy(actions []int) riskavi.Policy {
	return func(_ int, state []float64) (int, error) {
		index := 0
		for i := len(g.low) - 1; i >= 0; i-- {
			if len(state) != len(g.low) || !(state[i] >= g.low[i] && state[i] <= g.high[i]) {
				return 0, fmt.Errorf("bounds: state %v is outside the limits from %v to %v", state, g.low, g.high)
			}
			cell := int((state[i] - g.low[i]) / (g.high[i] - g.low[i]) * float64(g.cells))
			index = index*g.cells + min(g.cells-1, cell)
		}
		return actions[index], nil
	}
}

// living moves whole coordinates to whole numbers, and removes the absorbing states from the list.
func living(m riskavi.Model, states [][]float64) (kept [][]float64, err error) {
	for i, v := range m.State {
		for k := 0; k < len(states) && v.Whole; k++ {
			states[k][i] = math.Round(states[k][i])
		}
	}
	defer func() {
		r := recover()
		if r != nil {
			err = fmt.Errorf("bounds: Model.Absorbing panicked: %s", panics.Describe(r))
		}
	}()
	p := problem.Of(m)
	return slices.DeleteFunc(states, func(state []float64) bool {
		_, absorbing := p.Absorbs(state)
		return absorbing
	}), nil
}

// fillsBox reports whether states at random can cover a model's box.
func fillsBox(m riskavi.Model) bool { return bounded(m) && len(m.Low) <= 3 }

// scatter picks up to count states that are not absorbing, and that the solution was not
// fitted at: there its residual is 0 however wrong it is between them.
func scatter(
	ctx context.Context, m riskavi.Model, solution *riskavi.Solution, count int, seed uint64,
) (states [][]float64, err error) {
	rng := rand.New(rand.NewPCG(seed, 0x57a7e))
	switch {
	case fillsBox(m):
		states = newCellGrid(m, count).points(rng.Float64)
	case m.Start != nil || m.RandomStart != nil:
		states, err = visited(ctx, m, solution, count, rng)
	default:
		states, err = betweenFitted(solution, count, rng)
	}
	if err != nil {
		return nil, err
	}
	states, err = living(m, states)
	if err == nil && len(states) == 0 {
		return nil, errors.New("bounds: every state to check is absorbing; ask for more states")
	}
	return states, err
}

// visited returns states that the system goes to, with some exploration.
func visited(
	ctx context.Context, m riskavi.Model, solution *riskavi.Solution, count int, rng *rand.Rand,
) ([][]float64, error) {
	const maxRuns = 2048
	options := riskavi.SimulateOptions{
		Seed: rng.Uint64(), Runs: min(count, maxRuns), Periods: m.Horizon, Exploration: 0.2, Record: true,
	}
	if m.Horizon == 0 {
		options.Periods = int(min(200, 4/(1-m.Discount)))
	}
	runs, err := riskavi.SimulateController(ctx, m, solution.Controller(), options)
	if err != nil {
		return nil, err
	}
	// The last row of a run that ended is of no state to check.
	return sampleRows(runs.Log.Where("absorbed", false), slices.Index(runs.Log.Names(), "period")+1, m, count, rng)
}

// betweenFitted returns states that each lie on the way from one fitted state to another.
func betweenFitted(solution *riskavi.Solution, count int, rng *rand.Rand) ([][]float64, error) {
	t := solution.Table()
	fitted, err := sampleRows(t, min(solution.Model().Horizon, 1), solution.Model(), t.Len(), rng)
	if err != nil || len(fitted) == 0 {
		return nil, err
	}
	states := make([][]float64, count)
	for k := range states {
		from, to := fitted[rng.IntN(len(fitted))], fitted[rng.IntN(len(fitted))]
		share := rng.Float64() / 2
		for i, x := range from {
			states[k] = append(states[k], x+share*(to[i]-x))
		}
	}
	return states, nil
}

// sampleRows returns the state in one row from each of up to count stretches of a table. The coordinates
// are its columns from the first on.
func sampleRows(t *table.Table, first int, m riskavi.Model, count int, rng *rand.Rand) ([][]float64, error) {
	rows := make([]int, min(count, t.Len()))
	for k := range rows {
		from, to := k*t.Len()/len(rows), (k+1)*t.Len()/len(rows)
		rows[k] = from + rng.IntN(to-from)
	}
	states := make([][]float64, len(rows))
	coordinates := problem.Of(m).Coordinates
	for k, row := range rows {
		for i, cell := range t.Row(row)[first:][:len(coordinates)] {
			switch x := cell.(type) {
			case float64:
				states[k] = append(states[k], x)
			case int64:
				states[k] = append(states[k], float64(x))
			case string:
				states[k] = append(states[k], float64(slices.Index(coordinates[i].Levels, x)))
			}
		}
	}
	return states, t.Err()
}
