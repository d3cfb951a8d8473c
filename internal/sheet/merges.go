package sheet

import (
	"archive/zip"
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"
	"regexp"
	"slices"

	"github.com/xuri/excelize/v2"

	"github.com/riskavi/go-riskavi/internal/arrowio"
)

// merges copies the value of a merged cell to the rows that it spans. It does not
// copy across columns, where a merged cell is nearly always a heading.
type merges struct {
	waiting []span       // by first row
	open    map[int]span // by column
}

type span struct {
	column, first, last int
	value               arrowio.Cell
}

var mergeTag = regexp.MustCompile(`^(?:\w+:)?mergeCell\s+ref=["'](\w+):(\w+)["']`)

// readMerges finds a worksheet's merged cells. They are listed after its rows, and
// a search for their tags takes a small part of the time that parsing those would.
func readMerges(file *zip.File) (merges, error) {
	m := merges{open: map[int]span{}}
	stream, err := file.Open()
	if err != nil {
		return m, err
	}
	defer func() { _ = stream.Close() }()
	tags := bufio.NewReader(stream)
	for err == nil || errors.Is(err, bufio.ErrBufferFull) {
		var tag []byte
		tag, err = tags.ReadSlice('<')
		if bytes.Contains(tag, []byte("mergeCell")) {
			m.add(mergeTag.FindSubmatch(tag))
		}
	}
	if !errors.Is(err, io.EOF) {
		return m, err
	}
	slices.SortFunc(m.waiting, func(a, b span) int { return cmp.Compare(a.first, b.first) })
	return m, nil
}

func (m *merges) add(match [][]byte) {
	if match == nil {
		return
	}
	column, first, errFirst := excelize.CellNameToCoordinates(string(match[1]))
	_, last, errLast := excelize.CellNameToCoordinates(string(match[2]))
	if errFirst == nil && errLast == nil && last > first {
		m.waiting = append(m.waiting, span{column: column - 1, first: first, last: last})
	}
}

// fill completes a record. Records must come in order.
func (m *merges) fill(rec *record) {
	for column, s := range m.open {
		if rec.line > s.last {
			delete(m.open, column)
			continue
		}
		rec.set(column, s.value, merged)
	}
	for len(m.waiting) > 0 && m.waiting[0].first <= rec.line {
		s := m.waiting[0]
		m.waiting = m.waiting[1:]
		if s.first == rec.line && s.column < len(rec.cells) {
			s.value = rec.cells[s.column]
			m.open[s.column] = s
		}
	}
}
