package sheet

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/riskavi/go-riskavi/export/table"
)

// A worksheet is read a row at a time, for its stored values and what they stand for.
type worksheet struct {
	book   *excelize.File
	name   string
	values source

	from1904 bool // dates count from that year, and not from 1900
	unsaved  bool // a program wrote the file, and left its formulas to be computed on opening
	// valueless says that some formula has no value at all, which excelize gives as empty text.
	valueless bool

	formats map[int]numberFormat
	tables  []tableArea
	merges  []area             // those that are still to come, by first row
	merging map[int]mergedCell // by column
	hidden  int                // the count of hidden rows that are not blank
}

// An area is a block of cells. Its rows and columns count from 1.
type area struct{ left, top, right, bottom int }

// areaOf reads a reference such as B2:$C$9. It gives the zero area for anything else.
func areaOf(reference string) area {
	from, to, _ := strings.Cut(reference, ":")
	left, top, errFrom := excelize.CellNameToCoordinates(from)
	right, bottom, errTo := excelize.CellNameToCoordinates(to)
	if errFrom != nil || errTo != nil {
		return area{}
	}
	return area{left, top, right, bottom}
}

type mergedCell struct {
	Cell
	bottom int
}

func openWorksheet(book *excelize.File, name string) (*worksheet, error) {
	values, errValues := storedValues(book, name) // first, or excelize would write the loaded sheet out again
	w := &worksheet{book: book, name: name, values: values, formats: map[int]numberFormat{}, merging: map[int]mergedCell{}}
	properties, errProperties := book.GetWorkbookProps()
	calculation, errCalculation := book.GetCalcProps()
	w.from1904 = properties.Date1904 != nil && *properties.Date1904
	w.unsaved = calculation.FullCalcOnLoad != nil && *calculation.FullCalcOnLoad
	for _, part := range book.Pkg.Range {
		content, _ := part.([]byte)
		w.valueless = w.valueless || bytes.Contains(content, []byte("</f></c>"))
	}

	merges, errMerges := book.GetMergeCells(name, true)
	for _, m := range merges {
		w.merges = append(w.merges, areaOf(m[0]))
	}
	slices.SortFunc(w.merges, func(a, b area) int { return cmp.Compare(a.top, b.top) })
	// Excelize would search every merge for each cell. The file itself is not changed.
	errUnmerge := book.UnmergeCell(name, "A1", "XFD1048576")

	var errTables error
	w.tables, errTables = tablesOf(book, name)
	return w, cmp.Or(errProperties, errCalculation, errMerges, errUnmerge, errTables, errValues)
}

func (w *worksheet) next() (record, error) {
	for {
		rec, err := w.values()
		rec.details = make([]detail, len(rec.cells))
		for j := 0; j < len(rec.cells) && err == nil; j++ {
			err = w.interpret(&rec.cells[j], &rec.details[j], j+1, rec.line)
		}
		if err != nil {
			return record{}, err
		}
		if rec.width() == 0 { // a row with nothing of its own is blank, even under merged cells
			continue
		}
		w.fillMerged(&rec)
		w.markTotalRow(&rec)
		visible, err := w.book.GetRowVisible(w.name, rec.line)
		if !visible {
			w.hidden++
		}
		return rec, err
	}
}

// interpret gives a stored value its type, by the cell's own type, format and formula.
func (w *worksheet) interpret(c *Cell, d *detail, column, line int) error {
	name, errName := excelize.CoordinatesToCellName(column, line)
	formula, errFormula := w.book.GetCellFormula(w.name, name)
	kind, errKind := w.book.GetCellType(w.name, name)
	d.summary = w.sumsUp(formula, column, line)

	// Libraries that write formulas leave out their values, or store a zero. A formula that
	// was computed may have given empty text.
	lacksValue := c.Text == "" && (kind != excelize.CellTypeFormula || w.unsaved || w.valueless) || c.Text == "0" && w.unsaved
	isNumber := kind == excelize.CellTypeUnset || kind == excelize.CellTypeNumber
	isLongID := len(c.Text) > 15 && strings.Trim(c.Text, digits) == "" // which keeps its digits
	switch {
	case formula != "" && lacksValue:
		*c, d.uncomputed = Cell{Text: "=" + formula}, true
	case kind == excelize.CellTypeBool && c.Text != "":
		isTrue := c.Text == "1" || c.Text == "true"
		*c, d.logical = Cell{Kind: table.Int}, true
		if isTrue {
			c.Int = 1
		}
	case isNumber && !isLongID:
		if number, err := strconv.ParseFloat(c.Text, 64); err == nil {
			format := w.formatOf(name)
			*c, d.currency = format.cell(number, w.from1904), format.currency
		}
	}
	return errors.Join(errName, errFormula, errKind)
}

// fillMerged copies the value of a merged cell to the rows that it spans. It does not
// copy across columns, where a merged cell is nearly always a heading.
func (w *worksheet) fillMerged(rec *record) {
	for j, m := range w.merging {
		if rec.line > m.bottom {
			delete(w.merging, j)
			continue
		}
		rec.widen(j + 1)
		rec.cells[j], rec.details[j] = m.Cell, detail{merged: true}
	}
	for ; len(w.merges) > 0 && w.merges[0].top <= rec.line; w.merges = w.merges[1:] {
		if m := w.merges[0]; m.top == rec.line && m.left <= len(rec.cells) {
			w.merging[m.left-1] = mergedCell{rec.cells[m.left-1], m.bottom}
		}
	}
}
