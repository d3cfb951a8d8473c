package records

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/riskavi/go-riskavi/datasets/records/internal/calendar"
	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/vec"
)

// parse makes a record of each row of the table. One that cannot be placed, for want
// of a unit or a period, is left out.
func (l *Log) parse(t *table.Table, units []string) error {
	c, rows := l.columns, make([]record, t.Len())
	actions, errActions := optionalText(t, c.Action)
	hasFailed, errFailed := l.marks(t, c.Failed)
	fails, errFails := l.marks(t, c.Fails)
	var errPeriods error
	l.periods, errPeriods = l.readTimes(t, c.Period)
	if err := cmp.Or(errActions, errFailed, errFails, errPeriods); err != nil {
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
		case l.periods.Lacks(i):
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

// The marks of a failure, and of none.
var (
	yesMarks = strings.Fields("1 true t yes y x failed failure fail fails event dead broken")
	noMarks  = strings.Fields("0 false f no n censored suspended suspension running working alive ok survived")
)

// marks reads a column of failures, which is all false if it has no name.
func (l *Log) marks(t *table.Table, name string) ([]bool, error) {
	out := make([]bool, t.Len())
	if name == "" {
		return out, nil
	}
	cells, err := t.Strings(name)
	if err != nil {
		return nil, err
	}
	meanings := map[string]bool{}
	for _, cell := range cells {
		meanings[strings.ToLower(cell)] = false
	}
	delete(meanings, "")

	// Tables of lifetimes have codes of their own: R's 1 and 2, and F beside S or C for suspended or censored.
	yes, no := yesMarks, noMarks
	switch codes := slices.Sorted(maps.Keys(meanings)); strings.Join(codes, " ") {
	case "1 2", "c f":
		yes, no = codes[1:], codes[:1]
	case "f s":
		yes, no = codes[:1], codes[1:]
	}
	if len(yes) == 1 {
		l.notes = append(l.notes, fmt.Sprintf("in column %q, %q was read as a failure and %q as none", name, yes[0], no[0]))
	}

	for i, cell := range cells {
		mark := strings.ToLower(cell)
		out[i] = slices.Contains(yes, mark)
		if mark != "" && !out[i] && !slices.Contains(no, mark) {
			return nil, fmt.Errorf("data row %d: the mark of failure %.40q in column %q is neither true nor false; "+
				"write 1 or 0", i+1, cell, name)
		}
		if (mark == "1" || mark == "true") && strings.EqualFold(name, "censored") {
			return nil, fmt.Errorf("column %q seems to mark the units that did not fail; give one that marks those that did", name)
		}
	}
	return out, nil
}

// readTimes reads a column of numbers, or else of text.
func (l *Log) readTimes(t *table.Table, name string) (calendar.Column, error) {
	if numbers, err := t.Floats(name); err == nil {
		return calendar.Column{Numbers: numbers}, nil
	}
	text, err := t.Strings(name)
	return calendar.Column{Text: text, Layout: l.columns.DateLayout}, err
}

// ofRows returns a column of times that is to be read in the log's rows.
func (l *Log) ofRows(times calendar.Column) calendar.Column {
	times.Rows = make([]int, len(l.rows))
	for i, r := range l.rows {
		times.Rows[i] = r.row - 1
	}
	return times
}

// on returns the time of a row on a clock.
func (r *record) on(c calendar.Clock) float64 { return c.Times[r.row-1] }

// parseStates gives a state to each row that has every reading, and has not failed.
func (l *Log) parseStates(t *table.Table, rows []record) error {
	d := len(l.columns.State)
	columns := make([][]float64, d)
	l.levels, l.failedReadings = make([][]string, d), make([][]float64, d)
	for k, name := range l.columns.State {
		numbers, err := t.Floats(name)
		if err == nil && !holdsLongIDs(t, name, numbers) {
			columns[k] = numbers
			for i, x := range numbers {
				if rows[i].failed && vec.Finite(x) {
					l.failedReadings[k] = append(l.failedReadings[k], x)
				}
			}
			continue
		}
		cells, err := t.Strings(name)
		if err != nil {
			return err
		}
		cells, notes := usualSpellings(name, cells)
		l.notes = append(l.notes, notes...)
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
// one, so in a column with no zero and mostly blanks, a blank is zero.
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
	blankIsZero := 2*blanks > needed && !slices.Contains(costs, 0) && slices.ContainsFunc(costs, vec.Finite)
	if blankIsZero {
		l.notes = append(l.notes,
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

// checkBlankCosts refuses a log in which leaving out the rows with no cost would matter, should a blank mean 0.
func (l *Log) checkBlankCosts() error {
	const tolerated = 0.05 // of the moves; the mean cost is then too high by about as much at most
	blanks := filter(l.omissions, func(o omission) bool { return o.reason == reason{noValue, l.columns.Cost} })
	if l.columns.DropBlankCosts || float64(len(blanks)) <= tolerated*float64(len(l.moves)) {
		return nil
	}
	return fmt.Errorf("column %q is empty in %s, such as data row %d; write 0 where nothing was paid, "+
		"or leave those rows out with Columns.DropBlankCosts", l.columns.Cost, plural(len(blanks), "period"), blanks[0].row)
}
