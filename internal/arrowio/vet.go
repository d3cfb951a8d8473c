package arrowio

import (
	"encoding/binary"
	"errors"
	"io"

	flatbuffers "github.com/google/flatbuffers/go"
)

// The places of fields in the tables of Arrow's Schema.fbs, and the codes of its types.
const (
	footerSchema, messageHeader             = 1, 2
	schemaFields, schemaMetadata            = 1, 2
	fieldTypeCode, fieldType                = 2, 3
	fieldChildren, fieldMetadata            = 5, 6
	decimalScale, decimalBits               = 1, 2
	intCode, decimalCode, fixedSizeBinaryID = 2, 7, 15
)

// vetSchema returns an Arrow file or stream with a schema that the library can be given.
//
// The library allocates whatever length a list in the schema claims, and running out of
// memory cannot be caught, so the lengths are checked. It also refuses a whole file for one
// column of 128-bit integers or of 32- or 64-bit decimals. Those are relabelled as bytes of
// their width, and their decimal scales are returned by column.
func vetSchema(whole *io.SectionReader, stream bool) (vetted *io.SectionReader, scales map[int]int32, err error) {
	// A stream starts with a mark, a length and the schema's message. A file ends with its
	// footer, that one's length, and six bytes of magic.
	lengthAt, place := whole.Size()-10, footerSchema
	if stream {
		lengthAt, place = 4, messageHeader
	}
	var length uint32
	err = binary.Read(io.NewSectionReader(whole, lengthAt, 4), binary.LittleEndian, &length)
	if err != nil || int64(length) > whole.Size() {
		return nil, nil, io.ErrUnexpectedEOF
	}
	p := patched{whole, lengthAt - int64(length), make([]byte, length)}
	if stream {
		p.at = lengthAt + 4
	}
	_, err = whole.ReadAt(p.data, p.at)
	if err != nil {
		return nil, nil, err
	}

	scales = map[int]int32{}
	budget := len(p.data) // no list has more entries than there are bytes
	var fits func(t flatTable, children, metadata, depth int) bool
	fits = func(t flatTable, children, metadata, depth int) bool {
		budget -= t.length(children) + t.length(metadata)
		ok := budget >= 0 && depth < maxNesting
		for k := 0; ok && k < t.length(children); k++ {
			field := t.at(t.Vector(t.pointer(children)) + flatbuffers.UOffsetT(4*k))
			if scale, relabelled := field.relabel(); relabelled && depth == 0 {
				scales[k] = scale
			}
			ok = fits(field, fieldChildren, fieldMetadata, depth+1)
		}
		return ok
	}
	root := flatTable{flatbuffers.Table{Bytes: p.data}}.at(0)
	if root.pointer(place) == 0 || !fits(root.child(place), schemaFields, schemaMetadata, 0) {
		return nil, nil, errors.New("its schema makes no sense")
	}
	return io.NewSectionReader(p, 0, whole.Size()), scales, nil
}

// A flatTable is a table in a flat buffer. Its methods panic on damage.
type flatTable struct{ flatbuffers.Table }

func slot(n int) flatbuffers.VOffsetT { return flatbuffers.VOffsetT(4 + 2*n) }

func (t flatTable) pointer(n int) flatbuffers.UOffsetT {
	return flatbuffers.UOffsetT(t.Offset(slot(n)))
}

func (t flatTable) at(pointer flatbuffers.UOffsetT) flatTable {
	return flatTable{flatbuffers.Table{Bytes: t.Bytes, Pos: t.Indirect(pointer)}}
}

func (t flatTable) child(n int) flatTable { return t.at(t.Pos + t.pointer(n)) }

func (t flatTable) length(n int) int {
	if t.pointer(n) == 0 {
		return 0
	}
	return t.VectorLen(t.pointer(n))
}

// relabel turns a field of numbers that the library lacks into one of bytes. The first slot
// of a type holds the bits of an integer, the precision of a decimal, or the count of bytes.
func (t flatTable) relabel() (scale int32, relabelled bool) {
	code, details := t.GetByteSlot(slot(fieldTypeCode), 0), t.child(fieldType)
	var bits int32
	switch {
	case code == intCode && details.GetInt32Slot(slot(0), 0) == 128:
		bits = 128
	case code == decimalCode && details.GetInt32Slot(slot(decimalBits), 128) < 128:
		bits, scale = details.GetInt32Slot(slot(decimalBits), 0), details.GetInt32Slot(slot(decimalScale), 0)
	default:
		return 0, false
	}
	return scale, details.MutateInt32Slot(slot(0), bits/8) && t.MutateByteSlot(slot(fieldTypeCode), fixedSizeBinaryID)
}

// A patched is a file with other data in place of some of its own.
type patched struct {
	file io.ReaderAt
	at   int64
	data []byte
}

func (p patched) ReadAt(buffer []byte, at int64) (int, error) {
	n, err := p.file.ReadAt(buffer, at)
	from, to := max(at, p.at), min(at+int64(n), p.at+int64(len(p.data)))
	if from < to {
		copy(buffer[from-at:to-at], p.data[from-p.at:])
	}
	return n, err
}
