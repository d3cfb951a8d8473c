// Package records finds policies from logs of what units did, for those who have
// records and no simulator. [Learn] goes from a log to a rule in one call, and says
// how sure the rule is. [Count] and [Resample] build a model to use like any other,
// for discrete and for continuous states. Package datasets/read reads a log from a
// file.
//
// Every row that cannot be used is counted in a warning, and listed by [Log.LeftOut].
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
)

// Columns names the columns of a log.
type Columns struct {
	// Unit tells the machines, buses or patients apart. Empty is a single unit.
	Unit string
	// Period holds numbers or dates. A period is the usual step between a unit's
	// rows, and a row may be early or late by less than half of it. Dates may step
	// by working days or by calendar weeks or months.
	Period string
	// DateLayout is the layout of the dates for [time.Parse]. Empty tries the usual
	// ones, and refuses dates in which day and month could be swapped.
	DateLayout string
	// State holds the state at the start of the period.
	State []string
	// Action holds what was done in the period. Empty is "keep" in every row.
	Action string
	// BlankAction names what an empty cell of Action means. Without it, no move
	// starts from such a row.
	BlankAction string
	// Cost holds the cost of the period. A column named "reward" is negated. Empty
	// leaves costs to Options.Cost.
	Cost string
	// Failed is true in a row at whose start the unit has failed, and Fails in a row
	// during which it fails. Either may be empty. True is also 1 or yes.
	Failed, Fails string
	// EndsInFailure says that each unit fails during its last row.
	EndsInFailure bool
}

// The actions of a log that has none.
const (
	keep    = "keep"
	replace = "replace"
)

// A Log is the moves that units made from one period to the next. None crosses
// from one unit to another, or a gap in the periods. It is immutable.
type Log struct {
	columns Columns
	size    int       // of the table, in rows
	rows    []*record // by unit and then by period
	visits  []*record // the same, with the extra visits that rows leaves out
	moves   []move
	trials  []trial
	actions []string
	// levels has the names in each state column, or nil for one of numbers.
	levels    [][]string
	rewards   bool // the costs are a negated column of rewards
	periods   periodColumn
	step      string // the usual one between periods, in words
	omissions []omission
	warnings  []string
}

// A record is one row of a log.
type record struct {
	row           int
	unit, action  string
	state         []float64 // a name is its index in Log.levels; nil if a reading is missing
	cost          float64   // NaN if it is missing
	missing       int32     // the state column that lacks a reading
	block         int16     // rows of one block are resampled together
	failed, fails bool
}

// A move is a period whose start, action, cost and end are all known.
type move struct {
	from, to *record // to is nil for a failure
	// aftermath is the cost on the next row, if that is the one that shows the failure.
	aftermath float64
}

// A trial is a period that is known to have ended in a failure or not. That needs no
// cost and no next reading, so the hazard is not biased where those are missing.
type trial struct {
	*record
	lost  bool
	block int16 // a copy, which spares each resample a visit to every record
}

// NewLog finds the moves in a table, whose rows may be in any order.
func NewLog(t *table.Table, columns Columns) (*Log, error) {
	if err := t.Err(); err != nil {
		return nil, err
	}
	if err := columns.check(); err != nil {
		return nil, fmt.Errorf("records: %w", err)
	}
	columns.State = slices.Clone(columns.State)
	l := &Log{columns: columns, size: t.Len()}
	l.rewards = strings.EqualFold(columns.Cost, "reward") || strings.EqualFold(columns.Cost, "rewards")
	if err := l.parse(t); err != nil {
		return nil, fmt.Errorf("records: %w", err)
	}
	if err := l.link(); err != nil {
		return nil, fmt.Errorf("records: %w", err)
	}
	l.orderLevels()
	return l, nil
}

func (c Columns) check() error {
	if c.Period == "" || len(c.State) == 0 || slices.Contains(c.State, "") {
		return errors.New("a log needs Columns.Period and Columns.State")
	}
	if c.BlankAction != "" && c.Action == "" {
		return errors.New("there is no Columns.Action for Columns.BlankAction to fill")
	}
	return nil
}

// numeric reports whether every state column holds numbers.
func (l *Log) numeric() bool {
	return !slices.ContainsFunc(l.levels, func(names []string) bool { return names != nil })
}

// numbers returns a row's state, or nil if the states are names.
func (l *Log) numbers(r *record) []float64 {
	if l.numeric() {
		return r.state
	}
	return nil
}

// stateName returns a row's state as a table would print its cells.
func (l *Log) stateName(r *record) string {
	parts := make([]string, len(r.state))
	for k, x := range r.state {
		if names := l.levels[k]; names != nil {
			parts[k] = names[int(x)]
		} else {
			parts[k] = printed(x)
		}
	}
	return strings.Join(parts, " | ")
}

func printed(x float64) string {
	if size := math.Abs(x); x == 0 || size >= 1e-4 && size < 1e21 {
		return strconv.FormatFloat(x+0, 'f', -1, 64)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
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
		if m.to != nil && l.numeric() {
			change := m.change()
			k.change, k.first = label(change), change[0]
		} else if m.to != nil {
			k.change, k.first = l.stateName(m.from)+" to "+l.stateName(m.to), 0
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

// label names a state or a change of state.
func label(state []float64) string {
	parts := make([]string, len(state))
	for k, x := range state {
		parts[k] = strconv.FormatFloat(x+0, 'f', -1, 64)
	}
	return strings.Join(parts, " | ")
}
