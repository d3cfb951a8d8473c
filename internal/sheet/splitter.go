package sheet

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/riskavi/go-riskavi/internal/arrowio"
)

// A splitter cuts text into records. Encoding/csv takes no padding after a quoted cell, and
// no runs of spaces between cells. It also takes a bare quote, as in 5" pipe, only in the mode
// in which a quote that is never closed silently swallows the rest of the file.
type splitter struct {
	lines   *lines
	dialect dialect
	// oneColumn says that a line of just "" is a missing value, as pandas writes it.
	oneColumn bool
	records   int
	cells     []Cell
}

func (s *splitter) next() (record, error) {
	for {
		line, err := s.lines.next()
		if err != nil {
			return record{}, err
		}
		if s.isDecoration(line) {
			continue
		}
		rec := record{line: s.lines.number, quoted: strings.HasPrefix(trim(line), `"`)}
		err = s.split(line)
		if err != nil {
			return record{}, fmt.Errorf("row %d: %w", rec.line, err)
		}
		rec.cells = s.cells
		if s.isComment(rec) {
			continue
		}
		if rec.width() > 0 || line == `""` && s.oneColumn {
			s.records++
			return rec, nil
		}
	}
}

// isDecoration reports whether a line is a rule, the fence of a block of Markdown,
// or Excel's note of the separator.
func (s *splitter) isDecoration(line string) bool {
	if line == "" || isDigit(line[0]) {
		return false
	}
	if strings.HasPrefix(line, "```") || s.lines.number == 1 && len(line) == 5 && strings.HasPrefix(line, "sep=") {
		return true
	}
	if s.oneColumn && s.records > 1 { // dashes may there be a missing value
		return false
	}
	return strings.Trim(line, "-=+|:,; \t") == "" && (strings.Contains(line, "---") || strings.Contains(line, "==="))
}

// isComment reports whether a record below the first is a remark after "# ".
func (s *splitter) isComment(rec record) bool {
	if s.records == 0 || rec.quoted || len(rec.cells) == 0 {
		return false
	}
	first := rec.cells[0].Text
	return strings.HasPrefix(first, "# ") && rec.width() == 1 && !s.oneColumn
}

func (s *splitter) split(line string) error {
	s.cells = s.cells[:0]
	if s.dialect.starts != nil {
		for _, text := range cutColumns(line, s.dialect.starts) {
			s.cells = append(s.cells, Cell{Text: text})
		}
		return nil
	}
	if s.dialect.spaced() {
		line = trim(line)
		if s.records == 0 && s.dialect.gap == 1 { // NumPy writes the header as a comment
			line = strings.TrimPrefix(line, "# ")
		}
	}
	for more := true; more; {
		if len(s.cells) > arrowio.MaxColumns {
			return arrowio.ErrColumns
		}
		var cell string
		var err error
		cell, line, more, err = s.cut(line)
		if err != nil {
			return err
		}
		s.cells = append(s.cells, Cell{Text: unescape(cell)})
	}
	return nil
}

// cut takes the first cell off a line, reading further lines while it is in quotes.
func (s *splitter) cut(line string) (cell, rest string, more bool, err error) {
	cell, rest, more = s.dialect.cut(line)
	if cell == "" || cell[0] != '"' {
		return cell, rest, more, nil
	}
	quoted, after, err := s.unquote(line[strings.IndexByte(line, '"')+1:])
	if err != nil {
		return "", "", false, err
	}
	cell, rest, more = s.dialect.cut(after)
	if cell != "" { // the quotes stay, so that "1" 200 cannot pass for a number
		return `"` + quoted + `" ` + cell, rest, more, nil
	}
	return trim(quoted), rest, more, nil
}

// unquote returns the text up to a closing quote, and what follows that on its line.
func (s *splitter) unquote(line string) (quoted, after string, err error) {
	var text strings.Builder
	for text.Len() <= maxLine {
		inside, after, closed := strings.Cut(line, `"`)
		doubled := strings.HasPrefix(after, `"`)
		if closed && !doubled && text.Len() == 0 { // as most are, with no need of a copy
			return inside, after, nil
		}
		text.WriteString(inside)
		switch {
		case doubled:
			text.WriteByte('"')
			line = after[1:]
		case closed:
			return text.String(), after, nil
		default:
			text.WriteByte('\n')
			line, err = s.lines.next()
		}
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return "", "", err
		}
	}
	return "", "", errors.New("a quote is opened and never closed")
}

// unescape undoes the apostrophe that keeps a spreadsheet from running text.
func unescape(cell string) string {
	if len(cell) > 1 && cell[0] == '\'' && strings.IndexByte("=+-@", cell[1]) >= 0 {
		return cell[1:]
	}
	return cell
}
