package paper

import (
	"context"
	"fmt"
	"slices"

	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/fitting"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

func failedAt(iteration int, err error) error {
	return fmt.Errorf("riskavi: Options.Family, at iteration %d: %w", iteration+1, err)
}

// A fitter turns backups into the next iterate. It fits a member of the family to the value, or one to each action's value.
type fitter struct {
	problem   *problem.Problem
	family    approx.Family
	settings  fitting.Settings
	states    [][]float64
	perAction bool
	// prepared has a fitter for each function, at the states where it has a target.
	prepared []*fitting.Fitter
}

func newFitter(l *Loop, states [][]float64) *fitter {
	p := l.problem
	return &fitter{
		problem: p, family: l.family, states: states, perAction: l.perAction,
		settings: fitting.Settings{
			Norm: l.norm, Low: p.Low, High: p.High, Seed: draws.ForFit.Seed(l.job.Seed), Workers: l.job.Workers.Count(),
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

func (f *fitter) columns(b backups) []column {
	columns := make([]column, 1)
	if f.perAction {
		columns = make([]column, len(f.problem.Actions))
	}
	for i, options := range b[:len(f.states)] {
		if f.perAction {
			for _, option := range options {
				columns[option.Decision.Action].add(i, option.Risk)
			}
			continue
		}
		columns[0].add(i, options[0].Risk)
	}
	return columns
}

func (f *fitter) prepare(columns []column) (err error) {
	prepared := make([]*fitting.Fitter, len(columns))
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
		prepared[k], err = fitting.NewFitter(f.family, points, f.settings)
		if err != nil {
			return err
		}
	}
	f.prepared = prepared
	return nil
}

func (f *fitter) fit(
	ctx context.Context, b backups, previous backup.Stage, limits problem.Interval,
) (backup.Stage, error) {
	columns := f.columns(b)
	if f.prepared == nil {
		if err := f.prepare(columns); err != nil {
			return backup.Stage{}, err
		}
	}
	starts := backup.Functions(previous)
	if len(starts) != len(columns) {
		starts = make([]*fitting.Function, len(columns))
	}
	functions := make([]*fitting.Function, len(columns))
	err := parallel.For(ctx, f.settings.Workers, len(columns), func(_, k int) (err error) {
		if f.prepared[k] != nil {
			functions[k], err = f.prepared[k].Fit(columns[k].targets, starts[k])
		}
		return err
	})
	return backup.FittedStage(functions, f.perAction, limits), err
}
