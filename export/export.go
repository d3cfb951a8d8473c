// Package export writes tables as Parquet, Arrow or CSV, for pandas, R and
// DuckDB. Packages below it hold tables, charts, reports and stores.
package export

import (
	"fmt"
	"io"
	"maps"
	"strconv"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/arrowio"
	"github.com/riskavi/go-riskavi/internal/safefile"
	"github.com/riskavi/go-riskavi/internal/tablefile"
)

const (
	formatVersion = 1
	versionKey    = "riskavi_format_version"
)

// Write writes a table in the format of the path's extension: .parquet, .arrow
// (or .feather) or .csv. The first two keep the table's Metadata, and add
// "riskavi_format_version". The file appears whole or not at all.
func Write(path string, t *table.Table) error {
	format, err := tablefile.FormatOf(path)
	if err != nil {
		return err
	}
	if err := t.Err(); err != nil {
		return fmt.Errorf("writing %s: %w", path, err)
	}
	metadata := map[string]string{}
	maps.Copy(metadata, t.Metadata)
	metadata[versionKey] = strconv.Itoa(formatVersion)

	return safefile.Write(path, func(w io.Writer) error {
		switch format {
		case tablefile.Parquet:
			storeAttrs(metadata)
			return arrowio.WriteParquet(w, t, metadata)
		case tablefile.Arrow:
			if cameFromPandas(metadata) {
				storeAttrs(metadata)
			}
			return arrowio.WriteArrow(w, t, metadata)
		}
		return t.WriteCSV(w)
	})
}
