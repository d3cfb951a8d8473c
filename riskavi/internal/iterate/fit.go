package iterate

import (
	"context"
	"fmt"
	"slices"

	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/internal/bellman"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A fitter turns backups into the next iterate.
type fitter interface {
	fit(ctx context.Context, b backups, previous bellman.Stage, limits problem.Interval) (bellman.Stage, error)
}

func failedAt(iteration int, err error) error {
	return fmt.Errorf("riskavi: Options.Family, at iteration %d: %w", iteration+1, err)
}

// A gridFitter takes the backups as they are.
type gridFitter struct {
	problem *problem.Problem
	grid    *grid
}

func (f gridFitter) fit(_ context.Context, b backups, _ bellman.Stage, _ problem.Interval) (bellman.Stage, error) {
	return bellman.Stage{Value: f.grid.value(b.targets()), Policy: f.grid.policy(f.problem, b)}, nil
}

// A familyFitter fits members of a family: one to the value, or one to each action's value. Where
// the best decision is a few continuous controls, it fits those too, so that the policy is cheap.
type familyFitter struct {
	problem  *problem.Problem
	family   approx.Family
	settings approx.Settings
	states   [][]float64
	grid     *grid // or nil
	// perAction and controls say which functions are fitted.
	perAction, controls bool
	// prepared has a fitter for each function, at the states where it has a target.
	prepared []*approx.Fitter
}

func newFamilyFitter(l *loop, states [][]float64) *familyFitter {
	p := l.problem
	return &familyFitter{
		problem: p, family: l.family, states: states, grid: l.grid, perAction: l.perAction,
		controls: l.plan.Automatic && len(p.Actions) == 1 && !bellman.Listed(p) && l.plan.Given == nil,
		settings: approx.Settings{
			Norm: l.norm, Low: p.Low, High: p.High, Seed: draws.ForFit.Seed(l.plan.Seed), Workers: l.workers.Count(),
		},
	}
}

// A column is the targets of one function, and the states at which it has them.
type column struct {
	rows    []int
	targets []float64
}

func (c *column) add(row int, target float64) {
	c.rows, c.targets = append(c.rows, row), append(c.targets, target)
}

func (f *familyFitter) columns(b backups) []column {
	columns := make([]column, 1)
	switch {
	case f.perAction:
		columns = make([]column, len(f.problem.Actions))
	case f.controls:
		columns = make([]column, 1+len(f.problem.Controls))
	}
	for i, options := range b[:len(f.states)] {
		if f.perAction {
			for _, option := range options {
				columns[option.Decision.Action].add(i, option.Risk)
			}
			continue
		}
		columns[0].add(i, options[0].Risk)
		for c := range columns[1:] {
			columns[1+c].add(i, options[0].Decision.Control[c])
		}
	}
	return columns
}

func (f *familyFitter) prepare(columns []column) (err error) {
	prepared := make([]*approx.Fitter, len(columns))
	for k, c := range columns {
		twin := slices.IndexFunc(columns[:k], func(other column) bool { return slices.Equal(other.rows, c.rows) })
		if twin >= 0 {
			prepared[k] = prepared[twin]
			continue
		}
		if len(c.rows) == 0 {
			continue
		}
		points := make([][]float64, len(c.rows))
		for j, row := range c.rows {
			points[j] = f.states[row]
		}
		prepared[k], err = approx.NewFitter(f.family, points, f.settings)
		if err != nil {
			return err
		}
	}
	f.prepared = prepared
	return nil
}

func (f *familyFitter) fit(
	ctx context.Context, b backups, previous bellman.Stage, limits problem.Interval,
) (bellman.Stage, error) {
	columns := f.columns(b)
	if f.prepared == nil {
		if err := f.prepare(columns); err != nil {
			return bellman.Stage{}, err
		}
	}
	starts := bellman.Functions(previous)
	if len(starts) != len(columns) {
		starts = make([]*approx.Function, len(columns))
	}
	functions := make([]*approx.Function, len(columns))
	err := parallel.For(ctx, f.settings.Workers, len(columns), func(_, k int) (err error) {
		if f.prepared[k] != nil {
			functions[k], err = f.prepared[k].Fit(columns[k].targets, starts[k])
		}
		return err
	})
	stage := bellman.FittedStage(functions, f.perAction, limits)
	if f.grid != nil && !f.perAction {
		stage.Policy = f.grid.policy(f.problem, b)
	}
	return stage, err
}
