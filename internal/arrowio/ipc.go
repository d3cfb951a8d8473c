package arrowio

import (
	"io"
	"time"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"

	"github.com/riskavi/go-riskavi/export/table"
)

// An arrowFile is an Arrow file or stream.
type arrowFile struct {
	frames frames
	reader interface {
		Schema() *arrow.Schema
		Read() (arrow.Record, error)
	}
}

func openArrow(whole *io.SectionReader, stream bool) (*arrowFile, error) {
	f := &arrowFile{frames: frames{whole, stream}}
	err := f.frames.checkSchema()
	if err != nil {
		return nil, err
	}
	allocator := ipc.WithAllocator(limitFor(whole.Size()))
	if stream {
		f.reader, err = ipc.NewReader(io.NewSectionReader(whole, 0, whole.Size()), allocator)
	} else {
		f.reader, err = ipc.NewFileReader(whole, allocator)
	}
	return f, err
}

func (f *arrowFile) schema() Schema {
	s := newSchema(f.reader.Schema().Metadata().ToMap())
	for j, field := range f.reader.Schema().Fields() {
		s.Names = append(s.Names, field.Name)
		s.Kinds = append(s.Kinds, arrowKind(field.Type))
		s.Durations[j] = field.Type.ID() == arrow.DURATION
	}
	return s
}

func (f *arrowFile) extent() (extent, error) {
	size, err := f.frames.extent()
	size.columns = f.reader.Schema().NumFields()
	return size, err
}

func (f *arrowFile) rows(visit func([]Cell) bool) error {
	var converters []func(arrow.Array, int) Cell
	for _, field := range f.reader.Schema().Fields() {
		converters = append(converters, converterOf(field))
	}
	row := make([]Cell, len(converters))
	for {
		record, err := f.reader.Read()
		if err == io.EOF { //nolint:errorlint // an EOF inside another error is a file cut short
			return nil
		}
		if err != nil {
			return err
		}
		for i := range int(record.NumRows()) {
			for j, column := range record.Columns() {
				row[j] = converters[j](column, i)
			}
			if !visit(row) {
				return nil
			}
		}
	}
}

// converterOf returns the function that makes cells of a field's values.
func converterOf(field arrow.Field) func(arrow.Array, int) Cell {
	extension, _ := field.Metadata.GetValue(ipc.ExtensionTypeKeyName)
	if extension != "arrow.uuid" || field.Type.ID() != arrow.FIXED_SIZE_BINARY {
		return arrowCell
	}
	return func(column arrow.Array, i int) Cell {
		if column.IsNull(i) {
			return Cell{Null: true}
		}
		return uuidCell(column.(*array.FixedSizeBinary).Value(i))
	}
}

func arrowKind(t arrow.DataType) table.Kind {
	id := t.ID()
	switch {
	case id == arrow.DICTIONARY:
		return arrowKind(t.(*arrow.DictionaryType).ValueType)
	case id == arrow.EXTENSION:
		return arrowKind(t.(arrow.ExtensionType).StorageType())
	case id == arrow.RUN_END_ENCODED:
		return arrowKind(t.(*arrow.RunEndEncodedType).Encoded())
	case id == arrow.BOOL:
		return table.Bool
	case arrow.IsInteger(id):
		return table.Int
	case arrow.IsFloating(id) || id == arrow.FLOAT16 || arrow.IsDecimal(id) || id == arrow.DURATION:
		return table.Float
	}
	return table.Text
}

func arrowCell(column arrow.Array, i int) Cell {
	if column.IsNull(i) {
		return Cell{Null: true}
	}
	switch a := column.(type) {
	case *array.Float64:
		return floatCell(a.Value(i))
	case *array.Int64:
		return intCell(a.Value(i))
	case *array.Int32:
		return intCell(int64(a.Value(i)))
	case *array.Int16:
		return intCell(int64(a.Value(i)))
	case *array.Int8:
		return intCell(int64(a.Value(i)))
	case *array.Uint64:
		return unsignedCell(a.Value(i))
	case *array.Uint32:
		return intCell(int64(a.Value(i)))
	case *array.Uint16:
		return intCell(int64(a.Value(i)))
	case *array.Uint8:
		return intCell(int64(a.Value(i)))
	case *array.Float32:
		return singleCell(a.Value(i))
	case *array.Float16:
		return halfCell(a.Value(i).Uint16())
	case *array.Decimal128:
		return scaledCell(a.Value(i).BigInt(), a.DataType().(arrow.DecimalType).GetScale())
	case *array.Decimal256:
		return scaledCell(a.Value(i).BigInt(), a.DataType().(arrow.DecimalType).GetScale())
	case *array.Boolean:
		return boolCell(a.Value(i))
	case array.StringLike:
		return Cell{Text: a.Value(i)}
	case interface{ Value(int) []byte }:
		return binaryCell(a.Value(i))
	case *array.Null:
		return Cell{Null: true}
	case array.ExtensionArray:
		return arrowCell(a.Storage(), i)
	case *array.RunEndEncoded:
		return arrowCell(a.Values(), a.GetPhysicalIndex(i))
	case *array.Dictionary:
		return arrowCell(a.Dictionary(), a.GetValueIndex(i))
	case *array.Date32:
		return timeCell(a.Value(i).ToTime())
	case *array.Date64:
		return timeCell(a.Value(i).ToTime())
	case *array.Timestamp:
		return localCell(a.Value(i).ToTime(a.DataType().(*arrow.TimestampType).Unit), zoneOf(a.DataType()))
	case *array.Time32:
		return clockCell(time.Duration(a.Value(i)) * a.DataType().(*arrow.Time32Type).Unit.Multiplier())
	case *array.Time64:
		return clockCell(time.Duration(a.Value(i)) * a.DataType().(*arrow.Time64Type).Unit.Multiplier())
	case *array.Duration:
		return durationCell(int64(a.Value(i)), a.DataType().(*arrow.DurationType).Unit)
	}
	return Cell{Text: column.ValueStr(i)} // lists, structures and intervals, as JSON
}
