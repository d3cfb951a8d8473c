// Package records builds models from logs of what units did, for those who have
// records and no simulator: by [Count] for discrete states, and by [Resample] for
// continuous ones. Package datasets/read reads a log from a file.
//
// An action is available only where the log shows it, unless you say that its
// moves are the same everywhere. A [Report] says where the data are thin.
package records

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/vec"
)

// Columns names the columns of a log.
type Columns struct {
	// Unit tells the machines, buses or patients apart. Empty is a single unit.
	Unit string
	// Period holds numbers or dates. Consecutive periods are the smallest step
	// apart that occurs within a unit; dates may step by calendar months.
	Period string
	// DateLayout is the layout of the dates for [time.Parse]. Empty tries the usual
	// ones, and refuses dates in which day and month could be swapped.
	DateLayout string
	// State holds the state at the start of the period.
	State []string
	// Action holds what was done in the period. No move starts from a row without one.
	Action string
	// Cost holds the cost of the period. A column named "reward" is negated. Empty
	// leaves costs to Options.Cost.
	Cost string
	// Failed is true in a row at whose start the unit has failed, and Fails in a row
	// during which it fails. Either may be empty. True is also 1 or yes.
	Failed, Fails string
}

// A Log is the moves that units made from one period to the next. None crosses
// from one unit to another, or a gap in the periods.
type Log struct {
	rewards bool // the costs are a negated column of rewards
	moves   []move
	names   []string // of the state columns
	actions []string
	numeric bool // every state is numbers
	costs   bool
	gaps    int
}

// A record is one row of a log.
type record struct {
	row                 int
	unit, label, action string
	state               []float64
	cost                float64
	failed, fails       bool
}

type move struct {
	from, to *record // to is nil for a failure
}

// NewLog finds the moves in a table, whose rows may be in any order.
func NewLog(t *table.Table, columns Columns) (*Log, error) {
	if err := t.Err(); err != nil {
		return nil, err
	}
	if columns.Period == "" || columns.Action == "" || len(columns.State) == 0 {
		return nil, errors.New("records: Columns needs Period, State and Action")
	}
	l := &Log{names: slices.Clone(columns.State), numeric: true, costs: columns.Cost != ""}
	l.rewards = strings.EqualFold(columns.Cost, "reward") || strings.EqualFold(columns.Cost, "rewards")
	rows, err := l.parse(t, columns)
	if err == nil {
		err = l.link(t, columns, rows)
	}
	if err != nil {
		return nil, fmt.Errorf("records: %w", err)
	}
	return l, nil
}

func (l *Log) parse(t *table.Table, c Columns) ([]*record, error) {
	text := map[string][]string{"": make([]string, t.Len())}
	for _, name := range append([]string{c.Unit, c.Action, c.Failed, c.Fails}, c.State...) {
		if name != "" {
			var err error
			if text[name], err = t.Strings(name); err != nil {
				return nil, err
			}
		}
	}
	numbers := make([][]float64, len(c.State))
	for k, name := range c.State {
		numbers[k], _ = t.Floats(name) // fails for states that are names, which Count accepts
		l.numeric = l.numeric && numbers[k] != nil
	}
	costs, err := t.Floats(c.Cost)
	if l.costs && err != nil {
		return nil, err
	}
	rows, parts := make([]*record, t.Len()), make([]string, len(c.State))
	for i := range rows {
		r := &record{row: i + 1, unit: text[c.Unit][i], action: text[c.Action][i]}
		var err, err1, err2 error
		r.failed, err1 = truth(text[c.Failed][i])
		r.fails, err2 = truth(text[c.Fails][i])
		for k, name := range c.State {
			if parts[k] = text[name][i]; l.numeric {
				r.state = append(r.state, numbers[k][i])
			}
			if !r.failed && (parts[k] == "" || l.numeric && !vec.Finite(numbers[k][i])) {
				err = fmt.Errorf("column %q has no value", name)
			}
		}
		if l.costs {
			if r.cost = costs[i]; r.action != "" && !r.failed && !vec.Finite(r.cost) {
				err = fmt.Errorf("column %q has no value", c.Cost)
			}
			if l.rewards {
				r.cost = 0 - r.cost
			}
		}
		if c.Unit != "" && r.unit == "" {
			err = fmt.Errorf("column %q has no value", c.Unit)
		}
		if err := cmp.Or(err1, err2, err); err != nil {
			return nil, fmt.Errorf("data row %d: %w", r.row, err)
		}
		r.label, rows[i] = strings.Join(parts, " | "), r
	}
	return rows, nil
}

func truth(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "", "0", "false", "f", "no", "n":
		return false, nil
	case "1", "true", "t", "yes", "y":
		return true, nil
	}
	return false, fmt.Errorf("the mark of failure %.40q is neither true nor false", text)
}

// link joins each row to that of its unit's next period.
func (l *Log) link(t *table.Table, c Columns, rows []*record) error {
	clocks, err := readClocks(t, c)
	if err != nil {
		return err
	}
	when := func(r *record) float64 { return clocks[0][r.row-1] }
	slices.SortStableFunc(rows, func(a, b *record) int { return cmp.Or(cmp.Compare(a.unit, b.unit), cmp.Compare(when(a), when(b))) })
	for i := 1; i < len(rows); i++ {
		if a, b := rows[i-1], rows[i]; a.unit == b.unit && when(a) == when(b) {
			return fmt.Errorf("data rows %d and %d have the same unit and period", a.row, b.row)
		}
	}
	follows, seen := consecutive(rows, clocks), map[string]bool{}
	for i, r := range rows {
		switch {
		case r.failed || r.action == "":
			continue
		case r.fails || follows[i] && rows[i+1].failed:
			l.moves = append(l.moves, move{r, nil})
		case follows[i]:
			l.moves = append(l.moves, move{r, rows[i+1]})
		default:
			if i+1 < len(rows) && rows[i+1].unit == r.unit {
				l.gaps++
			}
			continue
		}
		seen[r.action] = true
	}
	if l.actions = slices.Sorted(maps.Keys(seen)); len(l.moves) == 0 {
		return errors.New("no unit has rows for two consecutive periods")
	}
	return nil
}

// Moves counts how the state changed under each action. Its columns are "action",
// "change" (or the two states, if they are names; or "failed") and "count".
func (l *Log) Moves() *table.Table {
	type kind struct {
		action, change string
		first          float64
	}
	counts := map[kind]int{}
	for _, m := range l.moves {
		k := kind{m.from.action, failed, math.Inf(1)}
		if m.to != nil && l.numeric {
			change := m.change()
			k.change, k.first = label(change), change[0]
		} else if m.to != nil {
			k.change, k.first = m.from.label+" to "+m.to.label, 0
		}
		counts[k]++
	}
	out := table.New("action", "change", "count")
	for _, k := range slices.SortedFunc(maps.Keys(counts), func(a, b kind) int {
		return cmp.Or(cmp.Compare(a.action, b.action), cmp.Compare(a.first, b.first), cmp.Compare(a.change, b.change))
	}) {
		out.Add(k.action, k.change, counts[k])
	}
	return out
}

const failed = "failed"

func (m move) change() []float64 {
	change := slices.Clone(m.to.state)
	for k, x := range m.from.state {
		change[k] -= x
	}
	return change
}

// label names a state as a table would print its coordinates.
func label(state []float64) string {
	parts := make([]string, len(state))
	for k, x := range state {
		parts[k] = strconv.FormatFloat(x+0, 'f', -1, 64)
	}
	return strings.Join(parts, " | ")
}
