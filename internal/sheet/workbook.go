package sheet

import (
	"archive/zip"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// maxWorkbook is the limit on a workbook's unpacked size.
const maxWorkbook = 2 << 30

// A candidate is a worksheet whose head has been surveyed.
type candidate struct {
	tab
	known   int // of the names that are needed
	numbers bool
}

func (r Reader) readWorkbook(archive *zip.Reader, row *Row) error {
	size := uint64(0)
	for _, file := range archive.File {
		size += min(file.UncompressedSize64, maxWorkbook+1)
	}
	if size > maxWorkbook {
		return errors.New("the workbook is larger than the limit of 2 GB, counted once unpacked")
	}
	book, err := openBook(archive)
	if err != nil {
		return fmt.Errorf("the workbook is damaged: %w", err)
	}
	chosen, err := r.chooseTab(book, row)
	if err != nil {
		return err
	}
	w, err := book.open(chosen)
	if err != nil {
		return err
	}
	defer w.close()
	w.merges, err = readMerges(chosen.file)
	if err != nil {
		return fmt.Errorf("the worksheet is damaged: %w", err)
	}
	l := r.survey(w.next, dialect{})
	err = r.readRecords(l, w.next, row)
	if err != nil {
		return err
	}
	if l.header >= 0 {
		w.hidden = slices.DeleteFunc(w.hidden, func(line int) bool { return line <= l.head[l.header].line })
	}
	if len(w.hidden) > 0 {
		row.Warnf("rows that are hidden or filtered out were read with the rest: %d, from row %d on",
			len(w.hidden), w.hidden[0])
	}
	return nil
}

// chooseTab returns the named worksheet, or else the first visible one with the most
// of the needed columns.
func (r Reader) chooseTab(book *book, row *Row) (tab, error) {
	if r.Sheet != "" {
		return namedTab(book.tabs, r.Sheet)
	}
	if len(book.tabs) == 1 {
		return book.tabs[0], nil
	}
	candidates, err := r.candidates(book)
	if err != nil {
		return tab{}, err
	}
	if len(candidates) == 0 {
		return tab{}, errors.New("it is empty")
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
		row.Warnf("the worksheets %s all fit, and the first was read; name one to choose it (--sheet)", List(fitting))
	case best.hidden:
		row.Warnf("the worksheet %q was read, although it is hidden; name another to choose it (--sheet)", best.name)
	case len(others) > 0:
		row.Notef("the worksheet %q was read, and not %s", best.name, List(others))
	}
	return best.tab, nil
}

// rank puts a visible sheet of numbers above a hidden one, whatever its columns,
// since a hidden sheet is often out of date.
func (c candidate) rank() []int {
	score := func(holds bool) int {
		if holds {
			return 1
		}
		return 0
	}
	return []int{score(c.numbers && !c.hidden), c.known, score(c.numbers), score(!c.hidden)}
}

// candidates surveys the worksheets that are not empty.
func (r Reader) candidates(book *book) ([]candidate, error) {
	var candidates []candidate
	for _, t := range book.tabs {
		w, err := book.open(t)
		if err != nil {
			return nil, err
		}
		l := r.survey(w.next, dialect{})
		w.close()
		if l.err != nil && !errors.Is(l.err, io.EOF) {
			return nil, fmt.Errorf("worksheet %q: %w", t.name, l.err)
		}
		if len(l.head) > 0 {
			known := min(l.known, cmp.Or(r.Needed, len(r.Names)))
			candidates = append(candidates, candidate{t, known, slices.ContainsFunc(l.body(), record.hasValues)})
		}
	}
	return candidates, nil
}

func namedTab(tabs []tab, name string) (tab, error) {
	var names []string
	for _, t := range tabs {
		if strings.EqualFold(trim(t.name), trim(name)) {
			return t, nil
		}
		names = append(names, t.name)
	}
	return tab{}, fmt.Errorf("there is no worksheet %q among %s", name, List(names))
}
