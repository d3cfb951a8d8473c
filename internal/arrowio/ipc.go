package arrowio

import (
	"encoding/binary"
	"errors"
	"io"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	flatbuffers "github.com/google/flatbuffers/go"

	"github.com/riskavi/go-riskavi/export/table"
)

func scanArrow(whole *io.SectionReader, stream bool, limit limited, visit Visitor) error {
	if err := checkSchema(whole, stream); err != nil {
		return err
	}
	var reader interface {
		Schema() *arrow.Schema
		Read() (arrow.Record, error)
	}
	var err error
	if stream {
		reader, err = ipc.NewReader(whole, ipc.WithAllocator(&limit))
	} else {
		reader, err = ipc.NewFileReader(whole, ipc.WithAllocator(&limit))
	}
	if err != nil {
		return err
	}
	s := Schema{Metadata: reader.Schema().Metadata().ToMap()}
	for _, field := range reader.Schema().Fields() {
		s.Names, s.Kinds = append(s.Names, field.Name), append(s.Kinds, arrowKind(field.Type))
	}
	if err := visit.Schema(s); err != nil || len(s.Names) == 0 {
		return err
	}
	for row := make([]Cell, len(s.Names)); ; {
		record, err := reader.Read()
		if err == io.EOF { //nolint:errorlint // an EOF inside another error is a file cut short
			return nil
		} else if err != nil {
			return err
		}
		for i := range int(record.NumRows()) {
			for j, column := range record.Columns() {
				row[j] = arrowCell(column, i)
			}
			if err := visit.Row(row); err != nil {
				return err
			}
		}
	}
}

func arrowKind(t arrow.DataType) table.Kind {
	switch id := t.ID(); {
	case id == arrow.DICTIONARY:
		return arrowKind(t.(*arrow.DictionaryType).ValueType)
	case id == arrow.BOOL:
		return table.Bool
	case arrow.IsInteger(id):
		return table.Int
	case arrow.IsFloating(id) || id == arrow.FLOAT16 || arrow.IsDecimal(id):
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
	case *array.Float16, *array.Decimal128, *array.Decimal256:
		return decimalCell(a.ValueStr(i))
	case *array.Boolean:
		return boolCell(a.Value(i))
	case array.StringLike:
		return Cell{Text: a.Value(i)}
	case *array.Dictionary:
		return arrowCell(a.Dictionary(), a.GetValueIndex(i))
	case *array.Date32:
		return timeCell(a.Value(i).ToTime())
	case *array.Date64:
		return timeCell(a.Value(i).ToTime())
	case *array.Timestamp:
		return timeCell(a.Value(i).ToTime(a.DataType().(*arrow.TimestampType).Unit))
	}
	return Cell{Null: true}
}

// checkSchema walks the lists in a file's schema before the library does. The
// library allocates whatever length a list claims, and running out of memory
// cannot be caught.
func checkSchema(whole *io.SectionReader, stream bool) error {
	// A stream starts with the length of its first message; a file ends with that of its footer.
	lengthAt, schemaSlot := whole.Size()-10, 1
	if stream {
		lengthAt, schemaSlot = 4, 2
	}
	var word [4]byte
	if _, err := whole.ReadAt(word[:], lengthAt); err != nil {
		return err
	}
	length := int64(binary.LittleEndian.Uint32(word[:]))
	if length > min(whole.Size()-8, 64<<20) {
		return errors.New("its schema is longer than the file")
	}
	data, from := make([]byte, length), lengthAt-length
	if stream {
		from = 8
	}
	if _, err := whole.ReadAt(data, from); err != nil {
		return err
	}
	budget := len(data)
	root := flatbuffers.Table{Bytes: data, Pos: flatbuffers.GetUOffsetT(data)}
	slot := func(t flatbuffers.Table, n int) flatbuffers.UOffsetT {
		return flatbuffers.UOffsetT(t.Offset(flatbuffers.VOffsetT(4 + 2*n)))
	}
	var walk func(at flatbuffers.UOffsetT, children, metadata, depth int) bool
	walk = func(at flatbuffers.UOffsetT, children, metadata, depth int) bool {
		t, count := flatbuffers.Table{Bytes: data, Pos: root.Indirect(at)}, 0
		if o := slot(t, metadata); o != 0 {
			budget -= t.VectorLen(o)
		}
		o := slot(t, children)
		if o != 0 {
			count = t.VectorLen(o)
		}
		budget -= count
		ok := budget >= 0 && depth < 32
		for k := 0; ok && k < count; k++ {
			ok = walk(t.Vector(o)+flatbuffers.UOffsetT(4*k), 5, 6, depth+1)
		}
		return ok
	}
	if o := slot(root, schemaSlot); o == 0 || !walk(root.Pos+o, 1, 2, 0) {
		return errors.New("its schema makes no sense")
	}
	return nil
}
