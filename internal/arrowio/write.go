// Package arrowio is the only code that imports Apache Arrow. It writes tables
// as Parquet and Arrow files, and reads such files in batches of rows.
package arrowio

import (
	"errors"
	"io"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/compress"
	"github.com/apache/arrow/go/v15/parquet/file"
	parquetmeta "github.com/apache/arrow/go/v15/parquet/metadata"
	"github.com/apache/arrow/go/v15/parquet/pqarrow"

	"github.com/riskavi/go-riskavi/export/table"
)

const batchRows = 1 << 17

func schemaOf(t *table.Table, metadata map[string]string) *arrow.Schema {
	types := [...]arrow.DataType{
		table.Text: arrow.BinaryTypes.String, table.Float: arrow.PrimitiveTypes.Float64,
		table.Int: arrow.PrimitiveTypes.Int64, table.Bool: arrow.FixedWidthTypes.Boolean,
	}
	var fields []arrow.Field
	for j, kind := range t.Kinds() {
		fields = append(fields, arrow.Field{Name: valid(t.Names()[j]), Type: types[kind], Nullable: true})
	}
	keys := slices.Sorted(maps.Keys(metadata))
	pairs := arrow.NewMetadata(mapped(keys, valid), mapped(keys, func(key string) string { return valid(metadata[key]) }))
	return arrow.NewSchema(fields, &pairs)
}

// valid replaces bytes that are not UTF-8, for which readers refuse a whole file.
func valid(text string) string {
	if utf8.ValidString(text) { // which is much the quicker
		return text
	}
	return strings.ToValidUTF8(text, "\uFFFD")
}

// WriteArrow writes a table in the Arrow file format, also known as Feather 2.
func WriteArrow(w io.Writer, t *table.Table, metadata map[string]string) error {
	schema, out := schemaOf(t, metadata), &sink{w: w}
	writer, err := ipc.NewFileWriter(out, ipc.WithSchema(schema))
	b := array.NewRecordBuilder(memory.DefaultAllocator, schema)
	defer b.Release()
	columns := t.Columns()
	for from := 0; from < t.Len() && err == nil; from += batchRows {
		to := min(t.Len(), from+batchRows)
		for j, c := range columns {
			present := mapped(c.Null[from:to], func(null bool) bool { return !null })
			switch field := b.Field(j).(type) {
			case *array.StringBuilder:
				field.AppendValues(mapped(c.Texts[from:to], valid), present)
			case *array.Float64Builder:
				field.AppendValues(c.Floats[from:to], present)
			case *array.Int64Builder:
				field.AppendValues(c.Ints[from:to], present)
			case *array.BooleanBuilder:
				field.AppendValues(c.Bools[from:to], present)
			}
		}
		record := b.NewRecord()
		err = writer.Write(record)
		record.Release()
	}
	if err == nil {
		err = writer.Close()
	}
	return errors.Join(out.err, err)
}

// WriteParquet writes a table with the given metadata.
func WriteParquet(w io.Writer, t *table.Table, metadata map[string]string) error {
	schema, out := schemaOf(t, metadata), &sink{w: w}
	settings := parquet.NewWriterProperties(
		parquet.WithCompression(compress.Codecs.Snappy),
		parquet.WithStats(false),
		parquet.WithDataPageSize(64<<10), // whose buffers stay in a processor's cache
		// Building dictionaries takes most of the time, and saves little room after compression.
		parquet.WithDictionaryDefault(false),
		// The library's default is a repeated root, which R's nanoparquet refuses.
		parquet.WithRootRepetition(parquet.Repetitions.Required),
	)
	fields, err := pqarrow.ToParquet(schema, settings, pqarrow.DefaultWriterProps())
	if err != nil {
		return err
	}
	pairs := parquetmeta.NewKeyValueMetadata()
	for k, key := range schema.Metadata().Keys() {
		err = errors.Join(err, pairs.Append(key, schema.Metadata().Values()[k]))
	}

	// The column writers take a table's numbers as they are, in half the time that Arrow's arrays need.
	writer := file.NewParquetWriter(out, fields.Root(), file.WithWriterProps(settings), file.WithWriteMetadata(pairs))
	for from := 0; from < t.Len() && err == nil; from += batchRows {
		group := writer.AppendRowGroup()
		for _, c := range t.Columns() {
			err = errors.Join(err, writeChunk(group, c, from, min(t.Len(), from+batchRows)))
		}
		err = errors.Join(err, group.Close())
	}
	return errors.Join(err, writer.Close(), out.err)
}

func writeChunk(group file.SerialRowGroupWriter, c table.Column, from, to int) error {
	chunk, err := group.NextColumn()
	var text []byte
	var values []parquet.ByteArray
	const step = 4096 // rows, whose copies stay in a processor's cache
	for ; from < to && err == nil; from += step {
		end := min(to, from+step)
		null := c.Null[from:end]
		switch w := chunk.(type) {
		case *file.Float64ColumnChunkWriter:
			err = writeValues(w.WriteBatch, c.Floats[from:end], null)
		case *file.Int64ColumnChunkWriter:
			err = writeValues(w.WriteBatch, c.Ints[from:end], null)
		case *file.BooleanColumnChunkWriter:
			err = writeValues(w.WriteBatch, c.Bools[from:end], null)
		case *file.ByteArrayColumnChunkWriter:
			text, values = text[:0], values[:0]
			for _, value := range c.Texts[from:end] {
				start := len(text)
				text = append(text, valid(value)...)
				values = append(values, text[start:])
			}
			err = writeValues(w.WriteBatch, values, null)
		}
	}
	return err
}

// writeValues writes a definition level for each row, and the values that are not null.
func writeValues[T any](write func(values []T, definitions, repetitions []int16) (int64, error),
	values []T, null []bool) error {
	definitions, stored := slices.Repeat([]int16{1}, len(null)), values
	if slices.Contains(null, true) {
		stored = make([]T, 0, len(values))
		for i, value := range values {
			if null[i] {
				definitions[i] = 0
			} else {
				stored = append(stored, value)
			}
		}
	}
	_, err := write(stored, definitions, nil)
	return err
}

// A sink keeps the first failure to itself, because Arrow's writers panic on
// some and ignore others. It also tells them their position.
type sink struct {
	w   io.Writer
	at  int64
	err error
}

func (s *sink) Write(p []byte) (int, error) {
	s.at += int64(len(p))
	if s.err == nil {
		_, s.err = s.w.Write(p)
	}
	return len(p), nil
}

func (s *sink) Seek(offset int64, whence int) (int64, error) {
	if offset != 0 || whence != io.SeekCurrent {
		return 0, errors.ErrUnsupported
	}
	return s.at, nil
}
