package arrowio

import (
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"
)

// A node is a field in a Parquet file's schema.
type node struct {
	format.SchemaElement
	path             string
	children, leaves []*node
	// definition and repetition count the fields down to this one that may be absent, and
	// that repeat.
	definition, repetition int16

	place   int            // of a leaf, among all leaves
	meaning arrow.DataType // of a leaf's values; nil if they mean what they are
}

func (n *node) repeats() bool { return n.RepetitionType.V == format.Repeated }

// nested reports whether a column is read as JSON.
func (n *node) nested() bool { return len(n.children) > 0 || n.repeats() }

func (n *node) is(converted ...deprecated.ConvertedType) bool {
	return n.ConvertedType.Valid && slices.Contains(converted, n.ConvertedType.V)
}

// isCollection reports whether a group is a list or a map, and so only wraps its repeated field.
func (n *node) isCollection() bool {
	switch n.LogicalType.Value.(type) {
	case *format.ListType, *format.MapType:
	default:
		if !n.is(deprecated.List, deprecated.Map) {
			return false
		}
	}
	return len(n.children) == 1 && n.children[0].repeats()
}

// columnsOf returns the nodes that are a table's columns, given a schema in depth-first
// order. A structure gives a column for each field, and a list gives one in all.
func columnsOf(elements []format.SchemaElement, original map[string]arrow.DataType) (columns []*node) {
	leaves := 0
	var grow func(parent *node, prefix string, depth int)
	grow = func(parent *node, prefix string, depth int) {
		if depth > maxNesting {
			panic("its schema makes no sense")
		}
		for range parent.NumChildren.V {
			elements = elements[1:]
			n := &node{SchemaElement: elements[0], path: prefix + elements[0].Name}
			n.definition, n.repetition = parent.definition, parent.repetition
			if n.RepetitionType.V != format.Required {
				n.definition++
			}
			if n.repeats() {
				n.repetition++
			}
			grow(n, n.path+".", depth+1)
			if n.Type.Valid && len(n.children) == 0 {
				n.place, n.leaves, n.meaning = leaves, []*node{n}, n.meaningOf(original[n.path])
				leaves++
			}
			if len(n.leaves) > 0 {
				parent.children, parent.leaves = append(parent.children, n), append(parent.leaves, n.leaves...)
			}
		}
	}
	root := &node{SchemaElement: elements[0]}
	grow(root, "", 0)
	return root.columns()
}

func (n *node) columns() (columns []*node) {
	for _, child := range n.children {
		if len(child.children) == 0 || child.repeats() || child.isCollection() {
			columns = append(columns, child)
		} else {
			columns = append(columns, child.columns()...)
		}
	}
	return columns
}

// convertedTypes holds the meanings of the annotations that came before logical types.
var convertedTypes = map[deprecated.ConvertedType]arrow.DataType{
	deprecated.Date:       arrow.FixedWidthTypes.Date32,
	deprecated.TimeMillis: arrow.FixedWidthTypes.Time32ms, deprecated.TimeMicros: arrow.FixedWidthTypes.Time64us,
	deprecated.Uint32: arrow.PrimitiveTypes.Uint32, deprecated.Uint64: arrow.PrimitiveTypes.Uint64,
}

// meaningOf returns what a leaf's values mean. Only its type in Arrow, which may be nil,
// tells durations and time zones.
func (n *node) meaningOf(original arrow.DataType) arrow.DataType {
	timestamps := func(unit arrow.TimeUnit) arrow.DataType {
		stamps := &arrow.TimestampType{Unit: unit}
		if zoned, ok := original.(*arrow.TimestampType); ok {
			stamps.TimeZone = zoned.TimeZone
		}
		return stamps
	}
	if duration, ok := original.(*arrow.DurationType); ok {
		return duration
	}

	switch t := n.LogicalType.Value.(type) {
	case *format.TimestampType:
		return timestamps(unitOf(t.Unit))
	case *format.TimeType:
		return &arrow.Time64Type{Unit: unitOf(t.Unit)}
	case *format.DateType:
		return arrow.FixedWidthTypes.Date32
	case *format.DecimalType:
		return &arrow.Decimal128Type{Scale: t.Scale}
	case *format.Float16Type:
		return arrow.FixedWidthTypes.Float16
	case *format.IntType:
		if !t.IsSigned {
			return map[int8]arrow.DataType{32: arrow.PrimitiveTypes.Uint32, 64: arrow.PrimitiveTypes.Uint64}[t.BitWidth]
		}
	}

	switch {
	case n.is(deprecated.Decimal):
		return &arrow.Decimal128Type{Scale: n.Scale.V}
	case n.is(deprecated.TimestampMillis):
		return timestamps(arrow.Millisecond)
	case n.is(deprecated.TimestampMicros), n.Type.V == format.Int96:
		return timestamps(arrow.Microsecond)
	case n.ConvertedType.Valid:
		return convertedTypes[n.ConvertedType.V]
	}
	return nil
}

func unitOf(unit format.TimeUnit) arrow.TimeUnit {
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		return arrow.Millisecond
	case *format.MicroSeconds:
		return arrow.Microsecond
	}
	return arrow.Nanosecond
}
