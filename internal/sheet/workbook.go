package sheet

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/arrowio"
)

// readWorkbook reads the first of the worksheets whose header has the most names
// that were looked for.
func (r Reader) readWorkbook(path string, row *Row) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("the workbook is damaged: %v", p)
		}
	}()
	book, err := excelize.OpenFile(path, excelize.Options{UnzipSizeLimit: 2<<30 - 1})
	if err != nil {
		return fmt.Errorf("it is not an xlsx workbook of at most 2 GB unpacked, or it is damaged: %w", err)
	}
	defer func() { _ = book.Close() }()
	var best layout
	var chosen *worksheet
	var rivals []string
	for _, name := range book.GetSheetList() {
		w, err := openWorksheet(book, name)
		if err != nil {
			return fmt.Errorf("the workbook is damaged: %w", err)
		}
		defer w.close()
		switch l := r.survey(w.next); {
		case chosen == nil || l.known > best.known || len(best.head) == 0 && errors.Is(best.err, io.EOF):
			best, chosen, rivals = l, w, []string{name}
		case l.known == best.known && len(l.head) > 0:
			rivals = append(rivals, name)
		}
	}
	if chosen == nil {
		return errors.New("the workbook has no worksheet, or is damaged")
	}
	if len(rivals) > 1 {
		row.Warnings = append(row.Warnings, fmt.Sprintf("of the worksheets %q, the first was read", rivals))
	}
	return r.readRecords(best, chosen.next, row)
}

// A worksheet is read for its stored values. Its first rows are also read as they
// are shown, which tells the columns whose numbers stand for dates.
type worksheet struct {
	stored, shown *excelize.Rows
	line          int
	dates         map[int]bool
	from1904      bool
}

func openWorksheet(book *excelize.File, name string) (w *worksheet, err error) {
	w = &worksheet{dates: map[int]bool{}}
	if properties, err := book.GetWorkbookProps(); err == nil && properties.Date1904 != nil {
		w.from1904 = *properties.Date1904
	}
	if w.stored, err = book.Rows(name); err == nil {
		w.shown, err = book.Rows(name)
	}
	return w, err
}

func (w *worksheet) close() { _, _ = w.stored.Close(), w.shown.Close() }

var dateLike = regexp.MustCompile(`\d[-/.]\d+[-/.]\d|^\d{4}[-/]\d\d?$|^\d\d?/\d{4}$|(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)`)

func (w *worksheet) next() (record, error) {
	for w.stored.Next() {
		if w.line++; w.line > excelize.TotalRows {
			return record{}, errors.New("the worksheet has more rows than the format allows")
		}
		values, err := w.stored.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return record{}, fmt.Errorf("row %d is damaged: %w", w.line, err)
		}
		var shown []string
		if w.line <= 2*titleRows && w.shown.Next() {
			shown, _ = w.shown.Columns() // the same damage was reported above
		}
		rec := record{line: w.line}
		for j, text := range values {
			cell := arrowio.Cell{Text: trim(text)}
			if number, err := strconv.ParseFloat(text, 64); err == nil && simple(text) && !textual(text) {
				if j < len(shown) && dateLike.MatchString(shown[j]) {
					w.dates[j] = true
				}
				if cell = (arrowio.Cell{Kind: table.Float, Float: number}); w.dates[j] {
					date, _ := excelize.ExcelDateToTime(number, w.from1904)
					cell = arrowio.Cell{Text: date.Round(time.Second).Format(time.RFC3339)}
				}
			}
			rec.cells = append(rec.cells, cell)
		}
		if rec.width() > 0 {
			return rec, nil
		}
	}
	if err := w.stored.Error(); err != nil {
		return record{}, fmt.Errorf("the worksheet is damaged: %w", err)
	}
	return record{}, io.EOF
}

// textual reports digits that no spreadsheet stores as a number, such as "007".
func textual(text string) bool {
	fraction := strings.Contains(text, ".")
	return len(text) > 1 && (text[0] == '0' && text[1] != '.' || text[0] == '+') ||
		fraction && text[len(text)-1] == '0' && len(text) < 15 && !strings.ContainsAny(text, "eE") && !strings.HasSuffix(text, ".0") ||
		!fraction && len(text) > 15
}
