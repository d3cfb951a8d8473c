package arrowio

import (
	"encoding/binary"
	"errors"
	"io"
	"math/big"
	"time"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/file"
	"github.com/apache/arrow/go/v15/parquet/schema"

	"github.com/riskavi/go-riskavi/export/table"
)

// A parquetColumn turns the stored values of a column into cells.
type parquetColumn struct {
	*schema.Column
	original arrow.DataType // nil unless the file came from Arrow
}

func (c parquetColumn) isList() bool { return c.MaxRepetitionLevel() > 0 }

// duration returns the type of a column of durations, and otherwise nil.
func (c parquetColumn) duration() *arrow.DurationType {
	duration, _ := c.original.(*arrow.DurationType)
	return duration
}

func (c parquetColumn) kind() table.Kind {
	if c.isList() {
		return table.Text
	}
	if c.duration() != nil {
		return table.Float
	}
	switch c.LogicalType().(type) {
	case *schema.DecimalLogicalType, schema.Float16LogicalType:
		return table.Float
	case schema.DateLogicalType, *schema.TimeLogicalType, *schema.TimestampLogicalType:
		return table.Text
	}
	switch c.PhysicalType() {
	case parquet.Types.Boolean:
		return table.Bool
	case parquet.Types.Int32, parquet.Types.Int64:
		return table.Int
	case parquet.Types.Float, parquet.Types.Double:
		return table.Float
	}
	return table.Text
}

// A filler writes the next count values of a column to every stride-th cell.
type filler func(cells []Cell, stride, count int) error

func fillNulls(cells []Cell, stride, count int) error {
	for i := range count {
		cells[i*stride] = Cell{Null: true}
	}
	return nil
}

func (c parquetColumn) filler(chunk file.ColumnChunkReader, step int) filler {
	// Strings come one at a time: a batch that crosses a page would leave its
	// earlier ones in a reused buffer.
	switch r := chunk.(type) {
	case *file.Float64ColumnChunkReader:
		return batches(chunk, step, r.ReadBatch, floatCell)
	case *file.Float32ColumnChunkReader:
		return batches(chunk, step, r.ReadBatch, singleCell)
	case *file.Int64ColumnChunkReader:
		return batches(chunk, step, r.ReadBatch, c.wholeCell())
	case *file.Int32ColumnChunkReader:
		convert := c.wholeCell()
		return batches(chunk, step, r.ReadBatch, func(v int32) Cell { return convert(int64(v)) })
	case *file.Int96ColumnChunkReader:
		zone := zoneOf(c.original)
		return batches(chunk, step, r.ReadBatch, func(v parquet.Int96) Cell { return localCell(v.ToTime(), zone) })
	case *file.BooleanColumnChunkReader:
		return batches(chunk, step, r.ReadBatch, boolCell)
	case *file.ByteArrayColumnChunkReader:
		return batches(chunk, 1, r.ReadBatch, func(v parquet.ByteArray) Cell { return c.bytesCell(v) })
	}
	r := chunk.(*file.FixedLenByteArrayColumnChunkReader)
	return batches(chunk, 1, r.ReadBatch, func(v parquet.FixedLenByteArray) Cell { return c.bytesCell(v) })
}

func (c parquetColumn) bytesCell(v []byte) Cell {
	switch t := c.LogicalType().(type) {
	case *schema.DecimalLogicalType:
		number := new(big.Int).SetBytes(v)
		if len(v) > 0 && v[0] >= 0x80 {
			number.Sub(number, new(big.Int).Lsh(big.NewInt(1), uint(8*len(v))))
		}
		return scaledCell(number, t.Scale())
	case schema.Float16LogicalType:
		return halfCell(binary.LittleEndian.Uint16(v))
	case schema.UUIDLogicalType:
		return uuidCell(v)
	}
	return binaryCell(v)
}

var ticks = map[schema.TimeUnitType]time.Duration{
	schema.TimeUnitMillis: time.Millisecond,
	schema.TimeUnitMicros: time.Microsecond,
	schema.TimeUnitNanos:  time.Nanosecond,
}

// wholeCell returns the function that makes cells of stored integers.
func (c parquetColumn) wholeCell() func(int64) Cell {
	duration := c.duration()
	if duration != nil {
		return func(v int64) Cell { return durationCell(v, duration.Unit) }
	}
	switch t := c.LogicalType().(type) {
	case schema.DateLogicalType:
		return func(v int64) Cell { return timeCell(time.Unix(v*86400, 0)) }
	case *schema.TimeLogicalType:
		tick := ticks[t.TimeUnit()]
		return func(v int64) Cell { return clockCell(time.Duration(v) * tick) }
	case *schema.TimestampLogicalType:
		tick := ticks[t.TimeUnit()]
		perSecond := int64(time.Second / tick)
		zone := zoneOf(c.original)
		return func(v int64) Cell { return localCell(time.Unix(v/perSecond, v%perSecond*int64(tick)), zone) }
	case *schema.DecimalLogicalType:
		return func(v int64) Cell { return scaledCell(big.NewInt(v), t.Scale()) }
	case *schema.IntLogicalType:
		if !t.IsSigned() {
			unused := 64 - t.BitWidth()
			return func(v int64) Cell { return unsignedCell(uint64(v) << unused >> unused) }
		}
	}
	return intCell
}

// A batchReader is the ReadBatch method of a column reader.
type batchReader[T any] func(count int64, values []T, definitions, repetitions []int16) (int64, int, error)

func batches[T any](chunk file.ColumnChunkReader, step int, read batchReader[T], convert func(T) Cell) filler {
	values := make([]T, step)
	levels := make([]int16, step)
	defined := chunk.Descriptor().MaxDefinitionLevel()
	return func(cells []Cell, stride, count int) error {
		for done := 0; done < count; {
			rows, stored, err := read(int64(min(step, count-done)), values, levels, nil)
			if err != nil || rows == 0 {
				return errors.Join(err, chunk.Err(), io.ErrUnexpectedEOF)
			}
			next := 0
			for _, level := range levels[:rows] {
				cell := Cell{Null: true}
				if level == defined {
					cell = convert(values[next])
					next++
				}
				cells[done*stride] = cell
				done++
			}
			if next != stored {
				return errors.New("a page has fewer values than it claims")
			}
		}
		return nil
	}
}
