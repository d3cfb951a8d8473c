// Package arrowio is the only code that imports Apache Arrow. It writes tables
// as Parquet and Arrow files, and reads such files a row at a time.
package arrowio

import (
	"errors"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/compress"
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
	var keys, values []string
	for _, key := range slices.Sorted(maps.Keys(metadata)) {
		keys, values = append(keys, valid(key)), append(values, valid(metadata[key]))
	}
	pairs := arrow.NewMetadata(keys, values)
	return arrow.NewSchema(fields, &pairs)
}

// valid replaces bytes that are not UTF-8, for which readers refuse a whole file.
func valid(text string) string { return strings.ToValidUTF8(text, "\uFFFD") }

type recordWriter interface {
	Write(arrow.Record) error
	Close() error
}

func writeRecords(w recordWriter, schema *arrow.Schema, t *table.Table) error {
	b := array.NewRecordBuilder(memory.DefaultAllocator, schema)
	defer b.Release()
	for from := 0; from < t.Len(); from += batchRows {
		for i := from; i < min(t.Len(), from+batchRows); i++ {
			for j, cell := range t.Row(i) {
				switch v := cell.(type) {
				case string:
					b.Field(j).(*array.StringBuilder).Append(valid(v))
				case float64:
					b.Field(j).(*array.Float64Builder).Append(v)
				case int64:
					b.Field(j).(*array.Int64Builder).Append(v)
				case bool:
					b.Field(j).(*array.BooleanBuilder).Append(v)
				default:
					b.Field(j).AppendNull()
				}
			}
		}
		record := b.NewRecord()
		err := w.Write(record)
		record.Release()
		if err != nil {
			return err
		}
	}
	return w.Close()
}

// WriteParquet writes a table with the given metadata.
func WriteParquet(w io.Writer, t *table.Table, metadata map[string]string) error {
	schema, out := schemaOf(t, metadata), &sink{w: w}
	properties := parquet.NewWriterProperties(
		parquet.WithCompression(compress.Codecs.Snappy),
		parquet.WithStats(false),
		// The library's default is a repeated root, which R's nanoparquet refuses.
		parquet.WithRootRepetition(parquet.Repetitions.Required),
	)
	writer, err := pqarrow.NewFileWriter(schema, out, properties, pqarrow.DefaultWriterProps())
	if err == nil {
		err = writeRecords(writer, schema, t)
	}
	return errors.Join(out.err, err)
}

// WriteArrow writes a table in the Arrow file format, also known as Feather 2.
func WriteArrow(w io.Writer, t *table.Table, metadata map[string]string) error {
	schema, out := schemaOf(t, metadata), &sink{w: w}
	writer, err := ipc.NewFileWriter(out, ipc.WithSchema(schema))
	if err == nil {
		err = writeRecords(writer, schema, t)
	}
	return errors.Join(out.err, err)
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
