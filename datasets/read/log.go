package read

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unique"

	"github.com/riskavi/go-riskavi/datasets/records"
	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/sheet"
)

// Log reads the named columns of a log of records.
func Log(path string, columns records.Columns) (*records.Log, error) {
	return Options{}.Log(path, columns)
}

// Log is the function [Log] with options. A missing reading never stops a log: it costs the moves
// that touch it, which [records.Log.LeftOut] lists. DropMissing extends that to many blank costs,
// and to a word where a number should be, such as a sensor's "ERR". In a file with no header the
// columns are named by number, from 1.
func (o Options) Log(path string, columns records.Columns) (*records.Log, error) {
	columns.DropBlankCosts = columns.DropBlankCosts || o.DropMissing
	o.Gains, o.Losses = o.Gains || columns.Gains, o.Losses || columns.Losses
	fields := logFields(columns)
	var names []string
	for _, f := range fields {
		names = append(names, f.name)
	}
	t := table.New(names...)
	var unused watch
	cells := make([]any, len(fields))
	reader := o.reader(names)
	reader.Header = func(row *sheet.Row) (err error) {
		var used []int
		for _, f := range fields {
			f.at, err = row.Need(f.name)
			if err != nil {
				return err
			}
			used = append(used, f.at)
		}
		unused = unusedInLog(row, columns, used)

		if k := slices.Index(names, columns.Cost); k >= 0 {
			unused.addCurrencies(row, profilesOf(row), used[k])
			columns.Gains, err = o.holdsGains(row, used[k])
			columns.Losses = !columns.Gains
		}
		return err
	}
	reader.Row = func(row *sheet.Row) (err error) {
		for k, f := range fields {
			cells[k], err = f.cell(row)
			if err != nil && (!o.DropMissing || row.Numeric(f.at)) {
				return err
			}
		}
		t.Add(cells...)
		return cmp.Or(t.Err(), unused.observe(row))
	}
	if err := reader.Read(path); err != nil {
		return nil, err
	}
	log, err := records.NewLog(t, columns)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return log, nil
}

// unusedInLog watches the columns whose whole name says that they hold what the log was said to lack.
func unusedInLog(header *sheet.Row, c records.Columns, used []int) watch {
	var concerns []concern
	if c.Action == "" && c.Lifetime == "" {
		concerns = append(concerns, concern{vocabularyOf("action actions decision"), varies,
			"seems to hold the actions; name it (--action)"})
	}
	if c.Cost == "" && c.Lifetime == "" {
		concerns = append(concerns, concern{vocabularyOf("cost costs reward rewards"), hasAmount,
			"seems to hold the costs; name it (--cost)"})
	}
	if c.EndsInFailure {
		concerns = append(concerns, concern{vocabularyOf("censored censor censoring suspended event status failed fails failure"), varies,
			"seems to tell which units did not fail; name the failures (--fails) in place of --ends-in-failure"})
	} else if c.Fails == "" && c.Failed == "" && c.Limit == nil {
		concerns = append(concerns, concern{vocabularyOf("fails failed failure broken"), flagIsNot(false),
			"seems to tell of failures; name it (--fails or --failed)"})
	}

	if c.Lifetime != "" && c.Entry == "" {
		concerns = append(concerns, concern{vocabularyOf("entry entryage truncation"), hasAmount,
			"seems to hold the age from which each unit was watched; name it (--entry)"})
	}

	var w watch
	w.add(header, used, concerns...)
	return slices.DeleteFunc(w, func(u *watched) bool { return !u.words[sheet.Key(header.Names[u.column])] })
}

// logContent is what a column of a log holds.
type logContent int

const (
	undecided  logContent = iota // its first value settles it, so that a stray word among numbers is an error
	ofReadings                   // numbers, in which a dash is no value
	ofCosts                      // numbers, in which a dash is 0
	ofCodes                      // text, in which 1.0 is 1
	ofDates
	ofIdentifiers // text, in which even NA is a value
)

// A logField is one column of a log.
type logField struct {
	name     string
	at       int // in the file
	content  logContent
	isPeriod bool
}

func logFields(c records.Columns) []*logField {
	var fields []*logField
	add := func(holds logContent, names ...string) {
		for _, name := range names {
			if name != "" && !slices.ContainsFunc(fields, func(f *logField) bool { return f.name == name }) {
				fields = append(fields, &logField{name: name, content: holds, isPeriod: name == c.Period || name == c.Until})
			}
		}
	}
	add(ofIdentifiers, c.Unit)
	if c.DateLayout != "" {
		add(ofDates, c.Period, c.Until)
	}
	add(ofCosts, c.Cost)
	add(ofCodes, c.Action, c.Failed, c.Fails)
	add(ofReadings, c.Lifetime, c.Entry)
	add(undecided, c.Period, c.Until)
	add(undecided, c.State...)
	return fields
}

// cell returns the field's value in a row, with nil for none.
func (f *logField) cell(row *sheet.Row) (any, error) {
	if row.Missing(f.at) && (f.content != ofIdentifiers || row.Text(f.at) == "") {
		return nil, nil
	}
	if f.content == undecided {
		if isPlaceholder(row, f.at) {
			return nil, nil
		}
		f.decide(row)
	}
	if f.content == ofReadings || f.content == ofCosts {
		return f.number(row)
	}
	text := row.Text(f.at)
	// Pandas adds ".0" to whole numbers in a column with gaps.
	if f.content == ofCodes && len(text) > 2 && row.Numeric(f.at) {
		text = strings.TrimSuffix(strings.TrimSuffix(text, ".0"), ",0")
	}
	return unique.Make(text).Value(), nil // each is kept once, and not as part of its line
}

func (f *logField) number(row *sheet.Row) (any, error) {
	switch dash := row.Dash(f.at); {
	case dash && f.content == ofCosts:
		return 0.0, nil
	case dash || row.MissingAmount(f.at):
		return nil, nil
	}
	number, err := row.Number(f.at)
	if err != nil {
		return nil, err
	}
	return number, nil
}

func (f *logField) decide(row *sheet.Row) {
	switch {
	case row.Numeric(f.at):
		f.content = ofReadings
	case f.isPeriod:
		f.content = ofDates
	default:
		f.content = ofCodes
	}
}

// isPlaceholder reports whether a cell holds only a mark that people type for no reading.
func isPlaceholder(row *sheet.Row, j int) bool {
	return row.Dash(j) || row.MissingAmount(j) && !strings.ContainsFunc(row.Text(j), unicode.IsLetter)
}
