// Package study sweeps a problem over parameters, risk measures and seeds. Each
// finished run goes to a [Store] at once, so an interrupted study loses only the
// run in progress, and several processes can share one.
package study

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A Study has a run for each set of parameters, measure and seed.
type Study struct {
	// Problem makes the model for a set of parameters. The model needs a Name and a Start.
	Problem func(parameters map[string]float64) (riskavi.Model, error)
	// Parameters lists the sets; see [Combinations]. Nil is one empty set.
	Parameters []map[string]float64
	// Measures are the risk measures. Nil is the mean.
	Measures []risk.Measure
	// Total minimises the risk of the total cost, as total.Solve does, in place of nested risk. Of the Options
	// it heeds only Accuracy and Workers. For the cost per period, give every model [riskavi.Model.Average].
	Total bool
	// Seeds is the number of seeds, which are 1, 2 and so on. Zero is 1.
	Seeds int
	// Options gives the solver's options for a model; the study sets their Seed. Nil
	// is the zero options.
	Options func(model riskavi.Model) riskavi.Options
	// Runs is the number of simulations behind each expected cost. Zero is 5000. Where they are long, only
	// some go on through the periods that the discount makes small, and a cost per period takes a tenth.
	Runs int
}

// A Store keeps the results of one study. Package export/store has one.
type Store interface {
	// Claim reserves the store for a study with these settings. It is an error if
	// the store holds one with others. If that error has the method
	// Held() []string, a study whose settings an earlier release wrote can be opened.
	Claim(settings []string) error
	// Load returns what was saved for a run, or nil if nothing was.
	Load(run int) (*table.Table, error)
	// Save keeps the row of a run, whole or not at all, in place of any earlier one.
	Save(run int, row *table.Table) error
}

// Options adjust [Run]. None of them changes a result.
type Options struct {
	// Shards splits the runs into that many parts, and Shard, counted from 0, is the
	// part to do. Zero Shards is the whole study.
	Shard, Shards int
	// Progress, if not nil, is called after each run.
	Progress func(done, total int)
}

// ErrFailedRuns is matched by the error of a study in which some runs failed.
var ErrFailedRuns = errors.New("some runs failed")

// Combinations returns every way to take one of the values of each parameter.
func Combinations(values map[string][]float64) []map[string]float64 {
	sets := []map[string]float64{{}}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		longer := []map[string]float64{}
		for _, set := range sets {
			for _, set[name] = range values[name] {
				longer = append(longer, maps.Clone(set))
			}
		}
		sets = longer
	}
	return sets
}

// Run does the runs of its shard that the store lacks, that failed before, or whose model's code has changed
// since. It returns a row for every run of the shard: the parameters, "risk", "seed", the least risk "value" and
// the policy's "expected_cost" and "expected_cost_se", all from the start; then "stop", "error", the estimated
// "value_error", and "warnings". If a parameter has one of those two names, the result gets "result_" before it.
// The store may be nil.
//
// A run that fails has its "error" and nulls, and does not stop the rest. The table then comes with an error
// that matches [ErrFailedRuns].
//
// A study that release 7d127aa finished is returned as it was stored. One that it left unfinished is
// finished, and the rows of the older solver get a warning that says so.
func Run(ctx context.Context, study Study, store Store, options Options) (*table.Table, error) {
	shards := max(options.Shards, 1)
	if options.Shards < 0 || options.Shard < 0 || options.Shard >= shards {
		return nil, fmt.Errorf("study: there is no shard %d among %d; they count from 0", options.Shard, options.Shards)
	}
	p, err := study.plan()
	if err != nil {
		return nil, fmt.Errorf("study: %w", err)
	}
	all, short := p.table(), false
	if store != nil {
		if err := p.claim(store); err != nil {
			return nil, err
		}
		short = p.allShort(store)
	}
	if short {
		all = p.shortTable()
	}

	var failures []any
	total := (p.size() - options.Shard + shards - 1) / shards
	for k := range total {
		run := options.Shard + k*shards
		row, err := p.stored(store, run)
		if err == nil && !short {
			row, err = p.complete(ctx, store, run, row)
		}
		if err != nil {
			return nil, err
		}
		all.Add(row...)
		if failure := p.failureOf(row); failure != nil {
			failures = append(failures, failure)
		}
		if options.Progress != nil {
			options.Progress(k+1, total)
		}
	}
	if failures != nil {
		return all, fmt.Errorf("study: %w: %d of %d, the first with: %v",
			ErrFailedRuns, len(failures), total, failures[0])
	}
	return all, all.Err()
}
