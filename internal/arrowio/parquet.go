package arrowio

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"io"
	"sync"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/file"
	"github.com/apache/arrow/go/v15/parquet/schema"
)

const (
	readRows  = 1024
	readCells = 1 << 17 // bounds the rows read at once from a wide file

	// arrowSchemaKey is where Arrow's writers keep the types that Parquet lacks.
	arrowSchemaKey = "ARROW:schema"
)

// A parquetFile is read through the column readers. The library's table reader
// starts goroutines, whose panics on a damaged file could not be caught.
type parquetFile struct {
	whole    *io.SectionReader
	reader   *file.Reader
	limit    *limited
	metadata map[string]string
	columns  []parquetColumn
}

func openParquet(whole *io.SectionReader) (*parquetFile, error) {
	f := &parquetFile{whole: whole, limit: limitFor(whole.Size()), metadata: map[string]string{}}
	properties := parquet.NewReaderProperties(f.limit)
	var err error
	f.reader, err = file.NewParquetReader(whole, file.WithReadProps(properties))
	if err != nil {
		return nil, err
	}
	meta := f.reader.MetaData()
	for _, pair := range meta.KeyValueMetadata() {
		f.metadata[pair.Key] = pair.GetValue()
	}
	types := arrowTypes(f.metadata[arrowSchemaKey])
	delete(f.metadata, arrowSchemaKey)
	for j := range meta.Schema.NumColumns() {
		column := meta.Schema.Column(j)
		f.columns = append(f.columns, parquetColumn{Column: column, original: types[column.Path()]})
	}
	return f, nil
}

// arrowTypes returns the type that each column had in Arrow. It returns none if
// the schema is absent or cannot be read, since Parquet's own types then serve.
func arrowTypes(encoded string) map[string]arrow.DataType {
	types := map[string]arrow.DataType{}
	_ = guard(func() error {
		data, err := base64.StdEncoding.DecodeString(encoded)
		if err != nil {
			return err
		}
		stream, err := openArrow(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), true)
		if err != nil {
			return err
		}
		for _, field := range stream.reader.Schema().Fields() {
			types[field.Name] = field.Type
		}
		return nil
	})
	return types
}

func (f *parquetFile) schema() Schema {
	s := newSchema(f.metadata)
	for j, column := range f.columns {
		s.Names = append(s.Names, column.Path())
		s.Kinds = append(s.Kinds, column.kind())
		s.Durations[j] = column.duration() != nil
		s.Unread[j] = column.isList()
	}
	return s
}

func (f *parquetFile) extent() (extent, error) {
	size := extent{columns: len(f.columns)}
	for _, group := range f.reader.MetaData().RowGroups {
		if group.NumRows < 0 {
			return size, fmt.Errorf("a group has %d rows", group.NumRows)
		}
		size.rows += group.NumRows
		size.bytes += group.TotalByteSize
	}
	if size.rows != f.reader.NumRows() && f.reader.NumRows() <= MaxRows {
		return size, fmt.Errorf("it has %d of its %d rows", size.rows, f.reader.NumRows())
	}
	size.rows = f.reader.NumRows()
	return size, nil
}

func (f *parquetFile) rows(visit func([]Cell) bool) error {
	width := len(f.columns)
	step := min(readRows, readCells/width)
	cells := make([]Cell, step*width)
	for g := range f.reader.NumRowGroups() {
		group := f.reader.RowGroup(g)
		if group.NumRows() == 0 {
			continue
		}
		fillers, err := f.fillers(group, step)
		if err != nil {
			return err
		}
		for left := int(group.NumRows()); left > 0; left -= step {
			count := min(left, step)
			for j, fill := range fillers {
				err := fill(cells[j:], width, count)
				if err != nil {
					return fmt.Errorf("column %q: %w", f.columns[j].Path(), err)
				}
			}
			for i := range count {
				if !visit(cells[i*width:][:width]) {
					return nil
				}
			}
		}
	}
	return nil
}

// fillers returns a filler for each column of a group, of up to step values a call.
func (f *parquetFile) fillers(group *file.RowGroupReader, step int) ([]filler, error) {
	fillers := make([]filler, len(f.columns))
	for j, column := range f.columns {
		if column.isList() {
			fillers[j] = fillNulls
			continue
		}
		chunk, err := f.chunk(group, j)
		if err != nil {
			return nil, fmt.Errorf("column %q: %w", column.Path(), err)
		}
		fillers[j] = column.filler(chunk, step)
	}
	return fillers, nil
}

func (f *parquetFile) chunk(group *file.RowGroupReader, j int) (file.ColumnChunkReader, error) {
	meta, err := group.MetaData().ColumnChunk(j)
	if err != nil {
		return nil, err
	}
	column := f.columns[j].Column
	optional := schema.NewColumn(column.SchemaNode().(*schema.PrimitiveNode), max(1, column.MaxDefinitionLevel()), 0)
	buffers := &sync.Pool{New: func() any { return memory.NewResizableBuffer(f.limit) }}
	return file.NewColumnReader(optional, f.pages(meta, column), f.limit, buffers), nil
}
