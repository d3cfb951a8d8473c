package arrowio

import (
	"io"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"github.com/riskavi/go-riskavi/export/table"
)

// An arrowFile is an Arrow file or stream.
type arrowFile struct {
	scales map[int]int32 // of the columns of numbers that vetSchema relabelled as bytes
	reader interface {
		Schema() *arrow.Schema
		Read() (arrow.Record, error)
	}
}

func openArrow(whole *io.SectionReader, stream bool) (*arrowFile, error) {
	vetted, scales, err := vetSchema(whole, stream)
	if err != nil {
		return nil, err
	}
	f := &arrowFile{scales: scales}
	allocator := ipc.WithAllocator(limitFor(whole.Size()))
	if stream {
		f.reader, err = ipc.NewReader(vetted, allocator)
	} else {
		f.reader, err = ipc.NewFileReader(vetted, allocator)
	}
	return f, err
}

func (f *arrowFile) schema() Schema {
	s := newSchema(f.reader.Schema().Metadata().ToMap())
	for j, field := range f.reader.Schema().Fields() {
		s.Columns = append(s.Columns, f.column(j, field, emptyArray(field.Type)))
		s.Durations[j] = field.Type.ID() == arrow.DURATION
	}
	return s
}

// emptyArray returns an array whose kind in a table is that of a type.
func emptyArray(t arrow.DataType) arrow.Array {
	switch t := t.(type) {
	case *arrow.DictionaryType:
		return emptyArray(t.ValueType)
	case *arrow.RunEndEncodedType:
		return emptyArray(t.Encoded())
	case arrow.NestedType:
		return array.NewNull(0)
	}
	return array.NewBuilder(memory.DefaultAllocator, t).NewArray()
}

func (f *arrowFile) batches(visit func([]table.Column) error) error {
	for {
		record, err := f.reader.Read()
		if err == io.EOF { //nolint:errorlint // an EOF inside another error is a file cut short
			return nil
		}
		if err != nil {
			return err
		}
		if record.NumRows() > MaxRows {
			return ErrRows
		}
		batch := make([]table.Column, record.NumCols())
		for j, values := range record.Columns() {
			batch[j] = f.column(j, record.Schema().Field(j), array.NewSlice(values, 0, record.NumRows()))
		}
		err = visit(batch)
		if err != nil {
			return err
		}
	}
}

// column converts the values of a top-level field, whose type may say more than theirs.
func (f *arrowFile) column(j int, field arrow.Field, a arrow.Array) table.Column {
	var c table.Column
	bytes, fixed := a.(*array.FixedSizeBinary)
	extension, _ := field.Metadata.GetValue(ipc.ExtensionTypeKeyName)
	scale, relabelled := f.scales[j]
	switch {
	case fixed && extension == "arrow.uuid":
		c = texts(each(a, bytes.Value), uuidText)
		c.Null = each(a, a.IsNull)
	case fixed && relabelled:
		c = floats(each(a, bytes.Value), func(littleEndian []byte) float64 {
			bigEndian := slices.Clone(littleEndian)
			slices.Reverse(bigEndian)
			return scaled(signedDigits(bigEndian), scale)
		})
		c.Null = each(a, a.IsNull)
	default:
		c = fromArrow(a)
	}
	c.Name = field.Name
	return c
}

// each returns a value for each row of an array.
func each[T any](a arrow.Array, value func(row int) T) []T {
	if a.Len() > MaxRows { // running out of memory could not be caught
		panic(ErrRows)
	}
	values := make([]T, a.Len())
	for i := range values {
		values[i] = value(i)
	}
	return values
}

func fromArrow(values arrow.Array) table.Column {
	var c table.Column
	switch a := values.(type) {
	case array.ExtensionArray:
		return fromArrow(a.Storage())
	case *array.RunEndEncoded:
		return fromArrow(a.Values()).Pick(each(a, a.GetPhysicalIndex))
	case *array.Dictionary:
		return fromDictionary(a)
	case *array.Null:
		return nulls(len(each(a, a.IsNull)))
	case *array.Float64:
		c = table.Column{Kind: table.Float, Floats: a.Float64Values()}
	case *array.Float32:
		c = floats(a.Float32Values(), single)
	case *array.Boolean:
		c = table.Column{Kind: table.Bool, Bools: each(a, a.Value)}
	case *array.Decimal128, *array.Decimal256:
		c = fromDecimals(a)
	case array.StringLike:
		c.Texts = each(a, a.Value)
	case interface{ Value(int) []byte }:
		c = fromBytes(each(values, a.Value))
	case array.ListLike, *array.Struct:
		c.Texts = arrowJSON(a)
	case array.Union, *array.MonthInterval, *array.DayTimeInterval, *array.MonthDayNanoInterval:
		c.Texts = each(a, a.ValueStr)
	default:
		c = fromIntegers(storedIntegers(a.Data()), a.DataType())
	}
	c.Null = each(values, values.IsNull)
	return c
}

func storedIntegers(data arrow.ArrayData) []int64 {
	switch data.DataType().(arrow.FixedWidthDataType).BitWidth() {
	case 8:
		return widened(arrow.GetValues[int8](data, 1))
	case 16:
		return widened(arrow.GetValues[int16](data, 1))
	case 32:
		return widened(arrow.GetValues[int32](data, 1))
	}
	return arrow.GetValues[int64](data, 1)
}

func fromDecimals(a arrow.Array) table.Column {
	digits := func(i int) string { return a.(*array.Decimal256).Value(i).BigInt().String() }
	if narrow, ok := a.(*array.Decimal128); ok {
		digits = func(i int) string { return narrow.Value(i).BigInt().String() }
	}
	scale := a.DataType().(arrow.DecimalType).GetScale()
	return floats(each(a, digits), func(text string) float64 { return scaled(text, scale) })
}

func fromDictionary(a *array.Dictionary) table.Column {
	entries := fromArrow(a.Dictionary())
	if len(entries.Null) == 0 && a.Len() > 0 {
		return nulls(a.Len())
	}
	c := entries.Pick(each(a, func(i int) int {
		if a.IsNull(i) { // its index may be anything
			return 0
		}
		return a.GetValueIndex(i)
	}))
	for i := range c.Null {
		c.Null[i] = c.Null[i] || a.IsNull(i)
	}
	return c
}

// arrowJSON returns each value of an array as JSON.
func arrowJSON(values arrow.Array) []string {
	var encode func(i int) string
	switch a := values.(type) {
	case array.ListLike:
		items := arrowJSON(a.ListValues())
		encode = func(i int) string {
			start, end := a.ValueOffsets(i)
			return jsonList(items[start:end])
		}
	case *array.Struct:
		members := make([][]string, a.NumField())
		for k, field := range a.DataType().(*arrow.StructType).Fields() {
			key := jsonString(field.Name) + ":"
			members[k] = mapped(arrowJSON(a.Field(k)), func(value string) string { return key + value })
		}
		encode = func(i int) string { return jsonObject(mapped(members, func(m []string) string { return m[i] })) }
	default:
		return jsonValues(fromArrow(a))
	}
	return each(values, func(i int) string {
		if values.IsNull(i) {
			return "null"
		}
		return encode(i)
	})
}
