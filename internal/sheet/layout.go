package sheet

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/arrowio"
)

// A record is one row of a text file or worksheet, before its role is known.
type record struct {
	line  int
	cells []arrowio.Cell
}

// A source returns the next record that is not blank, or io.EOF. The record is
// valid until the next call.
type source func() (record, error)

func blank(c arrowio.Cell) bool { return c.Kind == table.Text && c.Text == "" }

// width is the number of cells up to the last that is not blank.
func (r record) width() int {
	n := len(r.cells)
	for n > 0 && blank(r.cells[n-1]) {
		n--
	}
	return n
}

// numbers counts the cells that are numbers or stand for a missing one, and those
// that are other text.
func (r record) numbers() (numbers, words int) {
	for _, c := range r.cells {
		if c.Kind != table.Text || numeric(c.Text) || noValue(c.Text) {
			numbers++
		} else if c.Text != "" {
			words++
		}
	}
	return numbers, words
}

// A layout is one way to see the start of a file.
type layout struct {
	head   []record
	err    error // what ended the head, if anything
	header int   // -1 if there is none
	known  int   // names in the header that were looked for
	fit    int   // the percentage of later records that fit the header
	width  int
}

func (l layout) rank() []int { return []int{l.known, l.fit / 50, min(l.width, 2), l.fit, l.width} }

func (r Reader) survey(next source) layout {
	l, keys := layout{header: -1}, map[string]bool{}
	for size := 0; len(l.head) < headRows && size < 1<<17; {
		var rec record
		if rec, l.err = next(); l.err != nil {
			break
		}
		l.head, size = append(l.head, record{rec.line, slices.Clone(rec.cells)}), size+len(rec.cells)
	}
	for _, name := range r.Names {
		keys[Key(name)] = true
	}
	for i, rec := range l.head[:min(len(l.head), titleRows)] {
		known := 0
		for _, c := range rec.cells {
			if c.Text != "" && keys[Key(c.Text)] {
				known++
			}
		}
		// A title can repeat a column's name, so the later row wins unless data lie between.
		if numbers, _ := l.head[max(0, i-1)].numbers(); known > l.known || known > 0 && known == l.known && l.header == i-1 && numbers == 0 && rec.onlyWords() && len(l.head) > i+1 && l.head[i+1].hasNumbers() {
			l.header, l.known = i, known
		}
	}
	if l.known == 0 {
		l.guessHeader()
	}
	if body := l.head[l.header+1:]; len(l.head) > 0 {
		l.width = len(l.head[max(0, l.header)].cells)
		for _, rec := range body {
			if rec.width() <= l.width && len(rec.cells) >= l.head[max(0, l.header)].width() && (l.known > 0 || rec.hasNumbers()) {
				l.fit += 100
			}
		}
		l.fit /= max(1, len(body))
	}
	return l
}

func (r record) hasNumbers() bool {
	numbers, _ := r.numbers()
	return numbers > 0
}

func (r record) onlyWords() bool { return !r.hasNumbers() }

// guessHeader takes the row of text above the first numbers. If the file starts
// with nothing but numbers, it has no header.
func (l *layout) guessHeader() {
	for i, rec := range l.head[:min(len(l.head), titleRows)] {
		numbers, words := rec.numbers()
		switch {
		case i == 0 && len(rec.cells) == 2 && blank(rec.cells[0]) && rec.cells[1].Text == "0": // a pandas Series
			l.header = 0
			return
		case numbers > 0 && (words == 0 || i > 0 && l.header == i-1 && l.head[i-1].width() >= rec.width()-1):
			return
		case numbers == 0:
			l.header = i
		}
	}
	l.header = min(l.header, 0)
}

// rowLabels reports whether each row has a leading number 1, 2, 3... with no name
// in the header, as R's write.table leaves it.
func (l layout) rowLabels() bool {
	for i, rec := range l.head[l.header+1:] {
		if len(rec.cells) != l.width+1 || rec.cells[0].Text != strconv.Itoa(i+1) || blank(rec.cells[l.width]) {
			return false
		}
	}
	return l.header >= 0 && len(l.head) > l.header+2
}

// readRecords reads a table whose start has been surveyed.
func (r Reader) readRecords(l layout, next source, row *Row) error {
	if len(l.head) == 0 && errors.Is(l.err, io.EOF) {
		return errors.New("it is empty")
	} else if len(l.head) == 0 {
		return l.err
	}
	names, body := make([]string, l.width), l.head[l.header+1:]
	for j := 0; j < l.width && l.header >= 0; j++ {
		names[j] = (&Row{cells: l.head[l.header].cells}).Text(j)
	}
	if l.rowLabels() {
		names = append([]string{""}, names...)
	}
	if l.known == 0 && l.header > 0 {
		row.Warnings = append(row.Warnings, fmt.Sprintf("row %d was taken as the header, and the rows above it as a title", l.head[l.header].line))
	} else if l.header < 0 {
		row.Warnings = append(row.Warnings, "there is no header, so the first row was taken as data")
	}
	for _, rec := range body {
		for _, c := range rec.cells {
			if c.Kind == table.Text && numeric(c.Text) {
				number, _ := read(c.Text)
				row.marks.learn(number)
			}
		}
	}
	if err := r.start(row, names); err != nil {
		return err
	}
	for {
		rec, err := record{}, l.err
		if len(body) > 0 {
			rec, body, err = body[0], body[1:], nil
		} else if err == nil {
			rec, err = next()
		}
		if row.Line = rec.line; errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if rec.width() > len(names) {
			return fmt.Errorf("it has %d cells and the header has %d; a number with a decimal comma, or text with the separator in it, needs quotes", rec.width(), len(names))
		}
		row.cells = append(append(row.cells[:0], rec.cells...), make([]arrowio.Cell, max(0, len(names)-len(rec.cells)))...)
		if err := r.next(row); err != nil {
			return err
		}
	}
}
