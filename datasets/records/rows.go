package records

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/vec"
)

// parse makes a record of each row of the table. One that cannot be placed, for want
// of a unit or a period, is left out.
func (l *Log) parse(t *table.Table) error {
	c := l.columns
	text := map[string][]string{"": make([]string, t.Len())}
	for _, name := range append([]string{c.Unit, c.Period, c.Action, c.Failed, c.Fails}, c.State...) {
		if name == "" {
			continue
		}
		cells, err := t.Strings(name)
		if err != nil {
			return err
		}
		text[name] = cells
	}
	unit, period, action := text[c.Unit], text[c.Period], text[c.Action]
	blank := c.BlankAction
	if c.Action == "" {
		blank = keep
	}
	rows := make([]record, t.Len())
	for i := range rows {
		hasFailed, errFailed := truth(text[c.Failed][i])
		fails, errFails := truth(text[c.Fails][i])
		if err := cmp.Or(errFailed, errFails); err != nil {
			return fmt.Errorf("data row %d: %w", i+1, err)
		}
		rows[i] = record{
			row: i + 1, unit: unit[i], period: period[i], action: cmp.Or(action[i], blank),
			failed: hasFailed, fails: fails,
		}
	}
	l.parseStates(t, text, rows)
	if err := l.parseCosts(t, rows); err != nil {
		return err
	}
	for i := range rows {
		switch r := &rows[i]; {
		case c.Unit != "" && r.unit == "":
			l.omit(r, noValue, c.Unit)
		case r.period == "" || r.period == "NaN":
			l.omit(r, noValue, c.Period)
		default:
			l.rows = append(l.rows, r)
		}
	}
	return nil
}

// parseStates gives a state to each row that has every reading, and has not failed.
func (l *Log) parseStates(t *table.Table, text map[string][]string, rows []record) {
	d := len(l.columns.State)
	numbers, cells := make([][]float64, d), make([][]string, d)
	l.levels = make([][]string, d)
	for k, name := range l.columns.State {
		var err error
		cells[k] = text[name]
		numbers[k], err = t.Floats(name)
		if err != nil {
			l.levels[k], numbers[k] = numberNames(cells[k], rows)
		}
	}
	states, parts := make([]float64, d*len(rows)), make([]string, d)
	for i := range rows {
		r, state := &rows[i], states[i*d:(i+1)*d:(i+1)*d]
		for k := range state {
			state[k], parts[k] = numbers[k][i], cells[k][i]
		}
		missing := slices.IndexFunc(state, func(x float64) bool { return !vec.Finite(x) })
		switch {
		case r.failed:
		case missing >= 0:
			r.label = l.columns.State[missing]
		default:
			r.state, r.label = state, strings.Join(parts, " | ")
		}
	}
}

// numberNames returns the names in a column, in order, and each cell's index among them.
// That is NaN for an empty cell, and in a row that has failed.
func numberNames(cells []string, rows []record) (names []string, indices []float64) {
	index := map[string]float64{}
	for i, cell := range cells {
		if cell != "" && !rows[i].failed {
			index[cell] = 0
		}
	}
	names = slices.AppendSeq([]string{}, maps.Keys(index))
	slices.Sort(names)
	for i, name := range names {
		index[name] = float64(i)
	}
	indices = make([]float64, len(cells))
	for i, cell := range cells {
		number, known := index[cell]
		if !known {
			number = math.NaN()
		}
		indices[i] = number
	}
	return names, indices
}

// parseCosts gives each row its cost. Many people write a cost only where there is
// one, so in a column with no zero and many blanks, a blank is zero.
func (l *Log) parseCosts(t *table.Table, rows []record) error {
	name := l.columns.Cost
	if name == "" {
		return nil
	}
	costs, err := t.Floats(name)
	if err != nil {
		return err
	}
	needed, blanks := 0, 0
	for i, cost := range costs {
		if rows[i].action == "" || rows[i].failed {
			continue
		}
		needed++
		if math.IsNaN(cost) {
			blanks++
		}
	}
	blankIsZero := 2*blanks > needed && !slices.Contains(costs, 0)
	if blankIsZero {
		l.warnings = append(l.warnings,
			fmt.Sprintf("column %q is empty in %d of %d rows and never 0, so empty was read as 0", name, blanks, needed))
	}
	for i, cost := range costs {
		switch {
		case math.IsNaN(cost) && blankIsZero:
			cost = 0
		case !vec.Finite(cost):
			cost = math.NaN()
		case l.rewards:
			cost = 0 - cost
		}
		rows[i].cost = cost
	}
	return nil
}

func truth(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "", "0", "false", "f", "no", "n":
		return false, nil
	case "1", "true", "t", "yes", "y", "x":
		return true, nil
	}
	return false, fmt.Errorf("the mark of failure %.40q is neither true nor false; write 1 or 0", text)
}
