package study

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/riskavi/internal/fingerprint"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/runs"
)

// failureOf returns the "error" of a row.
func (p *plan) failureOf(row []any) any { return row[len(p.names)+slices.Index(resultNames, "error")] }

// The keys of a stored run's metadata. The runs of releases 7d127aa and c060221 have neither.
const (
	solverKey      = "solver_version"
	fingerprintKey = "model_fingerprint"
)

// stored returns the row of a run if it succeeded before and the model's code has not changed since, or else nil.
func (p *plan) stored(store Store, run int) ([]any, error) {
	if store == nil {
		return nil, nil
	}
	saved, err := store.Load(run)
	if saved == nil || err != nil {
		return nil, err
	}
	label := p.label(run)
	known := slices.Equal(saved.Names(), p.table().Names()) || slices.Equal(saved.Names(), p.shortTable().Names())
	if saved.Len() != 1 || !known || !slices.Equal(saved.Row(0)[:len(label)], label) {
		return nil, fmt.Errorf("study: what the store holds for run %d is not that run; "+
			"remove it to do the run again", run)
	}
	if v, _, _ := p.locate(run); p.failureOf(saved.Row(0)) != nil || v.editedSince(saved) {
		return nil, nil
	}
	return saved.Row(0), nil
}

// editedSince reports whether a stored run has a fingerprint that is not the model's.
func (v variant) editedSince(saved *table.Table) bool {
	text, has := saved.Metadata[fingerprintKey]
	var held fingerprint.Fingerprint
	return has && (json.Unmarshal([]byte(text), &held) != nil || held.Differs(v.fingerprint()))
}

// complete returns the row of a run with today's columns, and sees that the store has it.
func (p *plan) complete(ctx context.Context, store Store, run int, stored []any) ([]any, error) {
	switch {
	case p.isShort(stored):
		return p.lengthen(store, run, stored)
	case stored != nil:
		return stored, nil
	}

	results, err := p.do(ctx, run)
	if err != nil && ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		results = []any{nil, nil, nil, nil, err.Error(), nil, nil}
	}
	t := p.table()
	t.Add(append(p.label(run), results...)...)
	if store == nil {
		return t.Row(0), t.Err()
	}

	v, _, _ := p.locate(run)
	text, _ := json.Marshal(v.fingerprint()) // its numbers are finite
	t.Metadata[solverKey], t.Metadata[fingerprintKey] = v.solver, string(text)
	return t.Row(0), store.Save(run, t)
}

func (p *plan) do(ctx context.Context, run int) ([]any, error) {
	v, measure, seed := p.locate(run)
	v.options.Seed = uint64(seed)
	solution, err := p.criterion.solve(ctx, v, measure)
	if err != nil {
		return nil, err
	}
	simulation := runs.NewPlan(problem.Of(v.model), p.Runs, 0)
	simulation.Seed, simulation.Workers, simulation.Streams = uint64(seed), v.options.Workers, true
	cost, standardError, err := expectedCost(ctx, simulation, solution.rule)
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
