package export

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/arrowio"
)

// Read reads a Parquet or Arrow file, or a folder of them, with its types, nulls
// and metadata. It also reads a .csv file as [Write] writes one; the kinds of its
// columns then follow from their values. For CSV as people save it, and for
// spreadsheets, see package datasets/read.
//
// A table has only four kinds of column. Dates, times, UUIDs and binary values
// become text, as does a column of integers too large for an int64. Lists become
// JSON, and durations seconds. The attrs of a pandas DataFrame become Metadata, and
// [Write] keeps them.
func Read(path string) (*table.Table, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	t, err := readFile(file)
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", path, err)
	}
	return t, nil
}

func readFile(file *os.File) (*table.Table, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if info.IsDir() {
		return readColumnar(func(v arrowio.Visitor) error { return arrowio.ScanFolder(file.Name(), v) })
	}
	whole := io.NewSectionReader(file, 0, info.Size())
	t, err := readColumnar(func(v arrowio.Visitor) error { return arrowio.Scan(whole, v) })
	if errors.Is(err, arrowio.ErrFormat) && strings.EqualFold(filepath.Ext(file.Name()), ".csv") {
		return readCSV(whole)
	}
	return t, err
}

func readColumnar(scan func(arrowio.Visitor) error) (*table.Table, error) {
	var schema arrowio.Schema
	var batches [][]table.Column
	err := scan(arrowio.Visitor{
		Schema: func(s arrowio.Schema) error {
			schema = s
			version, _ := strconv.Atoi(s.Metadata[versionKey])
			if version > formatVersion {
				return fmt.Errorf("it has format version %d, and this release reads up to %d; use a newer riskavi",
					version, formatVersion)
			}
			return nil
		},
		Batch: func(batch []table.Column) error {
			batches = append(batches, batch)
			return nil
		},
	})
	if err != nil {
		return nil, err
	}

	var columns []table.Column
	var converted []string
	for j, empty := range schema.Columns {
		if schema.Unread[j] != "" {
			continue
		}
		pieces := make([]table.Column, len(batches))
		for k, batch := range batches {
			pieces[k], batch[j] = batch[j], table.Column{} // so that only one column is ever held twice
		}
		c := join(empty, pieces)
		columns = append(columns, c)
		if c.Kind == table.Text || schema.Durations[j] {
			converted = append(converted, c.Name)
		}
	}

	t := table.FromColumns(columns...)
	maps.Copy(t.Metadata, schema.Metadata)
	loadAttrs(t.Metadata)
	describeColumns(t.Metadata, t.Names(), converted)
	return t, t.Err()
}
