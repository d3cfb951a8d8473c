package export

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/arrowio"
)

// csvBatch is the number of rows whose cells are held as text, until their kinds are known.
const csvBatch = 1024

// readCSV reads what [table.Table.WriteCSV] writes. Each batch of a column takes the
// narrowest kind that holds it. If the whole column then turns out to be text, the file
// is read once more, since a number does not keep its spelling.
func readCSV(whole *io.SectionReader) (*table.Table, error) {
	if whole.Size() > arrowio.MaxBytes {
		return nil, arrowio.ErrBytes
	}
	isText := map[int]bool{}
	for {
		names, pieces, err := scanCSV(whole, isText)
		if err != nil {
			return nil, err
		}
		respelled := false
		for j := range names {
			isText[j] = commonKind(table.Text, pieces[j]) == table.Text
			respelled = respelled || isText[j] && slices.ContainsFunc(pieces[j], isParsed)
		}
		if respelled {
			continue
		}

		columns := make([]table.Column, len(names))
		for j, name := range names {
			columns[j], pieces[j] = join(table.Column{Name: unescape(name)}, pieces[j]), nil
		}
		t := table.FromColumns(columns...)
		return t, t.Err()
	}
}

func isParsed(c table.Column) bool { return c.Kind != table.Text }

// scanCSV returns the name of each column, and its batches.
func scanCSV(whole *io.SectionReader, isText map[int]bool) (names []string, pieces [][]table.Column, err error) {
	text := bufio.NewReaderSize(io.NewSectionReader(whole, 0, whole.Size()), 1<<16)
	reader := csv.NewReader(text) // which takes no more from text than each record
	names, err = reader.Read()
	switch {
	case errors.Is(err, io.EOF):
		return nil, nil, errors.New("it is empty")
	case err != nil:
		return nil, nil, err
	case len(names) > arrowio.MaxColumns:
		return nil, nil, arrowio.ErrColumns
	}
	names[0] = strings.TrimPrefix(names[0], "\uFEFF")

	reader.ReuseRecord = true
	cells, pieces := make([][]string, len(names)), make([][]table.Column, len(names))
	for rows, ended := 0, false; !ended; {
		err = takePlainLines(text, cells)
		if err == nil {
			err = takeRecord(reader, cells)
		}
		ended = errors.Is(err, io.EOF)
		if err != nil && !ended {
			return nil, nil, fmt.Errorf("data row %d: %w", rows+len(cells[len(cells)-1])+1, err)
		}

		if ended || len(cells[0]) >= csvBatch {
			rows += len(cells[0])
			for j := range cells {
				pieces[j], cells[j] = append(pieces[j], parseCells(cells[j], isText[j])), cells[j][:0]
			}
		}
		if rows > arrowio.MaxRows {
			return nil, nil, arrowio.ErrRows
		}
	}
	return names, pieces, nil
}

// takeRecord adds the next record to the cells of each column.
func takeRecord(reader *csv.Reader, cells [][]string) error {
	record, err := reader.Read()
	if syntax := new(csv.ParseError); errors.As(err, &syntax) {
		return syntax.Err // without its line, since the reader has not seen every one
	}
	for j, cell := range record {
		cells[j] = append(cells[j], cell)
	}
	return err
}

// takePlainLines does the same for the whole lines in the buffer, as far as the first quote
// or carriage return. They need only be cut at their commas, which takes a third of the time.
func takePlainLines(text *bufio.Reader, cells [][]string) error {
	buffered, _ := text.Peek(text.Buffered())
	plain := 0
	for line := range bytes.Lines(buffered) {
		if line[len(line)-1] != '\n' || bytes.IndexByte(line, '"') >= 0 || bytes.HasSuffix(line, []byte("\r\n")) {
			break
		}
		plain += len(line)
	}

	for line := range strings.Lines(string(buffered[:plain])) {
		line = line[:len(line)-1]
		if line == "" {
			continue
		}
		last := len(cells) - 1
		for j := range last {
			comma := strings.IndexByte(line, ',')
			if comma < 0 {
				return csv.ErrFieldCount
			}
			cells[j], line = append(cells[j], line[:comma]), line[comma+1:]
		}
		if strings.IndexByte(line, ',') >= 0 {
			return csv.ErrFieldCount
		}
		cells[last] = append(cells[last], line)
	}
	_, err := text.Discard(plain)
	return err
}
