package study

import (
	"cmp"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/riskavi/internal/archive"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// claim reserves the store, which may hold this study in the words of an earlier release. Those then stay.
func (p *plan) claim(store Store) error {
	err := store.Claim(p.settings)
	var other interface{ Held() []string }
	if !errors.As(err, &other) {
		return err
	}

	// The variants' settings come last, and only their options were written otherwise.
	held, first := other.Held(), len(p.settings)-len(p.variants)
	if len(held) != len(p.settings) || !slices.Equal(held[:first], p.settings[:first]) {
		return err
	}
	for i, v := range p.variants {
		if !v.wasWrittenAs(held[first+i]) {
			return err
		}
	}
	p.settings = held
	return nil
}

// wasWrittenAs reports whether a setting is the variant's, as release 7d127aa or c060221 wrote it.
func (v variant) wasWrittenAs(setting string) bool {
	options, ok := strings.CutPrefix(setting, v.heading())

	// A study of the total gave its accuracy first, and then the settings of a solve with the zero options.
	if accuracy, total := strings.CutPrefix(options, "total=1 tolerance="); total {
		accuracy, _, _ = strings.Cut(accuracy, ",")
		return ok && accuracy == cmp.Or(v.set["accuracy"], "0")
	}
	return ok && strings.HasPrefix(options, "family=") && archive.Settled(options).Admits(v.set, problem.Of(v.model))
}

// shortTable returns an empty table with the columns of release 7d127aa.
func (p *plan) shortTable() *table.Table { return p.tableOf(len(resultNames) - addedColumns) }

// isShort reports whether a row has those columns.
func (p *plan) isShort(row []any) bool { return len(row) == len(p.names)+len(resultNames)-addedColumns }

// allShort reports whether that release finished the study, which then needs no new column.
func (p *plan) allShort(store Store) bool {
	for run := range p.size() {
		if row, err := p.stored(store, run); err != nil || !p.isShort(row) {
			return false // an error is left to the shard whose run it is
		}
	}
	return true
}

// lengthen gives a short row today's columns, in the store too, so that the runs make one dataset.
func (p *plan) lengthen(store Store, run int, row []any) ([]any, error) {
	const warning = "solved by an earlier solver, which missed rare outcomes and did not check itself; " +
		"remove this run's file to solve it again"
	t := p.table()
	t.Add(append(row, nil, warning)...)
	t.Metadata[solverKey] = strconv.Itoa(archive.PaperSolver)
	return t.Row(0), store.Save(run, t)
}
