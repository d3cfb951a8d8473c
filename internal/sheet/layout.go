package sheet

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
)

// A layout is one way to see the start of a file.
type layout struct {
	head    []record
	err     error   // what ended the head, if anything
	dialect dialect // the zero value for a worksheet
	header  int     // -1 if there is none
	known   int     // names in the header that were looked for
	labels  bool    // each row starts with a label that the header does not name
	width   int
	own     int // the columns of the table itself; any after them hold remarks
	fit     int // the percentage of later records that fit the header
}

func (l layout) rank() []int { return []int{l.known, l.fit / 50, min(l.width, 2), l.fit, l.width} }

func (l layout) body() []record { return l.head[l.header+1:] }

// top returns the records among which the header must be.
func (l layout) top() []record { return l.head[:min(len(l.head), titleRows)] }

// survey reads the head of a table, and finds its header.
func (r Reader) survey(next source, d dialect) layout {
	l := layout{header: -1, dialect: d}
	for size := 0; len(l.head) < headRows && size < headCells; {
		rec, err := next()
		if err != nil {
			l.err = err
			break
		}
		rec.cells = slices.Clone(rec.cells)
		l.head = append(l.head, rec)
		size += len(rec.cells)
	}
	if len(l.head) == 0 {
		return l
	}
	l.findHeader(r.Names)
	if l.known == 0 {
		l.guessHeader()
	}
	l.width = len(l.head[max(0, l.header)].cells)
	l.labels = l.hasLabels()
	if l.labels {
		l.width++
	}
	l.own = l.ownColumns(r.Names)
	if !d.isText() {
		l.width = l.own
	}
	l.fit = l.measureFit()
	return l
}

// findHeader takes the row with the most of the names.
func (l *layout) findHeader(names []string) {
	keys := map[string]bool{}
	for _, name := range names {
		keys[Key(name)] = columnNumber(name) == 0 // any row of data may hold such a number
	}
	for i, rec := range l.top() {
		known := 0
		for _, c := range rec.cells {
			if c.Text != "" && (keys[Key(c.Text)] || keys[Stem(c.Text)]) {
				known++
			}
		}
		if known == 0 || known == 1 && (l.isTitle(i) || l.isData(i)) {
			continue
		}
		// A title can repeat a column's name, so the later of two adjacent rows wins.
		repeated := known == l.known && l.header == i-1 && !l.head[i-1].hasValues() && l.startsValues(i)
		if known > l.known || repeated {
			l.header, l.known = i, known
		}
	}
}

// startsValues reports whether row i is all words, and the next is not.
func (l *layout) startsValues(i int) bool {
	return !l.head[i].hasValues() && i+1 < len(l.head) && l.head[i+1].hasValues()
}

// isTitle reports whether row i is one cell, above words that are wider or set apart.
func (l *layout) isTitle(i int) bool {
	if l.head[i].width() != 1 || i+2 >= len(l.head) || l.head[i+1].hasValues() {
		return false
	}
	gap := func(k int) int { return l.head[k+1].line - l.head[k].line }
	return l.head[i+1].width() > 1 || gap(i) > gap(i+1)
}

// isData reports whether row i has values, and words above it could be its header.
func (l *layout) isData(i int) bool {
	heads := func(above record) bool { return !above.hasValues() && above.width() >= l.head[i].width() }
	return l.head[i].hasValues() && slices.ContainsFunc(l.head[:i], heads)
}

// guessHeader takes the row of text above the first numbers. If the file starts
// with nothing but numbers, it has no header.
func (l *layout) guessHeader() {
	first := l.head[0].cells
	if len(first) == 2 && blank(&first[0]) && textOf(&first[1]) == "0" || countsColumns(first) { // from pandas
		l.header = 0
		return
	}
	words := -1 // the last row with no values
	for i, rec := range l.top() {
		if !rec.hasValues() {
			if !l.lacksValues(i) && (l.header < 0 || !rec.isUnits()) {
				l.header = i
			}
			words = i
			continue
		}
		if !rec.hasWords() || l.header >= 0 && words == i-1 && l.head[l.header].width() >= rec.width()-1 {
			return
		}
	}
	l.header = min(l.header, 0)
}

// countsColumns reports whether cells are 0, 1, 2 and so on, which is how pandas names columns that have no names.
func countsColumns(cells []Cell) bool {
	for j := range cells {
		if textOf(&cells[j]) != strconv.Itoa(j) {
			return false
		}
	}
	return len(cells) > 2
}

// lacksValues reports whether row i looks like data under the header so far, with its numbers left blank.
func (l *layout) lacksValues(i int) bool {
	if l.header < 0 || l.head[i].line-l.head[l.header].line != i-l.header {
		return false
	}
	return l.head[i].width() < l.head[l.header].width() && l.head[len(l.head)-1].width() > l.head[i].width()
}

// ownColumns counts the columns up to the last that most rows fill, or that has a name and
// either adjoins the others or is sought.
func (l layout) ownColumns(sought []string) int {
	var filled []int
	for _, rec := range l.body() {
		filled = append(filled, make([]int, max(0, len(rec.cells)-len(filled)))...)
		for j := range rec.cells {
			if !blank(&rec.cells[j]) {
				filled[j]++
			}
		}
	}
	names, own := l.names(), 0
	for j := range max(len(names), len(filled)) {
		isSought := func(name string) bool { return Key(name) == Key(names[j]) || Key(name) == Stem(names[j]) }
		named := j < len(names) && names[j] != ""
		dense := j < len(filled) && 2*filled[j] > len(l.body())
		if dense || named && (own == 0 || own == j || slices.ContainsFunc(sought, isSought)) {
			own = j + 1
		}
	}
	return cmp.Or(own, l.width)
}

// isRemark reports whether a record has cells only beside the table.
func (l layout) isRemark(rec record) bool {
	return len(rec.cells) > l.own && record{cells: rec.cells[:l.own]}.width() == 0 && l.check(rec) == nil
}

func (l layout) measureFit() int {
	least := l.head[max(0, l.header)].width()
	fitting := 0
	for _, rec := range l.body() {
		if l.check(rec) == nil && len(rec.cells) >= least && (l.known > 0 || rec.hasValues()) {
			fitting++
		}
	}
	return 100 * fitting / max(1, len(l.body()))
}

// check returns an error for a record whose cells cannot be matched to the header.
func (l layout) check(rec record) error {
	if l.dialect.spaced() && len(rec.cells) != l.width {
		return fmt.Errorf("it has %d cells between spaces and the header has %d; "+
			"an empty cell, or text with a space in it, needs quotes", len(rec.cells), l.width)
	}
	if l.dialect.isText() && rec.width() > l.width {
		return fmt.Errorf("it has %d cells and the header has %d; "+
			"a number with a comma, or text with the separator in it, needs quotes, and every column a name", rec.width(), l.width)
	}
	return nil
}

func (l layout) names() []string {
	names := make([]string, l.width)
	if l.header < 0 {
		return names
	}
	cells, named := l.head[l.header].cells, names
	if l.labels {
		named = names[1:]
	}
	for j := range min(len(cells), len(named)) {
		named[j] = textOf(&cells[j])
	}
	return names
}

// explain reports how the header was found where no name marks it. It is an error if
// that row could be data, under the rows just above it.
func (l layout) explain(row *Row, familiar func(string) bool) error {
	if l.header < 0 {
		row.Notef("there is no header, so the first row was taken as data")
	}
	if l.header <= 0 || l.known > 0 {
		return nil
	}
	header, above := l.head[l.header], l.head[l.header-1]
	adjoins := above.line == header.line-1 && above.width() >= header.width() && (header.width() > 1 || above.hasValues())
	if adjoins && familiar != nil && !slices.ContainsFunc(header.cells, func(c Cell) bool { return familiar(c.Text) }) {
		return fmt.Errorf("row %d could be the header, or data that lacks its numbers; name the column to read (--column)",
			header.line)
	}
	row.Notef("row %d was taken as the header, and the rows above it as a title", header.line)
	return nil
}

// readRecords reads a table whose start has been surveyed.
func (r Reader) readRecords(l layout, next source, row *Row) error {
	if len(l.head) == 0 && errors.Is(l.err, io.EOF) {
		return errors.New("it is empty")
	}
	if l.err != nil && !errors.Is(l.err, io.EOF) {
		return l.err
	}
	err := l.explain(row, r.Familiar)
	if err != nil {
		return err
	}

	// Files that were joined end to end repeat their header.
	isNoData := func(rec record) bool { return l.header >= 0 && rec.repeats(l.head[l.header]) || l.isRemark(rec) }
	checked := r
	checked.Row = func(row *Row) error {
		err := l.check(row.record)
		if err != nil {
			return err
		}
		return r.Row(row)
	}
	body := slices.DeleteFunc(slices.Clone(l.body()), isNoData)
	if l.header >= 0 && len(body) > 1 && body[0].isUnits() {
		row.Notef("row %d was taken to give the units, and was left out", body[0].line)
		body = body[1:]
	}
	err = checked.start(row, l.names(), body)
	for err == nil && l.err == nil {
		var rec record
		rec, l.err = next()
		if l.err == nil && !isNoData(rec) {
			err = checked.next(row, rec)
		}
	}
	if err == nil && !errors.Is(l.err, io.EOF) {
		return l.err
	}
	return err
}
