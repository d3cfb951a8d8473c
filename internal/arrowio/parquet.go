package arrowio

import (
	"errors"
	"fmt"
	"io"
	"math/big"
	"time"

	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/file"
	"github.com/apache/arrow/go/v15/parquet/schema"

	"github.com/riskavi/go-riskavi/export/table"
)

const readRows = 1024

// scanParquet uses the column readers directly. The library's table reader
// starts goroutines, whose panics on a damaged file could not be caught.
func scanParquet(whole *io.SectionReader, limit limited, visit Visitor) error {
	reader, err := file.NewParquetReader(whole, file.WithReadProps(streaming(&limit)))
	if err != nil {
		return err
	}
	meta, s := reader.MetaData(), Schema{Metadata: map[string]string{}}
	for _, pair := range meta.KeyValueMetadata() {
		s.Metadata[pair.Key] = pair.GetValue()
	}
	for j := range meta.Schema.NumColumns() {
		s.Names, s.Kinds = append(s.Names, meta.Schema.Column(j).Path()), append(s.Kinds, parquetKind(meta.Schema.Column(j)))
	}
	if err := visit.Schema(s); err != nil || len(s.Names) == 0 {
		return err
	}
	width, total := len(s.Names), int64(0)
	cells, columns := make([]Cell, readRows*width), make([]filler, width)
	for g := range reader.NumRowGroups() {
		group := reader.RowGroup(g)
		for j := 0; j < width && group.NumRows() > 0; j++ {
			chunk, err := group.Column(j)
			if err != nil {
				return err
			}
			columns[j] = fillerOf(chunk)
		}
		for left := group.NumRows(); left > 0; left -= readRows {
			count := int(min(left, readRows))
			for j, fill := range columns {
				if err := fill(cells[j:], width, count); err != nil {
					return fmt.Errorf("column %q: %w", s.Names[j], err)
				}
			}
			for i := range count {
				if err := visit.Row(cells[i*width:][:width]); err != nil {
					return err
				}
			}
			total += int64(count)
		}
	}
	if total != reader.NumRows() {
		return fmt.Errorf("it has %d of its %d rows", total, reader.NumRows())
	}
	return nil
}

func streaming(limit *limited) *parquet.ReaderProperties {
	properties := parquet.NewReaderProperties(limit)
	properties.BufferedStreamEnabled = true
	return properties
}

func parquetKind(c *schema.Column) table.Kind {
	switch c.LogicalType().(type) {
	case *schema.DecimalLogicalType:
		return table.Float
	case schema.DateLogicalType, *schema.TimestampLogicalType:
		return table.Text
	}
	kinds := map[parquet.Type]table.Kind{
		parquet.Types.Boolean: table.Bool, parquet.Types.Int32: table.Int, parquet.Types.Int64: table.Int,
		parquet.Types.Float: table.Float, parquet.Types.Double: table.Float,
	}
	if c.MaxRepetitionLevel() > 0 {
		return table.Text
	}
	return kinds[c.PhysicalType()]
}

// A filler writes the next count values of a column to every stride-th cell.
type filler func(cells []Cell, stride, count int) error

func fillerOf(chunk file.ColumnChunkReader) filler {
	logical := chunk.Descriptor().LogicalType()
	bytesCell := func(v []byte) Cell {
		decimal, ok := logical.(*schema.DecimalLogicalType)
		if !ok {
			return Cell{Text: string(v)}
		}
		number := new(big.Int).SetBytes(v)
		if len(v) > 0 && v[0] >= 0x80 {
			number.Sub(number, new(big.Int).Lsh(big.NewInt(1), uint(8*len(v))))
		}
		return decimalCell(fmt.Sprintf("%ve%d", number, -decimal.Scale()))
	}
	if chunk.Descriptor().MaxRepetitionLevel() == 0 {
		switch r := chunk.(type) {
		case *file.Float64ColumnChunkReader:
			return batches(chunk, r.ReadBatch, floatCell)
		case *file.Float32ColumnChunkReader:
			return batches(chunk, r.ReadBatch, singleCell)
		case *file.Int64ColumnChunkReader:
			return batches(chunk, r.ReadBatch, wholeCell[int64](logical))
		case *file.Int32ColumnChunkReader:
			return batches(chunk, r.ReadBatch, wholeCell[int32](logical))
		case *file.Int96ColumnChunkReader:
			return batches(chunk, r.ReadBatch, func(v parquet.Int96) Cell { return timeCell(v.ToTime()) })
		case *file.BooleanColumnChunkReader:
			return batches(chunk, r.ReadBatch, boolCell)
		case *file.ByteArrayColumnChunkReader:
			return batches(chunk, r.ReadBatch, func(v parquet.ByteArray) Cell { return bytesCell(v) })
		case *file.FixedLenByteArrayColumnChunkReader:
			return batches(chunk, r.ReadBatch, func(v parquet.FixedLenByteArray) Cell { return bytesCell(v) })
		}
	}
	return func(cells []Cell, stride, count int) error {
		for i := range count {
			cells[i*stride] = Cell{Null: true}
		}
		return nil
	}
}

func wholeCell[T int32 | int64](logical schema.LogicalType) func(T) Cell {
	switch t := logical.(type) {
	case schema.DateLogicalType:
		return func(v T) Cell { return timeCell(time.Unix(int64(v)*86400, 0)) }
	case *schema.TimestampLogicalType:
		unit := map[schema.TimeUnitType]int64{schema.TimeUnitMillis: 1e3, schema.TimeUnitMicros: 1e6, schema.TimeUnitNanos: 1e9}[t.TimeUnit()]
		return func(v T) Cell { return timeCell(time.Unix(int64(v)/unit, int64(v)%unit*(1e9/unit))) }
	case *schema.DecimalLogicalType:
		return func(v T) Cell { return decimalCell(fmt.Sprintf("%de%d", v, -t.Scale())) }
	case *schema.IntLogicalType:
		if !t.IsSigned() {
			return func(v T) Cell { return unsignedCell(uint64(v) << (64 - t.BitWidth()) >> (64 - t.BitWidth())) }
		}
	}
	return func(v T) Cell { return intCell(int64(v)) }
}

func batches[T any](chunk file.ColumnChunkReader, read func(int64, []T, []int16, []int16) (int64, int, error), convert func(T) Cell) filler {
	values, levels, defined := make([]T, readRows), make([]int16, readRows), chunk.Descriptor().MaxDefinitionLevel()
	// A batch that crosses a page would leave its earlier strings in a reused buffer.
	step := int64(readRows)
	if t := chunk.Type(); t == parquet.Types.ByteArray || t == parquet.Types.FixedLenByteArray {
		step = 1
	}
	return func(cells []Cell, stride, count int) error {
		for done := 0; done < count; {
			rows, _, err := read(min(step, int64(count-done)), values, levels, nil)
			if err != nil || rows == 0 {
				return errors.Join(err, chunk.Err(), io.ErrUnexpectedEOF)
			}
			next := 0
			for _, level := range levels[:rows] {
				if cells[done*stride] = (Cell{Null: true}); defined == 0 || level == defined {
					cells[done*stride] = convert(values[next])
					next++
				}
				done++
			}
		}
		return nil
	}
}
