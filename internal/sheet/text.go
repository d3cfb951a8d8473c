package sheet

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/riskavi/go-riskavi/internal/arrowio"
)

func (r Reader) readText(head []byte, rest io.Reader, row *Row) error {
	sample, _ := io.ReadAll(decode(head, bytes.NewReader(head)))
	if bytes.IndexByte(sample, 0) >= 0 {
		return errors.New("it is not CSV, TSV, xlsx, Parquet or Arrow, or it is damaged")
	}
	var best layout
	var separator byte
	for _, c := range []byte(",;\t|") {
		if l := r.survey(newSplitter(bytes.NewReader(sample), c).next); separator == 0 || slices.Compare(l.rank(), best.rank()) > 0 {
			best, separator = l, c
		}
	}
	row.marks.semicolons = separator == ';' && best.width > 1
	s := newSplitter(decode(head, io.MultiReader(bytes.NewReader(head), rest)), separator)
	s.keepEmpty = best.width == 1
	return r.readRecords(r.survey(s.next), s.next, row)
}

// decode turns UTF-16 and UTF-32 into UTF-8. Without a byte-order mark, UTF-16
// shows by its zero bytes.
func decode(head []byte, r io.Reader) io.Reader {
	zeros := [2]int{}
	for i, b := range head[:min(len(head), 200)] {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch enough := min(len(head), 200) / 4; {
	case bytes.HasPrefix(head, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(head, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewDecoder().Reader(r)
	case bytes.HasPrefix(head, []byte("\xff\xfe")), zeros[1] > enough:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(r)
	case bytes.HasPrefix(head, []byte("\xfe\xff")), zeros[0] > enough:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Reader(r)
	}
	return r
}

// A splitter cuts text into records. It exists because encoding/csv takes neither
// padding after a quoted cell nor lines that end in a lone CR, and has no limit
// on the length of a record.
type splitter struct {
	lines     *bufio.Scanner
	line      int
	separator byte
	keepEmpty bool // a line of just "" is a missing value, as pandas writes it
	cells     []arrowio.Cell
}

func newSplitter(r io.Reader, separator byte) *splitter {
	s := &splitter{lines: bufio.NewScanner(r), separator: separator}
	s.lines.Buffer(make([]byte, 64<<10), maxLine)
	s.lines.Split(func(data []byte, last bool) (int, []byte, error) {
		end := 0
		for end < len(data) && data[end] != '\n' && data[end] != '\r' {
			end++
		}
		switch {
		case end+1 < len(data) && data[end] == '\r' && data[end+1] == '\n':
			return end + 2, data[:end], nil
		case end+1 < len(data) || last && len(data) > 0:
			return min(len(data), end+1), data[:end], nil
		}
		return 0, nil, nil
	})
	return s
}

func (s *splitter) nextLine() (string, error) {
	if s.line++; !s.lines.Scan() {
		if err := s.lines.Err(); errors.Is(err, bufio.ErrTooLong) {
			return "", fmt.Errorf("row %d is longer than the limit of 1 MB", s.line)
		} else if err != nil {
			return "", err
		}
		return "", io.EOF
	}
	if s.line > 2*maxRows {
		return "", fmt.Errorf("the file has more than the limit of %d rows", maxRows)
	}
	line := bytes.TrimPrefix(s.lines.Bytes(), []byte("\uFEFF"))
	if !utf8.Valid(line) {
		if otherCodePage(line) {
			return "", fmt.Errorf("row %d is neither UTF-8 nor Windows-1252; save the file as UTF-8", s.line)
		}
		line, _ = charmap.Windows1252.NewDecoder().Bytes(line)
	}
	return string(line), nil
}

// otherCodePage looks for a run of five different bytes beyond ASCII, which a word
// in Cyrillic or Chinese has and one in a Western language does not.
func otherCodePage(line []byte) bool {
	var run []byte
	for i := 0; i < len(line) && len(run) < 5; i++ {
		if line[i] < utf8.RuneSelf {
			run = run[:0]
		} else if !slices.Contains(run, line[i]) {
			run = append(run, line[i])
		}
	}
	return len(run) == 5
}

func (s *splitter) next() (record, error) {
	for {
		line, err := s.nextLine()
		if err != nil {
			return record{}, err
		}
		rec, empty := record{line: s.line}, line == `""` && s.keepEmpty
		s.cells = s.cells[:0]
		for more := true; more; {
			var cell string
			if cell, line, more, err = s.cut(line); err != nil {
				return record{}, fmt.Errorf("row %d: %w", rec.line, err)
			}
			if len(s.cells) > maxColumns {
				return record{}, fmt.Errorf("row %d has more than the limit of %d columns", rec.line, maxColumns)
			}
			s.cells = append(s.cells, arrowio.Cell{Text: unescape(cell)})
		}
		if rec.cells = s.cells; rec.width() > 0 || empty {
			return rec, nil
		}
	}
}

// cut takes the first cell off a line, reading further lines while it is in quotes.
func (s *splitter) cut(line string) (cell, rest string, more bool, err error) {
	upTo := func(text string) (before, after string, found bool) {
		if i := strings.IndexByte(text, s.separator); i >= 0 {
			return trim(text[:i]), text[i+1:], true
		}
		return trim(text), "", false
	}
	if cell, rest, more = upTo(line); cell == "" || cell[0] != '"' {
		return cell, rest, more, nil
	}
	var text strings.Builder
	for line = line[strings.IndexByte(line, '"')+1:]; ; {
		inside, after, closed := strings.Cut(line, `"`)
		switch text.WriteString(inside); {
		case closed && strings.HasPrefix(after, `"`):
			text.WriteByte('"')
			line = after[1:]
		case closed:
			cell, rest, more = upTo(after)
			return trim(text.String() + cell), rest, more, nil
		default:
			if line, err = s.nextLine(); err != nil || text.Len() > maxLine {
				return "", "", false, errors.New("a quote is opened and never closed")
			}
			text.WriteByte('\n')
		}
	}
}

// unescape undoes the apostrophe that keeps a spreadsheet from running text.
func unescape(cell string) string {
	if len(cell) > 1 && cell[0] == '\'' && strings.IndexByte("=+-@", cell[1]) >= 0 {
		return cell[1:]
	}
	return cell
}
