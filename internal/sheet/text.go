package sheet

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"golang.org/x/text/transform"

	"github.com/riskavi/go-riskavi/internal/arrowio"
)

// A sample is the start of a text, on which dialects are tried.
type sample []byte

func (s sample) lines() *lines { return newLines(bytes.NewReader(s), "") }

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

// check returns an error if a text is no table.
func (s sample) check() error {
	if bytes.IndexByte(s, 0) >= 0 {
		return errors.New("it is not CSV, TSV, xlsx, Parquet or Arrow, or it is damaged; " +
			"if it is text in UTF-32, or in UTF-16 with no mark, name that (--encoding)")
	}
	start := bytes.ToLower(bytes.TrimLeft(s[:min(len(s), 40)], "\uFEFF \r\n"))
	for _, opening := range []string{"<?xml", "<!doctype", "<html", "<table", `{"`, "[{", "{\n", "[\n"} {
		if bytes.HasPrefix(start, []byte(opening)) {
			return errors.New("it is HTML, XML or JSON; save the table as CSV, xlsx or Parquet")
		}
	}
	return nil
}

func (r Reader) readText(content io.Reader, row *Row) error {
	if r.Sheet != "" {
		return errNoSheets
	}
	decoder, err := decoderFor(r.Encoding)
	if err != nil {
		return err
	}
	text := bufio.NewReaderSize(transform.NewReader(content, decoder), sampleBytes)
	head, err := text.Peek(sampleBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	err = sample(head).check()
	if err != nil {
		return err
	}
	best, err := r.chooseDialect(head)
	if err != nil {
		return err
	}

	row.numbers.semicolons = best.dialect.separator == ';' && best.width > 1
	s := &splitter{lines: newLines(text, r.Encoding), dialect: best.dialect, oneColumn: best.width == 1}
	err = r.readRecords(r.survey(s.next, s.dialect), s.next, row)
	if s.lines.western > 0 {
		row.Notef("row %d is not UTF-8, and was read as Windows-1252; to read it otherwise, name its encoding (--encoding)",
			s.lines.western)
	}
	return err
}

func (r Reader) try(start sample, d dialect) layout {
	s := &splitter{lines: start.lines(), dialect: d}
	return r.survey(s.next, d)
}

// chooseDialect returns the layout of the sample in the dialect that suits it best.
func (r Reader) chooseDialect(start sample) (layout, error) {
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
		return r.settleSpacedNumbers(best, spaced)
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
func (r Reader) settleSpacedNumbers(whole, spaced layout) (layout, error) {
	body := spaced.body()
	twoNumbers := func(rec record) bool { return len(rec.cells) == spaced.width && all(rec.cells, isValue) }
	switch {
	case spaced.dialect.starts != nil || !all(body, twoNumbers):
		return whole, nil
	case counts(body) && len(body) > 2:
		return spaced, nil
	case spaced.header < 0 || spaced.labels && !counts(body):
		return whole, nil
	case spaced.known >= min(2, len(r.Names)): // the user has named a column that only the spaces give
		return spaced, nil
	}
	return whole, fmt.Errorf("the spaces in %q could part columns or separate thousands; name the column to read (--column)",
		whole.body()[0].cells[0].Text)
}
