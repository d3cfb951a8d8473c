package arrowio

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/bits"
	"slices"

	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/compress"
	"github.com/apache/arrow/go/v15/parquet/file"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// A pageReader reads the pages of a column chunk for Arrow's column reader, in place
// of Arrow's own. It undoes LZ4 and BYTE_STREAM_SPLIT, which that cannot read. It
// uses parts of parquet-go and not its reader, which allocates without end on a
// damaged LZ4 page.
//
// The column reader loops for ever on a page with fewer entries than it claims. So
// every page gets definition levels, even if it has no nulls, and they are counted first.
type pageReader struct {
	file.PageReader // nil: the column reader calls only Next, Page and Err

	rest  []byte // of the chunk, which is loaded for its first page
	chunk *io.SectionReader
	codec compress.Compression
	leaf  *node
	limit *limited
	page  file.Page
	err   error
}

func (f *parquetFile) pages(leaf *node, meta format.ColumnMetaData) *pageReader {
	start := meta.DataPageOffset
	if meta.DictionaryPageOffset > 0 {
		start = min(start, meta.DictionaryPageOffset)
	}
	chunk := io.NewSectionReader(f.whole, start, min(meta.TotalCompressedSize, f.whole.Size()-start))
	return &pageReader{chunk: chunk, codec: compress.Compression(meta.Codec), leaf: leaf, limit: limitFor(f.whole.Size())}
}

func (r *pageReader) Page() file.Page { return r.page }
func (r *pageReader) Err() error      { return r.err }

func (r *pageReader) Next() bool {
	if r.rest == nil {
		r.rest = make([]byte, r.chunk.Size())
		_, r.err = io.ReadFull(r.chunk, r.rest)
	}
	r.page = nil
	for r.page == nil && r.err == nil && len(r.rest) > 0 {
		r.page, r.err = r.read()
	}
	return r.page != nil
}

// read returns the next page, or nil for one that holds no values.
func (r *pageReader) read() (file.Page, error) {
	header, reader := &format.PageHeader{}, new(thrift.CompactProtocol).NewReaderFromBytes(r.rest)
	err := thrift.NewDecoder(reader).Decode(header)
	if err != nil {
		return nil, err
	}
	end := reader.BytesRead() + int(header.CompressedPageSize)
	stored := r.rest[reader.BytesRead():end:end]
	r.rest = r.rest[end:]
	switch header.Type {
	case format.DictionaryPage:
		return r.dictionaryPage(header, stored)
	case format.DataPage:
		return r.dataPage(header, stored)
	case format.DataPageV2:
		return r.dataPageV2(header, stored)
	}
	return nil, nil
}

func (r *pageReader) dictionaryPage(header *format.PageHeader, stored []byte) (file.Page, error) {
	data, err := r.decompress(stored, int(header.UncompressedPageSize))
	if err != nil {
		return nil, err
	}
	h := header.DictionaryPageHeader.V
	if int(h.NumValues) > 8*len(data) {
		return nil, errors.New("a dictionary claims more values than it holds")
	}
	return file.NewDictionaryPage(memory.NewBufferBytes(data), h.NumValues, parquet.Encoding(h.Encoding)), nil
}

func (r *pageReader) dataPage(header *format.PageHeader, stored []byte) (file.Page, error) {
	data, err := r.decompress(stored, int(header.UncompressedPageSize))
	if err != nil {
		return nil, err
	}
	h := header.DataPageHeader.V
	if r.leaf.definition > 0 && h.DefinitionLevelEncoding == format.BitPacked { // the column reader checks these itself
		return file.NewDataPageV1(memory.NewBufferBytes(data), h.NumValues, parquet.Encoding(h.Encoding),
			parquet.Encodings.BitPacked, parquet.Encoding(h.RepetitionLevelEncoding), int32(len(data))), nil
	}
	// Levels that a column has come after their length.
	cutLevels := func(highest int16) (levels []byte) {
		if highest > 0 {
			end := 4 + int(binary.LittleEndian.Uint32(data))
			levels, data = data[4:end], data[end:]
		}
		return levels
	}
	repetitions := cutLevels(r.leaf.repetition)
	definitions := cutLevels(r.leaf.definition)
	return r.assemble(repetitions, definitions, data, h.NumValues, h.Encoding)
}

func (r *pageReader) dataPageV2(header *format.PageHeader, stored []byte) (file.Page, error) {
	h := header.DataPageHeaderV2.V
	end := int(h.RepetitionLevelsByteLength + h.DefinitionLevelsByteLength)
	values := stored[end:]
	if len(values) > 0 && (!h.IsCompressed.Valid || h.IsCompressed.V) {
		var err error
		values, err = r.decompress(values, int(header.UncompressedPageSize)-end)
		if err != nil {
			return nil, err
		}
	}
	split := h.RepetitionLevelsByteLength
	return r.assemble(stored[:split], stored[split:end], values, h.NumValues, h.Encoding)
}

// assemble makes a page of levels and values.
func (r *pageReader) assemble(repetitions, definitions, values []byte, count int32,
	stored format.Encoding) (file.Page, error) {
	if count <= 0 {
		return nil, nil
	}
	if r.leaf.definition == 0 {
		definitions = append(binary.AppendUvarint(nil, 2*uint64(count)), 1) // one run of ones
	}
	if countLevels(definitions, max(1, r.leaf.definition)) < int64(count) {
		return nil, fmt.Errorf("a page has fewer than its %d rows", count)
	}
	encoding, err := r.interleave(values, stored)
	if err != nil {
		return nil, err
	}
	data := slices.Concat(repetitions, definitions, values)
	return file.NewDataPageV2(memory.NewBufferBytes(data), count, 0, count, encoding,
		int32(len(definitions)), int32(len(repetitions)), int32(len(data)), false), nil
}

// countLevels counts levels in Parquet's mixture of repeated and bit-packed runs, up to any damage.
func countLevels(runs []byte, highest int16) int64 {
	width := bits.Len16(uint16(highest))
	count := int64(0)
	for {
		header, size := binary.Uvarint(runs)
		length, packed := int(header>>1), header&1 == 1
		if size <= 0 || size > 5 || length == 0 || length > math.MaxInt32/8 {
			return count
		}
		runs = runs[size:]
		size = (width + 7) / 8
		if packed {
			size, length = length*width, length*8
		}
		if size > len(runs) && packed { // some writers leave out the padding of the last run
			return count + int64(8*len(runs)/width)
		}
		if size > len(runs) {
			return count
		}
		runs = runs[size:]
		count += int64(length)
	}
}
