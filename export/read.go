package export

import (
	"errors"
	"fmt"
	"io"
	"log"
	"maps"
	"os"
	"path/filepath"
	"slices"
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
// become text, as does a column of integers too large for an int64, and durations
// become seconds. Lists in a Parquet file become nulls, with a warning to the
// standard logger. The attrs of a pandas DataFrame become Metadata, and [Write] keeps them.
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
		return readColumnar(file.Name(), func(v arrowio.Visitor) error { return arrowio.ScanFolder(file.Name(), v) })
	}
	whole := io.NewSectionReader(file, 0, info.Size())
	t, err := readColumnar(file.Name(), func(v arrowio.Visitor) error { return arrowio.Scan(whole, v) })
	if errors.Is(err, arrowio.ErrFormat) && strings.EqualFold(filepath.Ext(file.Name()), ".csv") {
		return readCSV(whole)
	}
	return t, err
}

func readColumnar(path string, scan func(arrowio.Visitor) error) (*table.Table, error) {
	c := &collector{asText: map[int]bool{}}
	err := errOutgrown
	for errors.Is(err, errOutgrown) {
		err = scan(arrowio.Visitor{Schema: c.start, Row: c.add})
	}
	if err != nil {
		return nil, err
	}
	var converted []string
	for j, name := range c.schema.Names {
		if c.schema.Unread[j] {
			log.Printf("warning: %s: column %q holds lists, which a table cannot, so it was read as nulls", path, name)
		}
		if c.asText[j] || c.schema.Durations[j] || c.schema.Kinds[j] == table.Text {
			converted = append(converted, name)
		}
	}
	loadAttrs(c.table.Metadata)
	forgetTypes(c.table.Metadata, converted)
	return c.table, nil
}

// errOutgrown says that a column has to be read again, as text.
var errOutgrown = errors.New("a column of integers has outgrown its kind")

// A collector makes a table of a file's rows.
type collector struct {
	asText map[int]bool // the columns of integers that have turned out to need it
	schema arrowio.Schema
	table  *table.Table
	row    []any
}

func (c *collector) start(s arrowio.Schema) error {
	version, _ := strconv.Atoi(s.Metadata[versionKey])
	if version > formatVersion {
		return fmt.Errorf("it has format version %d, and this release reads up to %d; use a newer riskavi",
			version, formatVersion)
	}
	kinds := slices.Clone(s.Kinds)
	for j := range c.asText {
		kinds[j] = table.Text
	}
	c.schema = s
	c.row = make([]any, len(s.Names))
	c.table = table.New(s.Names...).Declare(kinds...)
	maps.Copy(c.table.Metadata, s.Metadata)
	return c.table.Err()
}

func (c *collector) add(cells []arrowio.Cell) error {
	for j, cell := range cells {
		c.row[j] = cell.Value()
		if cell.Null || c.schema.Kinds[j] != table.Int {
			continue
		}
		if c.asText[j] {
			c.row[j] = fmt.Sprint(c.row[j])
		} else if cell.Kind == table.Text {
			c.asText[j] = true
			return errOutgrown
		}
	}
	c.table.Add(c.row...)
	return c.table.Err()
}
