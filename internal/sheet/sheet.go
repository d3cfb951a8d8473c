// Package sheet is the one reader of users' tables: CSV and other text as people
// really save it, xlsx, Parquet and Arrow, packed or not. It tells the format from
// the content, finds the header, and hands over one row at a time.
package sheet

import (
	"errors"
	"fmt"
	"io"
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
	// Familiar, which may be nil, knows other words that name columns and are no data.
	Familiar func(name string) bool
	// Needed is how many of Names a worksheet must have to fit. Zero means all.
	Needed int
	// These are as in package datasets/read.
	Sheet, Encoding, Decimal string
	Ignore                   []string
	AllRows                  bool
	Stdin                    io.Reader
	Note                     func(message string)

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
	row := &Row{note: r.Note}
	err := row.numbers.declare(r.Decimal)
	if err == nil {
		err = r.readPath(path, row)
	}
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
	err := row.begin(names, r.Ignore, head)
	if err == nil {
		err = r.Header(row)
	}
	for i := 0; i < len(head) && err == nil; i++ {
		err = r.next(row, head[i])
	}
	return err
}

// next gives a row to the caller.
func (r Reader) next(row *Row, rec record) error {
	row.load(rec)
	isData, err := row.checkFormulas(r.AllRows)
	if isData {
		err = r.Row(row)
	}
	if err == nil {
		row.Line = 0 // an error in fetching the next row is not this one's
	}
	return err
}

var errNoSheets = errors.New("it is not a workbook, so it has no sheets to choose from (--sheet)")

func trim(text string) string {
	if text == "" || visible(text[0]) && visible(text[len(text)-1]) {
		return text
	}
	return strings.TrimFunc(text, func(r rune) bool {
		return unicode.IsSpace(r) || r == '\uFEFF' || r == '\u200B' || r == '\x1a'
	})
}

func visible(c byte) bool { return c > ' ' && c <= '~' }
