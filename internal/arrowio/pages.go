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
	"github.com/apache/arrow/go/v15/parquet/metadata"
	"github.com/apache/arrow/go/v15/parquet/schema"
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

	rest   *io.SectionReader
	codec  compress.Compression
	column *schema.Column
	limit  *limited
	page   file.Page
	err    error
}

func (f *parquetFile) pages(meta *metadata.ColumnChunkMetaData, column *schema.Column) *pageReader {
	start := meta.DataPageOffset()
	if meta.HasDictionaryPage() && meta.DictionaryPageOffset() > 0 {
		start = min(start, meta.DictionaryPageOffset())
	}
	rest := io.NewSectionReader(f.whole, start, meta.TotalCompressedSize())
	return &pageReader{rest: rest, codec: meta.Compression(), column: column, limit: f.limit}
}

func (r *pageReader) Page() file.Page { return r.page }
func (r *pageReader) Err() error      { return r.err }

func (r *pageReader) Next() bool {
	r.page = nil
	for r.page == nil && r.err == nil && r.rest.Size() > 0 {
		r.page, r.err = r.read()
	}
	return r.page != nil
}

// read returns the next page, or nil for one that holds no values.
func (r *pageReader) read() (file.Page, error) {
	header, length, err := r.header()
	if err != nil {
		return nil, err
	}
	if int64(header.CompressedPageSize) > r.rest.Size() {
		return nil, io.ErrUnexpectedEOF
	}
	stored := r.limit.Allocate(int(header.CompressedPageSize))
	_, err = io.ReadFull(io.NewSectionReader(r.rest, length, int64(len(stored))), stored)
	if err != nil {
		return nil, err
	}
	length += int64(len(stored))
	r.rest = advance(r.rest, length)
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

func advance(section *io.SectionReader, by int64) *io.SectionReader {
	outer, start, size := section.Outer()
	return io.NewSectionReader(outer, start+by, size-by)
}

// header returns the next page's header and its length, which is not stated: a
// short window is tried first.
func (r *pageReader) header() (header *format.PageHeader, length int64, err error) {
	for _, size := range []int64{1 << 12, 1 << 24} {
		window := make([]byte, min(size, r.rest.Size()))
		n, _ := r.rest.ReadAt(window, 0) // a window that is cut short fails to decode
		reader := new(thrift.CompactProtocol).NewReaderFromBytes(window[:n])
		header = &format.PageHeader{}
		err = thrift.NewDecoder(reader).Decode(header)
		if err == nil {
			return header, int64(reader.BytesRead()), nil
		}
	}
	return nil, 0, err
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
	if r.column.MaxDefinitionLevel() == 0 {
		return r.assemble(nil, data, h.NumValues, h.Encoding)
	}
	if h.DefinitionLevelEncoding == format.BitPacked { // the column reader checks these itself
		packed := parquet.Encodings.BitPacked
		return file.NewDataPageV1(memory.NewBufferBytes(data), h.NumValues, parquet.Encoding(h.Encoding),
			packed, packed, int32(len(data))), nil
	}
	end := 4 + int(binary.LittleEndian.Uint32(data))
	return r.assemble(data[4:end], data[end:], h.NumValues, h.Encoding)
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
	return r.assemble(stored[h.RepetitionLevelsByteLength:end], values, h.NumValues, h.Encoding)
}

// assemble makes a page of definition levels and values.
func (r *pageReader) assemble(levels, values []byte, count int32, stored format.Encoding) (file.Page, error) {
	if count <= 0 {
		return nil, nil
	}
	if r.column.MaxDefinitionLevel() == 0 {
		levels = append(binary.AppendUvarint(nil, 2*uint64(count)), 1) // one run of ones
	}
	if countLevels(levels, max(1, r.column.MaxDefinitionLevel())) < int64(count) {
		return nil, fmt.Errorf("a page has fewer than its %d rows", count)
	}
	encoding, err := r.interleave(values, stored)
	if err != nil {
		return nil, err
	}
	data := slices.Concat(levels, values)
	return file.NewDataPageV2(memory.NewBufferBytes(data), count, 0, count, encoding,
		int32(len(levels)), 0, int32(len(data)), false), nil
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
