package sheet

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/arrowio"
)

// A worksheet is read a row at a time, for its stored values.
type worksheet struct {
	book    *book
	stream  io.Closer
	decoder *xml.Decoder
	merges  merges
	line    int
	hidden  []int // the hidden rows that are not blank
}

type rowElement struct {
	Number int           `xml:"r,attr"`
	Hidden string        `xml:"hidden,attr"`
	Cells  []cellElement `xml:"c"`
}

type cellElement struct {
	Name    string   `xml:"r,attr"`
	Style   int      `xml:"s,attr"`
	Type    string   `xml:"t,attr"`
	Value   *string  `xml:"v"`
	Formula *string  `xml:"f"`
	Inline  richText `xml:"is"`
}

func (b *book) open(t tab) (*worksheet, error) {
	if t.file == nil {
		return nil, fmt.Errorf("the workbook is damaged: it lacks the worksheet %q", t.name)
	}
	stream, err := t.file.Open()
	if err != nil {
		return nil, fmt.Errorf("the workbook is damaged: %w", err)
	}
	return &worksheet{book: b, stream: stream, decoder: xml.NewDecoder(stream)}, nil
}

func (w *worksheet) close() { _ = w.stream.Close() }

func (w *worksheet) next() (record, error) {
	for {
		start, err := nextElement(w.decoder, "row")
		if errors.Is(err, io.EOF) {
			return record{}, err
		}
		var element rowElement
		if err == nil {
			err = w.decoder.DecodeElement(&element, &start)
		}
		if err != nil {
			return record{}, fmt.Errorf("the worksheet is damaged after row %d: %w", w.line, err)
		}
		w.line = max(w.line+1, element.Number)
		rec, err := w.record(element)
		if err != nil {
			return record{}, fmt.Errorf("row %d is damaged: %w", w.line, err)
		}
		filled := rec.width() > 0 // a row with nothing of its own is blank, even under merged cells
		w.merges.fill(&rec)
		if !filled {
			continue
		}
		if isTrue(element.Hidden) {
			w.hidden = append(w.hidden, w.line)
		}
		return rec, nil
	}
}

func (w *worksheet) record(element rowElement) (record, error) {
	rec := record{line: w.line}
	column := 0
	for _, c := range element.Cells {
		column++
		letters := strings.TrimRight(c.Name, digits)
		var err error
		if letters != "" {
			column, err = excelize.ColumnNameToNumber(letters)
		}
		if err != nil || column < 1 || column > arrowio.MaxColumns {
			return rec, fmt.Errorf("there can be no cell %.20q", c.Name)
		}
		if w.isUncomputed(c) {
			rec.set(column-1, arrowio.Cell{Text: "=" + *c.Formula}, uncomputed)
			continue
		}
		cell, err := w.book.cell(c)
		switch {
		case err != nil:
			return rec, err
		case c.Formula != nil && aggregates(*c.Formula, letters, w.line):
			rec.set(column-1, cell, aggregate)
		case !blank(&cell):
			rec.set(column-1, cell, 0)
		}
	}
	return rec, nil
}

// isUncomputed reports whether a formula lacks its value. Libraries that write
// workbooks leave it out, or store a zero.
func (w *worksheet) isUncomputed(c cellElement) bool {
	if c.Formula == nil {
		return false
	}
	if c.Value == nil {
		return true
	}
	if *c.Value == "" { // a formula may yield empty text
		return c.Type != "str" || w.book.unsaved
	}
	return *c.Value == "0" && w.book.unsaved
}

var aggregateFormula = regexp.MustCompile(
	`^(?:SUM|SUBTOTAL|AVERAGE|MEDIAN|MIN|MAX|COUNTA?)\((?:\d+,)?\$?([A-Z]+)\$?(\d+):\$?([A-Z]+)\$?(\d+)\)$`)

// aggregates reports whether a formula in a cell sums up a range of the same column.
func aggregates(formula, column string, line int) bool {
	m := aggregateFormula.FindStringSubmatch(formula)
	if m == nil || m[1] != column || m[3] != column {
		return false
	}
	first, _ := strconv.Atoi(m[2])
	last, _ := strconv.Atoi(m[4])
	return line < first || line > last
}

func (b *book) cell(c cellElement) (arrowio.Cell, error) {
	value := ""
	if c.Value != nil {
		value = trim(*c.Value)
	}
	switch {
	case c.Type == "inlineStr":
		return arrowio.Cell{Text: c.Inline.String()}, nil
	case value == "":
		return arrowio.Cell{}, nil
	case c.Type == "s":
		index, err := strconv.Atoi(value)
		if err != nil || index < 0 || index >= len(b.strings) {
			return arrowio.Cell{}, fmt.Errorf("there is no shared text %.20q", value)
		}
		return arrowio.Cell{Text: b.strings[index]}, nil
	case c.Type == "b" && isTrue(value):
		return arrowio.Cell{Kind: table.Int, Int: 1}, nil
	case c.Type == "b":
		return arrowio.Cell{Kind: table.Int}, nil
	case c.Type != "" && c.Type != "n":
		return arrowio.Cell{Text: value}, nil
	}
	number, err := strconv.ParseFloat(value, 64)
	if err != nil || len(value) > 15 && strings.Trim(value, digits) == "" { // a long id keeps its digits
		return arrowio.Cell{Text: value}, nil
	}
	return b.numberCell(number, c.Style), nil
}
