// Package sheet is the one reader of users' tables: CSV and other text as people
// really save it, xlsx, Parquet and Arrow, packed or not. It tells the format from
// the content, finds the header, and hands over one row at a time.
package sheet

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/riskavi/go-riskavi/internal/arrowio"
)

const (
	// Limits that docs/files.md states, beside those in package arrowio.
	maxLine   = 1 << 20
	titleRows = 100

	// The head of a table is read ahead, to find its header and its decimal mark.
	headRows  = 2000
	headCells = 1 << 17
)

// A Reader says what to do with a table.
type Reader struct {
	// Names are the column names to look for in a header. With none of them in the
	// file, the header is the row of text above the first numbers.
	Names []string
	// Needed is how many of Names a worksheet must have to fit. Zero means all.
	Needed int
	// Sheet, Encoding and Stdin are as in package datasets/read.
	Sheet, Encoding string
	Stdin           io.Reader
	// Warn and Note receive doubts and choices. Either may be nil.
	Warn, Note func(message string)
	// Header receives the row from which later calls of Row read.
	Header func(*Row) error
	Row    func(*Row) error
}

// Label returns what messages call the file at a path.
func Label(path string) string {
	if path == "-" {
		return "standard input"
	}
	return path
}

// Read reads a file, a folder of Parquet files, or standard input for the path
// "-". Its errors name the file, and the row where there is one.
func (r Reader) Read(path string) error {
	row := &Row{warn: r.Warn, note: r.Note}
	err := r.readPath(path, row)
	if err == nil {
		row.Line = 0
		err = row.finish()
	}
	switch {
	case err == nil:
		return nil
	case row.Line > 0:
		return fmt.Errorf("%s, row %d: %w", Label(path), row.Line, err)
	}
	return fmt.Errorf("%s: %w", Label(path), err)
}

// start gives the header to the caller, and then the rows of the head.
func (r Reader) start(row *Row, names []string, head []record) error {
	if len(names) > arrowio.MaxColumns {
		return arrowio.ErrColumns
	}
	if len(head) == 0 {
		return errors.New("it has no rows of data")
	}
	row.begin(names, head)
	err := r.Header(row)
	for i := 0; i < len(head) && err == nil; i++ {
		err = r.next(row, head[i])
	}
	return err
}

// next gives a row to the caller.
func (r Reader) next(row *Row, rec record) error {
	row.count++
	if row.count > arrowio.MaxRows {
		return arrowio.ErrRows
	}
	row.load(rec)
	err := row.checkFormulas()
	if err == nil {
		err = r.Row(row)
	}
	if err == nil {
		row.Line = 0 // an error in fetching the next row is not this one's
	}
	return err
}

// readColumnar reads a table whose format has a schema.
func (r Reader) readColumnar(scan func(arrowio.Visitor) error, row *Row) error {
	if r.Sheet != "" {
		return errNoSheets
	}
	var head []record
	started := false
	err := scan(arrowio.Visitor{
		Schema: func(s arrowio.Schema) error {
			row.schema = s
			return nil
		},
		Row: func(cells []arrowio.Cell) error {
			if started {
				return r.next(row, record{line: row.count + 1, cells: cells})
			}
			head = append(head, record{line: len(head) + 1, cells: cloneCells(cells)})
			if len(head) < headRows && len(head)*len(cells) < headCells {
				return nil
			}
			started = true
			return r.start(row, row.schema.Names, head)
		},
	})
	if err != nil || started {
		return err
	}
	return r.start(row, row.schema.Names, head)
}

var errNoSheets = errors.New("it is not a workbook, so it has no sheets to choose from (--sheet)")

func cloneCells(cells []arrowio.Cell) []arrowio.Cell {
	cells = slices.Clone(cells)
	for j := range cells {
		cells[j].Text = strings.Clone(cells[j].Text)
	}
	return cells
}

func trim(text string) string {
	if text == "" || visible(text[0]) && visible(text[len(text)-1]) {
		return text
	}
	return strings.TrimFunc(text, func(r rune) bool {
		return unicode.IsSpace(r) || r == '\uFEFF' || r == '\u200B' || r == '\x1a'
	})
}

func visible(c byte) bool { return c > ' ' && c <= '~' }
