package sheet

import (
	"archive/zip"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"
)

// The limits on unpacked sizes. Excelize holds the whole workbook as it is, and the chosen
// worksheet in about 25 times its size.
const (
	maxWorkbook  = 1 << 30
	maxWorksheet = 200 << 20
)

func (r Reader) readWorkbook(whole *io.SectionReader, archive *zip.Reader, row *Row) (err error) {
	size := uint64(0)
	for _, file := range archive.File {
		size += file.UncompressedSize64
		if file.UncompressedSize64 > maxWorksheet || size > maxWorkbook {
			return errors.New("it is past the limit of 200 MB for a worksheet or 1 GB for a workbook, " +
				"counted once unpacked; save the table as CSV")
		}
	}
	defer func() {
		if cause := recover(); cause != nil { // as excelize does on some kinds of damage
			err = fmt.Errorf("the workbook is damaged: %v", cause)
		}
	}()
	// With these limits it makes no temporary files, which an interrupt would leave behind.
	book, err := excelize.OpenReader(whole,
		excelize.Options{RawCellValue: true, UnzipSizeLimit: maxWorkbook, UnzipXMLSizeLimit: maxWorkbook})
	if err != nil {
		return fmt.Errorf("the workbook is damaged: %w", err)
	}
	defer func() { _ = book.Close() }()

	name, err := r.chooseWorksheet(book, row)
	if err != nil {
		return err
	}
	w, err := openWorksheet(book, name)
	if err != nil {
		return fmt.Errorf("the worksheet %q is damaged: %w", name, err)
	}
	err = r.readRecords(r.survey(w.next, dialect{}), w.next, row)
	if err == nil && w.hidden > 0 {
		row.Notef("rows that are hidden or filtered out were read with the rest: %d", w.hidden)
	}
	return err
}

// A candidate is a worksheet whose head has been surveyed.
type candidate struct {
	name             string
	known            int // of the names that are needed
	numbers, visible bool
}

// rank puts a visible sheet of numbers above a hidden one, whatever its columns,
// since a hidden sheet is often out of date.
func (c candidate) rank() []int {
	score := map[bool]int{true: 1}
	return []int{score[c.numbers && c.visible], c.known, score[c.numbers], score[c.visible]}
}

// chooseWorksheet returns the named worksheet, or else the visible one with the most
// of the needed columns.
func (r Reader) chooseWorksheet(book *excelize.File, row *Row) (string, error) {
	names := book.GetSheetList()
	if r.Sheet != "" {
		k := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(trim(name), trim(r.Sheet)) })
		if k < 0 {
			return "", fmt.Errorf("there is no worksheet %q among %s", r.Sheet, List(names))
		}
		return names[k], nil
	}
	if len(names) == 1 {
		return names[0], nil
	}

	var candidates []candidate
	for _, name := range names {
		next, err := storedValues(book, name)
		if err != nil {
			return "", fmt.Errorf("the worksheet %q is damaged: %w", name, err)
		}
		if l := r.survey(next, dialect{}); len(l.head) > 0 {
			visible, _ := book.GetSheetVisible(name) // its name has just passed the only check
			known := min(l.known, cmp.Or(r.Needed, len(r.Names)))
			candidates = append(candidates, candidate{name, known, slices.ContainsFunc(l.body(), record.hasValues), visible})
		}
	}
	if len(candidates) == 0 {
		return "", errors.New("it is empty")
	}

	best := slices.MaxFunc(candidates, func(a, b candidate) int { return slices.Compare(a.rank(), b.rank()) })
	var fitting, others []string
	for _, c := range candidates {
		switch {
		case slices.Equal(c.rank(), best.rank()):
			fitting = append(fitting, c.name)
		case c.numbers:
			others = append(others, c.name)
		}
	}
	switch {
	case len(fitting) > 1:
		return "", fmt.Errorf("the worksheets %s fit equally well; name the one to read (--sheet)", List(fitting))
	case !best.visible:
		row.Notef("the hidden worksheet %q was read, since no visible one has numbers", best.name)
	case len(others) > 0:
		row.Notef("the worksheet %q was read, and not %s", best.name, List(others))
	}
	return best.name, nil
}

// storedValues returns the rows of a worksheet as text, without loading it. A row of
// formulas is given even if they have no values.
func storedValues(book *excelize.File, name string) (source, error) {
	rows, err := book.Rows(name)
	line := 0
	return func() (record, error) {
		for rows.Next() {
			line++
			values, err := rows.Columns()
			if err != nil {
				return record{}, fmt.Errorf("row %d is damaged: %w", line, err)
			}
			rec := record{line: line, cells: make([]Cell, len(values))}
			for j, value := range values {
				rec.cells[j].Text = trim(value)
			}
			if len(values) > 0 {
				return rec, nil
			}
		}
		return record{}, cmp.Or(rows.Error(), io.EOF)
	}, err
}
