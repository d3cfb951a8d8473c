package sheet

import (
	"bytes"
	"errors"
	"io"
	"slices"

	"golang.org/x/text/encoding"

	"github.com/riskavi/go-riskavi/internal/arrowio"
)

// A sample is the start of a text, on which dialects are tried.
type sample struct {
	bytes    []byte
	encoding encoding.Encoding
}

func (s sample) lines() *lines { return newLines(bytes.NewReader(s.bytes), s.encoding, "") }

// texts returns the first lines, other than decoration.
func (s sample) texts() []string {
	var texts []string
	split := splitter{lines: s.lines()}
	for len(texts) < headRows {
		line, err := split.lines.next()
		if err != nil {
			break
		}
		if !split.isDecoration(line) {
			texts = append(texts, line)
		}
	}
	return texts
}

// sampleOf returns the sample of a text that starts with head, or an error if it is no table.
func (r Reader) sampleOf(head []byte) (sample, error) {
	if r.Sheet != "" {
		return sample{}, errNoSheets
	}
	enc, err := encodingOf(head, r.Encoding)
	if err != nil {
		return sample{}, err
	}
	decoded := head
	if enc != nil {
		decoded, _ = enc.NewDecoder().Bytes(head) // bad bytes are replaced, and reported with their row
	}
	if bytes.IndexByte(decoded, 0) >= 0 {
		return sample{}, errors.New("it is not CSV, TSV, xlsx, Parquet or Arrow, or it is damaged")
	}
	start := bytes.ToLower(bytes.TrimLeft(decoded[:min(len(decoded), 40)], "\uFEFF \r\n"))
	for _, opening := range []string{"<?xml", "<!doctype", "<html", "<table", `{"`, "[{", "{\n", "[\n"} {
		if bytes.HasPrefix(start, []byte(opening)) {
			return sample{}, errors.New("it is HTML, XML or JSON; save the table as CSV, xlsx or Parquet")
		}
	}
	return sample{head, enc}, nil
}

func (r Reader) readText(start sample, text io.Reader, row *Row) error {
	best, err := r.chooseDialect(start, row)
	if err != nil {
		return err
	}
	row.numbers.semicolons = best.dialect.separator == ';' && best.width > 1
	s := &splitter{lines: newLines(text, start.encoding, r.Encoding), dialect: best.dialect, oneColumn: best.width == 1}
	err = r.readRecords(r.survey(s.next, s.dialect), s.next, row)
	if s.lines.doubtful > 0 {
		row.Warnf("row %d is not UTF-8, and was read as Windows-1252; "+
			"if the file has another encoding, name it (--encoding)", s.lines.doubtful)
	}
	return err
}

func (r Reader) try(start sample, d dialect) layout {
	s := &splitter{lines: start.lines(), dialect: d}
	return r.survey(s.next, d)
}

// chooseDialect returns the layout of the sample in the dialect that suits it best.
func (r Reader) chooseDialect(start sample, row *Row) (layout, error) {
	var best layout
	for k, separator := range []byte(",;\t|") {
		l := r.try(start, dialect{separator: separator})
		if errors.Is(l.err, arrowio.ErrColumns) {
			return l, l.err
		}
		if k == 0 || slices.Compare(l.rank(), best.rank()) > 0 {
			best = l
		}
	}
	// Spaces are common inside cells, so they part them only where no separator does.
	poor := best.fit < 50 || best.dialect.separator == '\t' && best.fit < 100
	if best.width > 1 && !poor {
		return best, nil
	}
	spaced := r.bestSpaced(start)
	switch {
	case errors.Is(spaced.err, arrowio.ErrColumns):
		return spaced, spaced.err
	case spaced.width < 2 || spaced.fit < 50 || spaced.known < best.known:
		return best, nil
	case best.width > 1 && spaced.fit <= best.fit:
		return best, nil
	case best.width == 1 && best.fit == 100 && all(best.body(), endsInValue):
		return settleSpacedNumbers(best, spaced, row), nil
	}
	return spaced, nil
}

func (r Reader) bestSpaced(start sample) layout {
	best := r.try(start, dialect{gap: 2})
	rivals := []dialect{{gap: 1}}
	starts := alignedColumns(start.texts())
	if len(starts) > 1 && len(starts) <= arrowio.MaxColumns {
		rivals = append(rivals, dialect{starts: starts})
	}
	rank := func(l layout) []int { return []int{min(l.width, 2), l.fit / 50, l.known, l.fit} }
	for _, d := range rivals {
		l := r.try(start, d)
		if errors.Is(l.err, arrowio.ErrColumns) {
			return l
		}
		if slices.Compare(rank(l), rank(best)) > 0 {
			best = l
		}
	}
	return best
}

// settleSpacedNumbers decides whether lines such as "1 200" hold one number or two.
func settleSpacedNumbers(whole, spaced layout, row *Row) layout {
	body := spaced.body()
	twoNumbers := func(rec record) bool { return len(rec.cells) == spaced.width && all(rec.cells, isValue) }
	if spaced.dialect.starts != nil || !all(body, twoNumbers) {
		return whole
	}
	if counts(body) && len(body) > 2 {
		return spaced
	}
	if spaced.header < 0 || spaced.labels != noLabels && !counts(body) {
		return whole
	}
	row.Warnf("spaces were taken to part the columns, but in %q they could separate thousands",
		whole.body()[0].cells[0].Text)
	return spaced
}
