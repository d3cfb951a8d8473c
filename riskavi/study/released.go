package study

import (
	"slices"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/internal/iterate"
)

// addedColumns is the number of columns, at the end of a row, that the first release did not have.
const addedColumns = 2

const olderSolver = "solved by an earlier solver, which missed rare outcomes and did not check itself; " +
	"remove this run's file to solve it again"

// noteReleased adds a variant to the settings as the first release wrote them. Its built-in problems fitted
// each action, where they now leave that to the solver.
func (p *plan) noteReleased(v variant) error {
	for form := range p.released {
		if form == 1 && v.options.Fit == riskavi.FitDefault && len(v.model.Controls) == 0 {
			v.options.Fit = riskavi.FitActions
		}
		options, err := iterate.DescribeReleased(v.options, v.model)
		if err != nil {
			return err
		}
		p.released[form] = append(p.released[form], v.setting(options))
	}
	return nil
}

// claim reserves the store, which may hold this study as the first release began it. It reports whether
// that release finished it too.
func (p *plan) claim(store Store) (finished bool, err error) {
	err = store.Claim(p.settings)
	if err != nil {
		form := slices.IndexFunc(p.released, func(settings []string) bool { return store.Claim(settings) == nil })
		if form < 0 {
			return false, err
		}
		p.settings = p.released[form]
	}
	for run := range p.size() {
		row, err := p.stored(store, run)
		if err != nil || !p.isReleased(row) {
			return false, nil // an error is left to the shard whose run it is
		}
	}
	return true, nil
}

func (p *plan) isReleased(row []any) bool {
	return len(row) == len(p.names)+len(resultNames)-addedColumns
}

func (p *plan) releasedTable() *table.Table { return p.tableOf(len(resultNames) - addedColumns) }
