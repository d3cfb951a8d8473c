package arrowio

import (
	"encoding/binary"
	"errors"
	"io"

	flatbuffers "github.com/google/flatbuffers/go"
)

// frames reads the descriptions in an Arrow file or stream before the library does.
// The library allocates whatever length a list claims, and running out of memory
// cannot be caught. Nor can it count rows without unpacking them.
type frames struct {
	whole  *io.SectionReader
	stream bool
}

// The places of fields in the tables of Arrow's format.
const (
	footerSchema, footerBatches                 = 1, 3
	messageType, messageHeader, messageBodySize = 1, 2, 3
	schemaFields, schemaMetadata                = 1, 2
	fieldChildren, fieldMetadata                = 5, 6
	batchLength, batchBuffers, batchCompression = 0, 2, 3

	recordBatchType = 3
	blockSize       = 24
	bufferSize      = 16
)

// A flatTable is a table in a flat buffer. Its methods panic on damage.
type flatTable struct{ flatbuffers.Table }

func (t flatTable) slot(n int) flatbuffers.UOffsetT {
	return flatbuffers.UOffsetT(t.Offset(flatbuffers.VOffsetT(4 + 2*n)))
}

func (t flatTable) at(pointer flatbuffers.UOffsetT) flatTable {
	return flatTable{flatbuffers.Table{Bytes: t.Bytes, Pos: t.Indirect(pointer)}}
}

func (t flatTable) child(n int) flatTable { return t.at(t.Pos + t.slot(n)) }

func (t flatTable) number(n int) int64 { return t.GetInt64Slot(flatbuffers.VOffsetT(4+2*n), 0) }

func (t flatTable) length(n int) int {
	if t.slot(n) == 0 {
		return 0
	}
	return t.VectorLen(t.slot(n))
}

// element returns where element k of a list starts, given the size of each.
func (t flatTable) element(n, k, size int) flatbuffers.UOffsetT {
	return t.Vector(t.slot(n)) + flatbuffers.UOffsetT(k*size)
}

func (f frames) word(at int64) (int64, error) {
	var word [4]byte
	_, err := f.whole.ReadAt(word[:], at)
	return int64(binary.LittleEndian.Uint32(word[:])), err
}

func (f frames) table(from, length int64) (flatTable, error) {
	if length > min(f.whole.Size()-8, 64<<20) {
		return flatTable{}, errors.New("its schema is longer than the file")
	}
	data := make([]byte, length)
	_, err := f.whole.ReadAt(data, from)
	if err != nil {
		return flatTable{}, err
	}
	return flatTable{flatbuffers.Table{Bytes: data, Pos: flatbuffers.GetUOffsetT(data)}}, nil
}

func (f frames) footer() (flatTable, error) {
	lengthAt := f.whole.Size() - 10
	length, err := f.word(lengthAt)
	if err != nil {
		return flatTable{}, err
	}
	return f.table(lengthAt-length, length)
}

// message returns the message at an offset and the offset of its body, or io.EOF
// at the end of a stream.
func (f frames) message(at int64) (flatTable, int64, error) {
	length, err := f.word(at)
	if err == nil && length == 0xffffffff { // files older than Arrow 0.15 lack this mark
		at += 4
		length, err = f.word(at)
	}
	if err != nil {
		return flatTable{}, 0, err
	}
	if length == 0 {
		return flatTable{}, 0, io.EOF
	}
	message, err := f.table(at+4, length)
	return message, at + 4 + length, err
}

// checkSchema makes sure that the lists in the schema fit in it.
func (f frames) checkSchema() error {
	var root flatTable
	var err error
	place := footerSchema
	if f.stream {
		place = messageHeader
		root, _, err = f.message(0)
	} else {
		root, err = f.footer()
	}
	if err != nil {
		return err
	}
	budget := len(root.Bytes)
	var fits func(t flatTable, children, metadata, depth int) bool
	fits = func(t flatTable, children, metadata, depth int) bool {
		count := t.length(children)
		budget -= count + t.length(metadata)
		ok := budget >= 0 && depth < 32
		for k := 0; ok && k < count; k++ {
			ok = fits(t.at(t.element(children, k, 4)), fieldChildren, fieldMetadata, depth+1)
		}
		return ok
	}
	if root.slot(place) == 0 || !fits(root.child(place), schemaFields, schemaMetadata, 0) {
		return errors.New("its schema makes no sense")
	}
	return nil
}

// extent adds up the rows and the unpacked bytes that the batches state.
func (f frames) extent() (extent, error) {
	var size extent
	if f.stream {
		at := int64(0)
		for {
			next, err := f.measure(at, &size)
			if errors.Is(err, io.EOF) {
				return size, nil
			}
			if err != nil {
				return size, err
			}
			at = next
		}
	}
	footer, err := f.footer()
	for k := 0; err == nil && k < footer.length(footerBatches); k++ {
		_, err = f.measure(footer.GetInt64(footer.element(footerBatches, k, blockSize)), &size)
	}
	return size, err
}

// measure adds the message at an offset to size, and returns the offset of the next.
func (f frames) measure(at int64, size *extent) (int64, error) {
	message, body, err := f.message(at)
	if err != nil {
		return 0, err
	}
	bodySize := message.number(messageBodySize)
	if bodySize < 0 || bodySize > f.whole.Size()-body {
		return 0, io.ErrUnexpectedEOF
	}
	if message.GetByteSlot(4+2*messageType, 0) != recordBatchType {
		return body + bodySize, nil
	}
	batch := message.child(messageHeader)
	size.rows += batch.number(batchLength)
	if batch.slot(batchCompression) == 0 {
		size.bytes += bodySize
		return body + bodySize, nil
	}
	for k := range batch.length(batchBuffers) {
		buffer := batch.element(batchBuffers, k, bufferSize)
		offset, length := batch.GetInt64(buffer), batch.GetInt64(buffer+8)
		if length < 8 {
			continue
		}
		var unpacked [8]byte // a compressed buffer starts with its full length
		_, err := f.whole.ReadAt(unpacked[:], body+offset)
		if err != nil {
			return 0, io.ErrUnexpectedEOF
		}
		size.bytes += max(length, int64(binary.LittleEndian.Uint64(unpacked[:])))
	}
	return body + bodySize, nil
}
