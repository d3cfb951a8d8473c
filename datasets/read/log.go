package read

import (
	"fmt"
	"slices"
	"strings"

	"github.com/riskavi/go-riskavi/datasets/records"
	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/sheet"
)

// Log reads the named columns of a log of records.
func Log(path string, columns records.Columns) (*records.Log, error) {
	var names []string
	for _, name := range append([]string{columns.Unit, columns.Period, columns.Action, columns.Cost, columns.Failed, columns.Fails}, columns.State...) {
		if name != "" && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	// The first row settles whether a column is numbers, so a stray word in one is an error.
	t, at, numeric, cells := table.New(names...), make([]int, len(names)), map[string]bool{}, make([]any, len(names))
	for _, name := range []string{columns.Unit, columns.Action, columns.Failed, columns.Fails} {
		numeric[name] = false
	}
	if numeric[columns.Cost] = true; columns.DateLayout != "" {
		numeric[columns.Period] = false
	}
	err := sheet.Reader{
		Names: names,
		Header: func(row *sheet.Row) (err error) {
			for k := 0; k < len(names) && err == nil; k++ {
				at[k], err = row.Need(names[k])
			}
			return err
		},
		Row: func(row *sheet.Row) (err error) {
			for k, j := range at {
				if _, known := numeric[names[k]]; !known && !row.Missing(j) {
					numeric[names[k]] = row.Numeric(j)
				}
				switch {
				case row.Missing(j) && (names[k] != columns.Unit || row.Text(j) == ""):
					cells[k] = nil
				case numeric[names[k]]:
					if cells[k], err = row.Number(j); err != nil {
						return err
					}
				default:
					cells[k] = plain(row, j, names[k] != columns.Unit && names[k] != columns.Period)
				}
			}
			t.Add(cells...)
			return t.Err()
		},
	}.Read(path)
	if err != nil {
		return nil, err
	}
	log, err := records.NewLog(t, columns)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return log, nil
}

// plain returns a cell's text. A code may lose the ".0" that pandas gives whole
// numbers in a column with gaps.
func plain(row *sheet.Row, j int, code bool) string {
	text := row.Text(j)
	if code && row.Numeric(j) {
		text = strings.TrimSuffix(strings.TrimSuffix(text, ".0"), ",0")
	}
	return strings.Clone(text)
}
