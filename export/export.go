// Package export writes tables as Parquet, Arrow or CSV, for pandas, R and
// DuckDB. Packages below it hold tables, charts, reports and stores.
package export

import (
	"fmt"
	"io"
	"maps"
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
			storeAttrs(metadata)
			return arrowio.WriteParquet(w, t, metadata)
		}, nil
	case ".arrow", ".feather":
		return func(w io.Writer, t *table.Table, metadata map[string]string) error {
			if cameFromPandas(metadata) {
				storeAttrs(metadata)
			}
			return arrowio.WriteArrow(w, t, metadata)
		}, nil
	case ".csv":
		return func(w io.Writer, t *table.Table, _ map[string]string) error { return t.WriteCSV(w) }, nil
	}
	return nil, fmt.Errorf("cannot write %s: its name must end in .parquet, .arrow, .feather or .csv", path)
}
