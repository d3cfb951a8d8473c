// Package records finds policies from logs of what units did, for those who have
// records and no simulator. [Learn] goes from a log to a rule in one call, and says
// how sure the rule is. [Count] and [Resample] build a model to use like any other,
// for discrete and for continuous states. A row of a log is a period, a spell or a
// lifetime. Package datasets/read reads a log from a
// file.
//
// Every row that cannot be used is counted in a warning, and listed by [Log.LeftOut].
package records

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/riskavi/go-riskavi/datasets/records/internal/calendar"
	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/heading"
	"github.com/riskavi/go-riskavi/internal/vec"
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
	// Cost holds the cost of the period. A column whose name says gains, such as "reward" or
	// "profit", is negated. Empty leaves costs to Options.Cost.
	Cost string
	// Gains says that high amounts in Cost are good, and Losses that they are bad, whatever its
	// name. A name that could mean either, such as "margin", needs one of them.
	Gains, Losses bool
	// Failed is true in a row at whose start the unit has failed, and Fails in a row
	// during which it fails. Either may be empty. True is also 1 or yes.
	Failed, Fails string
	// EndsInFailure says that each unit fails during its last row.
	EndsInFailure bool
	// Limit, if not nil, says that a unit has failed when its one state column first passes
	// this level, from the side on which it began.
	Limit *float64
	// Until makes each row a spell in one state, from Period up to the time in this column.
	// A discount then applies to one unit of that time, which for dates is a day.
	Until string
	// Lifetime makes each row a unit, and holds its age when it failed or was last seen. Fails
	// says which, and Period and State stay empty. A discount applies to one unit of age.
	Lifetime string
	// Entry holds the age from which a unit of Lifetime was watched. Empty is 0.
	Entry string
	// DropBlankCosts leaves out the rows that lack a cost, however many they are.
	DropBlankCosts bool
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
	periods   calendar.Column
	step      float64 // the length of a period in record.time
	stepWords string
	// duration is the length of a period in the time to which a discount applies, and
	// timeWords names that time. They are 1 and "period" unless the rows are spells or lifetimes.
	duration  float64
	timeWords string
	lives     []lifetime // of a table of lifetimes
	// failedReadings has what each state column of numbers says in the rows that have failed.
	failedReadings [][]float64
	omissions      []omission
	unjoined       int // the first so many omissions are of rows that are not among rows
	notes          []string
	warnings       []string
	// written is the log before it was tidied, or nil if that changed nothing.
	written *Log
}

// A record is one row of a log.
type record struct {
	row           int
	unit, action  string
	state         []float64 // a name is its index in Log.levels; nil if a reading is missing
	cost          float64   // NaN if it is missing
	time          float64
	flaw          *flaw // nil unless the row is not believed
	missing       int32 // the state column that lacks a reading
	block         int16 // rows of one block are resampled together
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
	units, err := optionalText(t, columns.Unit)
	if err != nil {
		return nil, fmt.Errorf("records: %w", err)
	}
	l, err := readLog(t, columns, units)

	// Spellings of a unit's name are one unit, unless its rows then clash.
	if usual, notes := usualSpellings(columns.Unit, units); notes != nil {
		if joined, clash := readLog(t, columns, usual); clash == nil {
			if joined.notes = append(joined.notes, notes...); err == nil {
				joined.written = cmp.Or(l.written, l)
			}
			return joined, nil
		}
	}
	if err != nil {
		return nil, fmt.Errorf("records: %w", err)
	}
	return l, nil
}

func readLog(t *table.Table, columns Columns, units []string) (*Log, error) {
	l := &Log{columns: columns, size: t.Len(), duration: 1, timeWords: "period"}
	gains, _ := heading.HoldsGains(columns.Cost)
	l.rewards = columns.Cost != "" && (columns.Gains || gains && !columns.Losses)
	if columns.Lifetime != "" {
		return l, l.readLifetimes(t, units)
	}
	if err := l.parse(t, units); err != nil {
		return nil, err
	}

	place := l.placeVisits
	if columns.Until != "" {
		place = func() error { return l.placeSpells(t) }
	}
	if err := place(); err != nil {
		return nil, err
	}
	l.assignBlocks()
	l.unjoined = len(l.omissions)
	l.link()
	if len(l.moves) == 0 {
		return nil, l.noMoves()
	}

	l.orderLevels()
	return l.tidied()
}

func (c Columns) check() error {
	switch _, certain := heading.HoldsGains(c.Cost); {
	case c.Gains && c.Losses || !certain && !c.Gains && !c.Losses:
		return fmt.Errorf("column %q could hold gains or costs; set one of Columns.Gains and Columns.Losses", c.Cost)
	case c.Lifetime != "":
		return c.checkLifetimes()
	case c.Entry != "":
		return errors.New("there is no Columns.Lifetime for Columns.Entry to go with")
	case c.Period == "" || len(c.State) == 0 || slices.Contains(c.State, ""):
		return errors.New("a log needs Columns.Period and Columns.State, or else Columns.Lifetime")
	case c.BlankAction != "" && c.Action == "":
		return errors.New("there is no Columns.Action for Columns.BlankAction to fill")
	case c.Limit != nil && (len(c.State) > 1 || !vec.Finite(*c.Limit)):
		return fmt.Errorf("a Columns.Limit must be a finite level of one state column, got %v for %q", *c.Limit, c.State)
	}
	return nil
}

// perPeriod turns the user's discount into that of one period.
func (l *Log) perPeriod(discount float64) float64 { return math.Pow(discount, l.duration) }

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

const failed = "failed"

func (m move) cost() float64 { return m.from.cost }

func (m move) change() []float64 {
	change := slices.Clone(m.to.state)
	for k, x := range m.from.state {
		change[k] -= x
	}
	return change
}

// label names a state of whole numbers, or a change of one.
func label(state []float64) string {
	parts := make([]string, len(state))
	for k, x := range state {
		parts[k] = printed(x)
	}
	return strings.Join(parts, " | ")
}
