package arrowio

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/file"
	"github.com/apache/arrow/go/v15/parquet/schema"
	"github.com/parquet-go/parquet-go/format"

	"github.com/riskavi/go-riskavi/export/table"
)

// entries are some of the values in a leaf of a Parquet file, with their levels. The levels
// are valid until the next read.
type entries struct {
	table.Column
	definitions, repetitions []int16
}

// leafReader returns what reads the next count entries in a chunk of a leaf. It panics on damage.
func (f *parquetFile) leafReader(n *node, meta format.ColumnMetaData) func(count int) entries {
	stored, err := schema.NewPrimitiveNode(n.Name, parquet.Repetitions.Optional, parquet.Type(n.Type.V), -1, n.TypeLength.V)
	if err != nil {
		panic(err)
	}
	pages := f.pages(n, meta)
	buffers := &sync.Pool{New: func() any { return memory.NewResizableBuffer(pages.limit) }}
	column := schema.NewColumn(stored, max(1, n.definition), n.repetition)

	switch r := file.NewColumnReader(column, pages, pages.limit, buffers).(type) {
	case *file.Float64ColumnChunkReader:
		return readerOf(n, r, func(v []float64) table.Column { return table.Column{Kind: table.Float, Floats: slices.Clone(v)} })
	case *file.Float32ColumnChunkReader:
		return readerOf(n, r, func(v []float32) table.Column { return floats(v, single) })
	case *file.Int64ColumnChunkReader:
		return readerOf(n, r, func(v []int64) table.Column { return fromIntegers(slices.Clone(v), n.meaning) })
	case *file.Int32ColumnChunkReader:
		return readerOf(n, r, func(v []int32) table.Column { return fromIntegers(widened(v), n.meaning) })
	case *file.BooleanColumnChunkReader:
		return readerOf(n, r, func(v []bool) table.Column { return table.Column{Kind: table.Bool, Bools: slices.Clone(v)} })
	case *file.Int96ColumnChunkReader:
		zone := zoneOf(n.meaning)
		return readerOf(n, r, func(v []parquet.Int96) table.Column {
			return texts(v, func(t parquet.Int96) string { return timeText(t.ToTime(), zone) })
		})
	case *file.ByteArrayColumnChunkReader:
		return readerOf(n, r, func(v []parquet.ByteArray) table.Column { return fromByteArrays(v, n) })
	case *file.FixedLenByteArrayColumnChunkReader:
		return readerOf(n, r, func(v []parquet.FixedLenByteArray) table.Column { return fromByteArrays(v, n) })
	}
	panic(fmt.Sprintf("column %q has an unknown type", n.path))
}

func fromByteArrays[T ~[]byte](values []T, n *node) table.Column {
	switch t := n.meaning.(type) {
	case arrow.DecimalType:
		return floats(values, func(v T) float64 { return scaled(signedDigits(v), t.GetScale()) })
	case *arrow.Float16Type:
		return floats(values, func(v T) float64 {
			var bits [2]byte // a null has none
			copy(bits[:], v)
			return half(binary.LittleEndian.Uint16(bits[:]))
		})
	}
	if _, isUUID := n.LogicalType.Value.(*format.UUIDType); isUUID {
		return texts(values, uuidText)
	}
	return fromBytes(values)
}

type chunkReader[T any] interface {
	file.ColumnChunkReader
	ReadBatch(count int64, values []T, definitions, repetitions []int16) (entries int64, stored int, err error)
}

// readerOf returns a reader of entries. Convert must not keep the slice that it is given.
func readerOf[T any](n *node, chunk chunkReader[T], convert func([]T) table.Column) func(count int) entries {
	var values []T
	var definitions, repetitions []int16
	return func(count int) entries {
		if count > len(values) {
			values, definitions, repetitions = make([]T, count), make([]int16, count), make([]int16, count)
		}
		read, stored, err := chunk.ReadBatch(int64(count), values, definitions, repetitions)
		if count > 0 && (err != nil || read != int64(count)) {
			panic(fmt.Errorf("column %q: %w", n.path, errors.Join(err, chunk.Err(), io.ErrUnexpectedEOF)))
		}

		// Nulls are not stored, so the values move up to their places, from the last.
		null := make([]bool, count)
		defined := chunk.Descriptor().MaxDefinitionLevel()
		for i := count - 1; i >= stored; i-- {
			var value T
			null[i] = definitions[i] != defined
			if !null[i] {
				stored--
				value = values[stored]
			}
			values[i] = value
		}
		c := convert(values[:count])
		c.Null = null
		return entries{c, definitions[:count], repetitions[:count]}
	}
}
