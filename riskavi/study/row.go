package study

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/riskavi/go-riskavi/riskavi"
)

// failureOf returns the "error" of a row.
func (p *plan) failureOf(row []any) any { return row[len(p.names)+slices.Index(resultNames, "error")] }

// stored returns the row of a run if it succeeded before, or else nil.
func (p *plan) stored(store Store, run int) ([]any, error) {
	if store == nil {
		return nil, nil
	}
	saved, err := store.Load(run)
	if saved == nil || err != nil {
		return nil, err
	}
	label := p.label(run)
	known := slices.Equal(saved.Names(), p.table().Names()) || slices.Equal(saved.Names(), p.releasedTable().Names())
	if saved.Len() != 1 || !known || !slices.Equal(saved.Row(0)[:len(label)], label) {
		return nil, fmt.Errorf("study: what the store holds for run %d is not that run; "+
			"remove it to do the run again", run)
	}
	if p.failureOf(saved.Row(0)) != nil {
		return nil, nil
	}
	return saved.Row(0), nil
}

// complete returns the row of a run with today's columns, and sees that the store has it.
func (p *plan) complete(ctx context.Context, store Store, run int, stored []any) ([]any, error) {
	var row []any
	switch {
	case p.isReleased(stored):
		row = append(stored, nil, olderSolver)
	case stored != nil:
		return stored, nil
	default:
		results, err := p.do(ctx, run)
		if err != nil && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if err != nil {
			results = []any{nil, nil, nil, nil, err.Error(), nil, nil}
		}
		row = append(p.label(run), results...)
	}
	t := p.table()
	t.Add(row...)
	if store == nil {
		return t.Row(0), t.Err()
	}
	return t.Row(0), store.Save(run, t)
}

func (p *plan) do(ctx context.Context, run int) ([]any, error) {
	v, measure, seed := p.locate(run)
	v.options.Seed = uint64(seed)
	solution, err := p.criterion.solve(ctx, v, measure)
	if err != nil {
		return nil, err
	}
	options := riskavi.SimulateOptions{Seed: uint64(seed), Runs: p.Runs, Workers: v.options.Workers}
	cost, standardError, err := expectedCost(ctx, v.model, solution.simulate, options)
	if err != nil {
		return nil, err
	}
	var valueError, warnings any
	if solution.estimate != nil {
		valueError = solution.estimate.Error
	}
	if len(solution.warnings) > 0 {
		warnings = strings.Join(solution.warnings, ". ")
	}
	return []any{solution.value, cost, standardError, string(solution.stop), nil, valueError, warnings}, nil
}
