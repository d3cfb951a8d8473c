// Package sheet is the one reader of users' tables: CSV and TSV as people really
// save them, xlsx, Parquet and Arrow. It tells the format from the content, finds
// the header, and hands over one row at a time.
package sheet

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"unicode"

	"github.com/riskavi/go-riskavi/internal/arrowio"
)

// The limits, which docs/files.md states.
const (
	maxBytes   = 16 << 30
	maxRows    = 200_000_000
	maxColumns = 16384
	maxLine    = 1 << 20
	headRows   = 2000 // read ahead to find the header and the decimal mark
	titleRows  = 100
)

// A Reader says what to do with a table.
type Reader struct {
	// Names are the column names to look for in a header. With none of them in the
	// file, the header is the row of text above the first numbers.
	Names []string
	// Sheet, Encoding and Stdin are as in package datasets/read.
	Sheet, Encoding string
	Stdin           io.Reader
	// Warn and Note receive doubts and choices. Either may be nil.
	Warn, Note func(message string)
	// Header receives the row from which later calls of Row read.
	Header func(*Row) error
	Row    func(*Row) error
}

// Key reduces a column name to its letters and digits, in lower case.
func Key(name string) string {
	key := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
	if key == "" {
		return name
	}
	return key
}

// Read reads a file. Its errors name the file, and the row where there is one.
func (r Reader) Read(path string) error {
	row := &Row{}
	err := r.read(path, row)
	switch {
	case err == nil && row.count == 0:
		return fmt.Errorf("%s: it has no rows of data", path)
	case err == nil:
		return nil
	case row.Line > 0:
		return fmt.Errorf("%s, row %d: %w", path, row.Line, err)
	}
	return fmt.Errorf("%s: %w", path, err)
}

func (r Reader) read(path string, row *Row) error {
	file, err := os.Open(path)
	if err != nil {
		return errors.Unwrap(err)
	}
	defer func() { _ = file.Close() }()
	if info, err := file.Stat(); err == nil && info.Size() > maxBytes {
		return errors.New("it is larger than the limit of 16 GB")
	}
	head := make([]byte, 256<<10)
	n, err := io.ReadFull(file, head)
	if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.Unwrap(err)
	}
	switch head = head[:n]; {
	case arrowio.Recognises(head):
		return r.readColumnar(file, row)
	case bytes.HasPrefix(head, []byte("PK\x03\x04")):
		return r.readWorkbook(path, row)
	case bytes.HasPrefix(head, []byte("\xd0\xcf\x11\xe0")):
		return errors.New("it is an old .xls workbook, or has a password; save it as plain .xlsx")
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		return errors.New("it is compressed with gzip; unpack it first")
	}
	return r.readText(head, file, row)
}

func (r Reader) readColumnar(file *os.File, row *Row) error {
	return arrowio.Scan(file, arrowio.Visitor{
		Schema: func(s arrowio.Schema) error { return r.start(row, s.Names) },
		Row: func(cells []arrowio.Cell) error {
			row.cells, row.Line = cells, row.count+1
			return r.next(row)
		},
	})
}

func (r Reader) start(row *Row, names []string) error {
	if len(names) > maxColumns {
		return fmt.Errorf("it has more than the limit of %d columns", maxColumns)
	}
	row.Names = slices.Clone(names)
	for j, name := range names {
		// These are the names that pandas and R give to a column of row labels.
		if row.Names[j] = strings.Clone(trim(name)); strings.HasPrefix(name, "Unnamed: ") || strings.HasPrefix(name, "__index_level_") || name == "...1" {
			row.Names[j] = ""
		}
	}
	return r.Header(row)
}

func (r Reader) next(row *Row) error {
	if row.count++; row.count > maxRows {
		return fmt.Errorf("the file has more than the limit of %d rows", maxRows)
	}
	return r.Row(row)
}

func trim(text string) string {
	if text == "" || text[0]-'!' < 94 && text[len(text)-1]-'!' < 94 {
		return text
	}
	return strings.TrimFunc(text, func(r rune) bool { return unicode.IsSpace(r) || r == '\uFEFF' || r == '\u200B' || r == '\x1a' })
}
