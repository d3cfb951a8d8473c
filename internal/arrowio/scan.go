package arrowio

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/riskavi/go-riskavi/export/table"
)

// A Schema describes a file.
type Schema struct {
	Names    []string
	Kinds    []table.Kind
	Metadata map[string]string
	// Durations marks the columns of lengths of time, which are given in seconds.
	Durations map[int]bool
	// Unread marks the columns of lists in a Parquet file, which are given as nulls.
	Unread map[int]bool
}

func newSchema(metadata map[string]string) Schema {
	return Schema{Metadata: metadata, Durations: map[int]bool{}, Unread: map[int]bool{}}
}

// A Visitor receives a file's schema and then its rows.
type Visitor struct {
	Schema func(Schema) error
	Row    func([]Cell) error
}

var (
	parquetMagic = []byte("PAR1")
	arrowMagic   = []byte("ARROW1")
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
	extent() (extent, error)
	// rows calls visit on each row, until it returns false.
	rows(visit func([]Cell) bool) error
}

// Scan reads a Parquet file, an Arrow file or an Arrow stream. The visitor's
// errors come back as they are.
func Scan(whole *io.SectionReader, visit Visitor) error {
	file, schema, _, err := open(whole)
	if err != nil {
		return err
	}
	err = visit.Schema(schema)
	if err != nil || len(schema.Names) == 0 {
		return err
	}
	var stopped error
	err = guard(func() error {
		return file.rows(func(row []Cell) bool {
			stopped = visit.Row(row)
			return stopped == nil
		})
	})
	if stopped != nil {
		return stopped
	}
	return err
}

// open reads what a file says of itself, and checks that against the limits.
func open(whole *io.SectionReader) (file columnar, schema Schema, size extent, err error) {
	head := make([]byte, 8)
	_, _ = whole.ReadAt(head, 0) // a short file matches no magic number
	if !Recognises(head) {
		return nil, schema, size, ErrFormat
	}
	err = guard(func() (err error) {
		if bytes.HasPrefix(head, parquetMagic) {
			file, err = openParquet(whole)
		} else {
			file, err = openArrow(whole, bytes.HasPrefix(head, streamMagic))
		}
		if err != nil {
			return err
		}
		schema = file.schema()
		size, err = file.extent()
		return err
	})
	if err != nil {
		return nil, schema, size, err
	}
	return file, schema, size, size.check()
}

// guard runs the library, which panics on many kinds of damage.
func guard(work func() error) (err error) {
	defer func() {
		cause := recover()
		if cause != nil {
			err = fmt.Errorf("%v", cause)
		}
		if err != nil {
			err = fmt.Errorf("the file is damaged, or uses a feature that cannot be read: %w", err)
		}
	}()
	return work()
}
