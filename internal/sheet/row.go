package sheet

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/arrowio"
)

// A Row is the current row of a table. Its text is valid until the next row.
type Row struct {
	// Names are the columns, with "" for one that has no name.
	Names []string
	// Line is the row's number as an editor or spreadsheet shows it.
	Line int
	// Warnings are guesses that the user should know of.
	Warnings []string

	cells []arrowio.Cell
	marks marks
	count int
}

// Find returns the column that has one of the names, or -1. Letter case and
// punctuation count only to tell two matches apart.
func (r *Row) Find(names ...string) (int, error) {
	var found []int
	for j, have := range r.Names {
		if have != "" && slices.ContainsFunc(names, func(name string) bool { return Key(name) == Key(have) }) {
			found = append(found, j)
		}
	}
	if exact := slices.Index(r.Names, names[0]); len(found) > 1 && len(names) == 1 && exact >= 0 && !slices.Contains(r.Names[exact+1:], names[0]) {
		return exact, nil
	}
	if len(found) > 1 {
		return -1, fmt.Errorf("the columns %q and %q could both be %s; remove or rename one", r.Names[found[0]], r.Names[found[1]], names[0])
	}
	return append(found, -1)[0], nil
}

// Need is Find for a column that must be there.
func (r *Row) Need(names ...string) (int, error) {
	j, err := r.Find(names...)
	if err == nil && j < 0 {
		err = fmt.Errorf("there is no column %s among %.40q", strings.Join(names, " or "), r.Names[:min(len(r.Names), 30)])
	}
	return j, err
}

// Cell returns a cell as the file has it.
func (r *Row) Cell(j int) arrowio.Cell { return r.cells[j] }

// Text returns a cell as text, with "" for null.
func (r *Row) Text(j int) string {
	switch c := &r.cells[j]; {
	case c.Null:
		return ""
	case c.Kind == table.Text:
		return c.Text
	case c.Kind == table.Float:
		return strconv.FormatFloat(c.Float+0, 'f', -1, 64)
	case c.Kind == table.Bool:
		return strconv.FormatBool(c.Int == 1)
	default:
		return strconv.FormatInt(c.Int, 10)
	}
}

// Name returns a cell that names something, and so cannot be empty.
func (r *Row) Name(j int) (string, error) {
	if c := &r.cells[j]; c.Null || c.Kind == table.Text && c.Text == "" || math.IsNaN(c.Float) {
		return "", fmt.Errorf("%s is empty", r.label(j))
	}
	return r.Text(j), nil
}

func (r *Row) label(j int) string {
	if r.Names[j] == "" {
		return fmt.Sprint("column ", j+1)
	}
	return fmt.Sprintf("column %q", r.Names[j])
}

// Missing reports whether a cell is empty, or says that it has no value.
func (r *Row) Missing(j int) bool {
	c := &r.cells[j]
	return c.Null || math.IsNaN(c.Float) || c.Kind == table.Text && (c.Text == "" || noValue(c.Text))
}

func noValue(text string) bool {
	return len(text) < 9 && slices.Contains([]string{"na", "nan", "n/a", "#n/a", "null", "missing", "<na>", "nat", "#div/0!", "#value!", "#ref!", "#num!"}, strings.ToLower(text))
}

// Numeric reports whether a cell holds something written as a number.
func (r *Row) Numeric(j int) bool {
	c := &r.cells[j]
	return !c.Null && (c.Kind == table.Float || c.Kind == table.Int || c.Kind == table.Text && numeric(c.Text))
}

// Number returns a cell as a finite number.
func (r *Row) Number(j int) (value float64, err error) {
	switch c := &r.cells[j]; {
	case c.Null || c.Kind == table.Text && c.Text == "":
		return 0, fmt.Errorf("%s is empty", r.label(j))
	case c.Kind == table.Text:
		value, err = r.marks.parse(trim(c.Text), r.Line)
	case c.Kind == table.Float:
		value = c.Float
	default:
		value = float64(c.Int)
	}
	if err == nil && !(math.Abs(value) <= math.MaxFloat64) {
		err = fmt.Errorf("%v is not a finite number", value)
	}
	if err != nil {
		return 0, fmt.Errorf("%s: %w", r.label(j), err)
	}
	return value, nil
}
