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
	c, rows := l.columns, make([]record, t.Len())
	units, errUnits := optionalText(t, c.Unit)
	actions, errActions := optionalText(t, c.Action)
	hasFailed, errFailed := marks(t, c.Failed)
	fails, errFails := marks(t, c.Fails)
	if err := cmp.Or(errUnits, errActions, errFailed, errFails, l.periods.read(t, c.Period)); err != nil {
		return err
	}
	blank := c.BlankAction
	if c.Action == "" {
		blank = keep
	}
	for i := range rows {
		rows[i] = record{
			row: i + 1, unit: units[i], action: cmp.Or(actions[i], blank), failed: hasFailed[i], fails: fails[i],
		}
	}
	if err := cmp.Or(l.parseStates(t, rows), l.parseCosts(t, rows)); err != nil {
		return err
	}
	l.rows = make([]*record, 0, len(rows))
	for i := range rows {
		switch r := &rows[i]; {
		case c.Unit != "" && r.unit == "":
			l.omit(r, noValue, c.Unit)
		case l.periods.lacks(r):
			l.omit(r, noValue, c.Period)
		default:
			l.rows = append(l.rows, r)
		}
	}
	return nil
}

// optionalText returns a column as text, or empty cells if it has no name.
func optionalText(t *table.Table, name string) ([]string, error) {
	if name == "" {
		return make([]string, t.Len()), nil
	}
	return t.Strings(name)
}

// marks reads a column of failures, which is all false if it has no name.
func marks(t *table.Table, name string) ([]bool, error) {
	out := make([]bool, t.Len())
	if name == "" {
		return out, nil
	}
	cells, err := t.Strings(name)
	for i, cell := range cells {
		switch strings.ToLower(cell) {
		case "", "0", "false", "f", "no", "n":
		case "1", "true", "t", "yes", "y", "x":
			out[i] = true
		default:
			return nil, fmt.Errorf("data row %d: the mark of failure %.40q in column %q is neither true nor false; "+
				"write 1 or 0", i+1, cell, name)
		}
	}
	return out, err
}

// A periodColumn holds numbers or else text, for each row of the table.
type periodColumn struct {
	numbers []float64
	text    []string
}

func (p *periodColumn) read(t *table.Table, name string) (err error) {
	p.numbers, err = t.Floats(name)
	if err != nil {
		p.numbers = nil
		p.text, err = t.Strings(name)
	}
	return err
}

func (p periodColumn) lacks(r *record) bool {
	if p.numbers != nil {
		return math.IsNaN(p.numbers[r.row-1])
	}
	return p.text[r.row-1] == ""
}

func (p periodColumn) of(r *record) string {
	switch {
	case p.lacks(r):
		return ""
	case p.numbers != nil:
		return printed(p.numbers[r.row-1])
	}
	return p.text[r.row-1]
}

// parseStates gives a state to each row that has every reading, and has not failed.
func (l *Log) parseStates(t *table.Table, rows []record) error {
	d := len(l.columns.State)
	columns := make([][]float64, d)
	l.levels = make([][]string, d)
	for k, name := range l.columns.State {
		numbers, err := t.Floats(name)
		if err == nil && !holdsLongIDs(t, name, numbers) {
			columns[k] = numbers
			continue
		}
		cells, err := t.Strings(name)
		if err != nil {
			return err
		}
		l.levels[k], columns[k] = numberNames(cells, rows)
	}
	states := make([]float64, d*len(rows))
	for i := range rows {
		state := states[i*d : (i+1)*d]
		for k := range state {
			state[k] = columns[k][i]
		}
		missing := slices.IndexFunc(state, func(x float64) bool { return !vec.Finite(x) })
		if missing < 0 && !rows[i].failed {
			rows[i].state = state
		}
		rows[i].missing = int32(missing)
	}
	return nil
}

// holdsLongIDs reports whether a column has integers that a float cannot tell apart.
func holdsLongIDs(t *table.Table, name string, numbers []float64) bool {
	return t.Kinds()[slices.Index(t.Names(), name)] == table.Int &&
		slices.ContainsFunc(numbers, func(x float64) bool { return math.Abs(x) >= 1<<53 })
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
			fmt.Sprintf("column %q is empty in %d of %d rows and never 0, so empty was read as 0", name, blanks,
				needed))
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
