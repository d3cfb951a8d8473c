// Package export writes tables as Parquet, Arrow or CSV, for pandas, R and
// DuckDB. Packages below it hold tables, charts, reports and stores.
package export

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/arrowio"
	"github.com/riskavi/go-riskavi/internal/safefile"
)

const (
	formatVersion = 1
	versionKey    = "riskavi_format_version"
	pandasKey     = "PANDAS_ATTRS" // pandas shows it as DataFrame.attrs
)

// Write writes a table in the format of the path's extension: .parquet, .arrow
// (or .feather) or .csv. The first two keep the table's Metadata, and add
// "riskavi_format_version". The file appears whole or not at all.
func Write(path string, t *table.Table) error {
	write, err := writer(path)
	if err != nil {
		return err
	}
	if err := t.Err(); err != nil {
		return fmt.Errorf("writing %s: %w", path, err)
	}
	metadata := map[string]string{}
	maps.Copy(metadata, t.Metadata)
	metadata[versionKey] = strconv.Itoa(formatVersion)
	return safefile.Write(path, func(w io.Writer) error { return write(w, t, metadata) })
}

// Check reports whether [Write] knows the format of a path, so that a program
// can find out before it does any work.
func Check(path string) error {
	_, err := writer(path)
	return err
}

func writer(path string) (func(io.Writer, *table.Table, map[string]string) error, error) {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".parquet":
		return func(w io.Writer, t *table.Table, metadata map[string]string) error {
			attrs, _ := json.Marshal(metadata)
			metadata[pandasKey] = string(attrs)
			return arrowio.WriteParquet(w, t, metadata)
		}, nil
	case ".arrow", ".feather":
		return arrowio.WriteArrow, nil
	case ".csv":
		return func(w io.Writer, t *table.Table, _ map[string]string) error { return t.WriteCSV(w) }, nil
	}
	return nil, fmt.Errorf("cannot write %s: its name must end in .parquet, .arrow, .feather or .csv", path)
}

// Read reads a Parquet or Arrow file with its types, nulls and metadata. For CSV
// and spreadsheets see package datasets/read.
func Read(path string) (*table.Table, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	var t *table.Table
	var row []any
	err = arrowio.Scan(file, arrowio.Visitor{
		Schema: func(s arrowio.Schema) error {
			if version, _ := strconv.Atoi(s.Metadata[versionKey]); version > formatVersion {
				return fmt.Errorf("it has format version %d, and this release reads up to %d; use a newer riskavi", version, formatVersion)
			}
			t, row = table.New(s.Names...).Declare(s.Kinds...), make([]any, len(s.Names))
			maps.Copy(t.Metadata, s.Metadata)
			delete(t.Metadata, pandasKey)
			return t.Err()
		},
		Row: func(cells []arrowio.Cell) error {
			for j, cell := range cells {
				row[j] = cell.Value()
			}
			t.Add(row...)
			return t.Err()
		},
	})
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", path, err)
	}
	return t, nil
}
