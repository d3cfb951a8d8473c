package sheet

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/arrowio"
)

// A Row is the current row of a table.
type Row struct {
	// Names are the columns, with "" for one that has no name.
	Names []string
	// Line is the row's number as an editor or spreadsheet shows it.
	Line int

	record record
	cells  []Cell // those of the record, and blanks if it is short

	head          []record
	schema        arrowio.Schema // of a Parquet or Arrow file
	used, ignored []int
	numbers       numbers
	summaries     []int // the lines that a worksheet computes from the others
	note          func(string)
}

// begin sets the header. A column to ignore loses its name and its cells.
func (r *Row) begin(names, ignore []string, head []record) error {
	for _, name := range names {
		r.Names = append(r.Names, columnName(name))
	}
	for _, name := range ignore {
		j, err := r.Find(name)
		if j < 0 {
			return cmp.Or(err, fmt.Errorf("there is no column %s to ignore among %s", name, List(r.Names)))
		}
		r.Names[j], r.ignored = "", append(r.ignored, j)
	}
	r.head = head
	r.numbers.survey(len(names), head)
	return nil
}

func (r *Row) load(rec record) {
	r.Line, r.record, r.cells = rec.line, rec, rec.cells
	if len(rec.cells) < len(r.Names) {
		r.cells = slices.Concat(rec.cells, make([]Cell, len(r.Names)-len(rec.cells)))
	}
	for _, j := range r.ignored {
		r.cells[j] = Cell{}
	}
}

// checkFormulas looks at a worksheet's columns that are read. A row that sums up others
// is no data, and a formula without a value is an error.
func (r *Row) checkFormulas(allRows bool) (isData bool, err error) {
	if r.record.details == nil {
		return true, nil
	}
	if !allRows && slices.ContainsFunc(r.used, func(j int) bool { return r.record.detail(j).summary }) {
		r.summaries = append(r.summaries, r.Line)
		return false, nil
	}
	for _, j := range r.used {
		if r.record.detail(j).uncomputed {
			return false, fmt.Errorf("%s: the formula %.40q has no stored value; "+
				"open the workbook in a spreadsheet program and save it", r.Label(j), r.cells[j].Text)
		}
	}
	return true, nil
}

// finish reports what shows only once every row has been read.
func (r *Row) finish() error {
	if len(r.summaries) > 0 {
		r.Notef("rows that the worksheet computes from the others were left out: %d, from row %d on",
			len(r.summaries), r.summaries[0])
	}
	for j := range r.Names {
		err := r.numbers.review(j)
		if err != nil {
			return fmt.Errorf("%s: %w", r.Label(j), err)
		}
	}
	return nil
}

// Ahead yields the first rows of the table, before they are read.
func (r *Row) Ahead() iter.Seq[*Row] {
	return func(yield func(*Row) bool) {
		view := &Row{Names: r.Names, ignored: r.ignored}
		view.numbers = r.numbers.clone()
		for _, rec := range r.head {
			view.load(rec)
			if !yield(view) {
				return
			}
		}
	}
}

// Notef reports a choice that was made.
func (r *Row) Notef(format string, args ...any) {
	if r.note != nil {
		r.note(fmt.Sprintf(format, args...))
	}
}

// Cell returns a cell as the file has it.
func (r *Row) Cell(j int) Cell { return r.cells[j] }

// Merged reports whether a cell only continues the one above it in a worksheet.
func (r *Row) Merged(j int) bool { return r.record.detail(j).merged }

// Text returns a cell as text, with "" for null.
func (r *Row) Text(j int) string { return textOf(&r.cells[j]) }

func textOf(c *Cell) string {
	switch c.Kind {
	case table.Text:
		return c.Text
	case table.Float:
		return strconv.FormatFloat(c.Float+0, 'f', -1, 64)
	case table.Bool:
		return strconv.FormatBool(c.Int == 1)
	}
	return strconv.FormatInt(c.Int, 10)
}

// Empty reports whether a cell holds nothing at all.
func (r *Row) Empty(j int) bool {
	c := &r.cells[j]
	return blank(c) || math.IsNaN(c.Float)
}

// Missing reports whether a cell is empty, or says that it has no value.
func (r *Row) Missing(j int) bool { return r.Empty(j) || noValue(r.cells[j].Text) }

// MissingAmount is Missing for a column of numbers, where more words mean no value.
func (r *Row) MissingAmount(j int) bool { return r.Missing(j) || noAmount(r.cells[j].Text) }

var (
	noValueWords = []string{
		"na", "nan", "n/a", "null", "missing", "<na>", "nat", `\n`,
		"#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!", "#nv",
	}
	noAmountWords = []string{"none", "?", ".", "..", "...", "--", "n.a.", "n.a", "n/d", "k.a.", "unknown", "tbd"}
)

func noValue(text string) bool  { return isOneOf(text, noValueWords) }
func noAmount(text string) bool { return isOneOf(text, noAmountWords) }

func isOneOf(text string, words []string) bool {
	if text == "" || len(text) > 8 || isDigit(text[0]) {
		return false
	}
	return slices.Contains(words, strings.ToLower(trim(text)))
}

// Numeric reports whether a cell holds something written as a number.
func (r *Row) Numeric(j int) bool {
	c := &r.cells[j]
	return c.Kind == table.Float || c.Kind == table.Int || c.Kind == table.Text && numeric(trim(c.Text))
}

// Dash reports whether a cell is an accountant's zero.
func (r *Row) Dash(j int) bool { return isDash(r.cells[j].Text) }

// Infinite returns 1 or -1 for a cell that holds an infinity of that sign, and otherwise 0.
func (r *Row) Infinite(j int) int {
	c := &r.cells[j]
	if math.IsInf(c.Float, 0) {
		return int(math.Copysign(1, c.Float))
	}
	return infinity(c.Text)
}

// Number returns a cell as a finite number.
func (r *Row) Number(j int) (value float64, err error) {
	c := &r.cells[j]
	switch {
	case blank(c):
		return 0, fmt.Errorf("%s is empty", r.Label(j))
	case c.Kind == table.Text:
		value, err = r.numbers.parse(trim(c.Text), j)
	case c.Kind == table.Float:
		value = c.Float
	default:
		value = float64(c.Int)
	}
	if err == nil && r.record.details != nil {
		err = r.numbers.columns[j].checkAlike(r.record.detail(j), r.Line)
	}
	if err == nil && !(math.Abs(value) <= math.MaxFloat64) {
		err = fmt.Errorf("%v is not a finite number", value)
	}
	if err != nil {
		return 0, fmt.Errorf("%s: %w", r.Label(j), err)
	}
	return value, nil
}
