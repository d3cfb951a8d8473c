// Package read reads users' models, costs and logs from CSV, TSV, xlsx, Parquet
// and Arrow files.
//
// The format is told from the content. Columns may come in any order and letter
// case. Text files may have a byte-order mark, UTF-16 or Windows-1252,
// semicolons and decimal commas, a title above the header, blank rows, padding,
// percent signs and an unnamed index column. Where a file is ambiguous, the error
// names the row and the cause.
package read

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/riskavi/go-riskavi/internal/sheet"
	"github.com/riskavi/go-riskavi/riskavi/finite"
)

var modelColumns = [...][]string{
	{"state", "idstatefrom", "state_from", "from_state", "from", "source", "current_state"},
	{"action", "idaction"},
	{"next_state", "idstateto", "state_to", "to_state", "to", "next", "target", "destination"},
	{"probability", "prob", "p"},
	{"cost", "reward", "costs", "rewards"},
}

// Model reads a table of transitions. Its columns are state, action, next_state,
// probability, and cost or reward; or idstatefrom, idaction and idstateto for the
// first three. See [finite.Builder] for the rules.
func Model(path string) (*finite.Model, error) { return Options{}.Model(path) }

// Model is the function [Model] with these options.
func (o Options) Model(path string) (*finite.Model, error) {
	var b finite.Builder
	var at [len(modelColumns)]int
	stacked := false
	reader := o.reader(slices.Concat(modelColumns[:]...))
	reader.Header = func(row *sheet.Row) (err error) {
		for k, names := range modelColumns {
			// The two main names come first, so that a column "source" of notes does no harm.
			if at[k], err = row.Find(names[:2]...); at[k] < 0 && err == nil {
				if at[k], err = row.Find(names...); at[k] < 0 && err == nil {
					_, err = row.Need(names[:2]...)
				}
			}
			if err != nil {
				return err
			}
		}
		outcome, _ := row.Find("idoutcome")
		b.Rewards, stacked = sheet.Key(row.Names[at[4]])[0] == 'r', outcome >= 0
		return nil
	}
	reader.Row = func(row *sheet.Row) error {
		state, err0 := row.Name(at[0])
		action, err1 := row.Name(at[1])
		next, err2 := row.Name(at[2])
		probability, err3 := row.Number(at[3])
		cost, err4 := row.Number(at[4])
		if err := cmp.Or(err0, err1, err2, err3, err4); err != nil {
			return err
		}
		b.Add(state, action, next, probability, cost)
		return b.Err()
	}
	err := reader.Read(path)
	if err != nil {
		return nil, err
	}
	m, err := b.Build()
	if stacked && errors.Is(err, finite.ErrProbabilities) {
		err = fmt.Errorf("%w; the column idoutcome suggests several models stacked in one file, so keep the rows of one idoutcome", err)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return m, nil
}
