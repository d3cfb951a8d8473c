package arrowio

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/riskavi/go-riskavi/export/table"
)

// A Schema describes a file.
type Schema struct {
	// Columns have their names and kinds, and no rows.
	Columns  []table.Column
	Metadata map[string]string
	// Durations marks the columns of lengths of time, which are given in seconds.
	Durations map[int]bool
	// Unread holds the reason for each column that is given as nulls.
	Unread map[int]string
}

func newSchema(metadata map[string]string) Schema {
	return Schema{Metadata: metadata, Durations: map[int]bool{}, Unread: map[int]string{}}
}

// Names returns the names of the columns.
func (s Schema) Names() []string {
	return mapped(s.Columns, func(c table.Column) string { return c.Name })
}

// A Visitor receives a file's schema, and then its rows in batches, which it may keep. A
// column's kind can differ between batches: integers beyond an int64 come as text, and the
// files of a folder may disagree.
type Visitor struct {
	Schema func(Schema) error
	Batch  func([]table.Column) error
	// SkipLists leaves the lists in a Parquet file unread. Otherwise they come as JSON.
	SkipLists bool
}

// A text could start with the letters of a magic number, so these include the byte after
// them: the tag of a Thrift structure's first field, and padding.
var (
	parquetMagic = []byte("PAR1\x15")
	arrowMagic   = []byte("ARROW1\x00")
	streamMagic  = []byte{0xff, 0xff, 0xff, 0xff}
)

// ErrFormat says that a file is of some other format.
var ErrFormat = errors.New("it is neither Parquet nor Arrow")

// Recognises reports whether a file that starts with head is for [Scan].
func Recognises(head []byte) bool {
	return bytes.HasPrefix(head, parquetMagic) || bytes.HasPrefix(head, arrowMagic) || bytes.HasPrefix(head, streamMagic)
}

// A columnar is an open Parquet or Arrow file.
type columnar interface {
	schema() Schema
	batches(visit func([]table.Column) error) error
}

// Scan reads a Parquet file, an Arrow file or an Arrow stream. The visitor's
// errors come back as they are.
func Scan(whole *io.SectionReader, visit Visitor) error {
	file, schema, err := open(whole, visit.SkipLists)
	if err != nil {
		return err
	}
	index, err := restoreIndex(whole, &schema)
	if err == nil {
		err = visit.Schema(schema)
	}
	if err != nil || len(schema.Columns) == 0 {
		return err
	}

	rows := 0
	return readBatches(file, func(batch []table.Column) error {
		count := len(batch[0].Null)
		if index != nil {
			batch = append(batch, index(rows, count))
		}
		rows += count
		if rows > MaxRows {
			return ErrRows
		}
		return visit.Batch(batch)
	})
}

func open(whole *io.SectionReader, skipLists bool) (file columnar, schema Schema, err error) {
	head := make([]byte, 8)
	_, _ = whole.ReadAt(head, 0) // a short file matches no magic number
	switch {
	case !Recognises(head):
		return nil, schema, ErrFormat
	case whole.Size() > MaxBytes:
		return nil, schema, ErrBytes
	}
	err = guard(func() (err error) {
		if bytes.HasPrefix(head, parquetMagic) {
			file, err = openParquet(whole, skipLists)
		} else {
			file, err = openArrow(whole, bytes.HasPrefix(head, streamMagic))
		}
		if err == nil {
			schema = file.schema()
		}
		return err
	})
	if len(schema.Columns) > MaxColumns {
		err = ErrColumns
	}
	return file, schema, err
}

// readBatches keeps the visitor's errors apart from the file's.
func readBatches(file columnar, visit func([]table.Column) error) error {
	var stopped error
	err := guard(func() error {
		return file.batches(func(batch []table.Column) error {
			stopped = visit(batch)
			return stopped
		})
	})
	if stopped != nil {
		return stopped
	}
	return err
}

// guard runs the library, which panics on many kinds of damage.
func guard(work func() error) (err error) {
	defer func() {
		cause := recover()
		if cause != nil {
			err = fmt.Errorf("%v", cause)
		}
		if err != nil && !errors.As(err, new(LimitError)) {
			err = fmt.Errorf("the file is damaged, or uses a feature that cannot be read: %w", err)
		}
	}()
	return work()
}

func nulls(rows int) table.Column {
	return table.Column{Null: slices.Repeat([]bool{true}, rows), Texts: make([]string, rows)}
}
