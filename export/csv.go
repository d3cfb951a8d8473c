package export

import (
	"encoding/csv"
	"errors"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/arrowio"
)

// readCSV reads what [table.Table.WriteCSV] writes. A first pass finds the kinds.
func readCSV(whole *io.SectionReader) (*table.Table, error) {
	if whole.Size() > arrowio.MaxBytes {
		return nil, arrowio.ErrBytes
	}
	kinds := map[int]table.Kind{}
	names, err := scanCSV(whole, func(cells []string) {
		for j, cell := range cells {
			if cell != "" {
				kinds[j] = widen(kinds, j, kindOf(cell))
			}
		}
	})
	if err != nil {
		return nil, err
	}
	declared := make([]table.Kind, len(names))
	for j := range declared {
		declared[j] = kinds[j]
	}
	t := table.New(names...).Declare(declared...)
	row := make([]any, len(names))
	_, err = scanCSV(whole, func(cells []string) {
		for j, cell := range cells {
			row[j] = valueOf(cell, declared[j])
		}
		t.Add(row...)
	})
	return t, errors.Join(err, t.Err())
}

// scanCSV calls visit on each row, and returns the names of the columns.
func scanCSV(whole *io.SectionReader, visit func(cells []string)) ([]string, error) {
	reader := csv.NewReader(io.NewSectionReader(whole, 0, whole.Size()))
	names, err := reader.Read()
	switch {
	case errors.Is(err, io.EOF):
		return nil, errors.New("it is empty")
	case err != nil:
		return nil, err
	case len(names) > arrowio.MaxColumns:
		return nil, arrowio.ErrColumns
	}
	names[0] = strings.TrimPrefix(names[0], "\uFEFF")
	for j, name := range names {
		names[j] = unescape(name)
	}
	for rows := 0; rows <= arrowio.MaxRows; rows++ {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return names, nil
		}
		if err != nil {
			return nil, err
		}
		visit(cells)
	}
	return nil, arrowio.ErrRows
}

// writtenNumber leaves out "007" and "+1", which must have been text.
var writtenNumber = regexp.MustCompile(`^(-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?|-?Inf|NaN)$`)

func kindOf(cell string) table.Kind {
	if cell == "true" || cell == "false" {
		return table.Bool
	}
	if !writtenNumber.MatchString(cell) {
		return table.Text
	}
	_, err := strconv.ParseInt(cell, 10, 64)
	if err == nil {
		return table.Int
	}
	number, err := strconv.ParseFloat(cell, 64)
	losesDigits := !strings.ContainsAny(cell, ".eEIN") && strconv.FormatFloat(number, 'f', -1, 64) != cell
	if err != nil || losesDigits {
		return table.Text
	}
	return table.Float
}

// widen returns a kind that holds both a new value and the earlier ones of column j.
func widen(kinds map[int]table.Kind, j int, kind table.Kind) table.Kind {
	earlier, known := kinds[j]
	switch {
	case !known || earlier == kind:
		return kind
	case earlier == table.Int && kind == table.Float, earlier == table.Float && kind == table.Int:
		return table.Float
	}
	return table.Text
}

// valueOf converts a cell whose kind has been checked.
func valueOf(cell string, kind table.Kind) any {
	switch {
	case cell == "":
		return nil
	case kind == table.Bool:
		return cell == "true"
	case kind == table.Int:
		number, _ := strconv.ParseInt(cell, 10, 64)
		return number
	case kind == table.Float:
		number, _ := strconv.ParseFloat(cell, 64)
		return number
	}
	return unescape(cell)
}

// unescape undoes the apostrophe that keeps a spreadsheet from running text.
func unescape(cell string) string {
	text, escaped := strings.CutPrefix(cell, "'")
	if escaped && strings.IndexAny(strings.TrimLeft(text, " \n"), "=+-@\t\r") == 0 {
		return text
	}
	return cell
}
