package arrowio

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/compress"
	"github.com/apache/arrow/go/v15/parquet/file"
	"github.com/apache/arrow/go/v15/parquet/metadata"
	"github.com/apache/arrow/go/v15/parquet/schema"
	"github.com/parquet-go/parquet-go/encoding/bytestreamsplit"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

// needsRecoding reports whether a chunk has pages that Arrow's library cannot read.
func needsRecoding(meta *metadata.ColumnChunkMetaData) bool {
	split := slices.Contains(meta.Encodings(), parquet.Encoding(format.ByteStreamSplit))
	return split || isLZ4(meta.Compression())
}

func isLZ4(codec compress.Compression) bool {
	return codec == compress.Compression(format.Lz4) || codec == compress.Compression(format.Lz4Raw)
}

// A recoder reads pages in LZ4 or BYTE_STREAM_SPLIT, and hands them to Arrow's
// column reader as plain ones. It uses parts of parquet-go and not its reader,
// which allocates without end on a damaged LZ4 page.
type recoder struct {
	file.PageReader // nil: the column reader calls only Next, Page and Err

	rest   *io.SectionReader
	codec  compress.Compression
	column *schema.Column
	limit  *limited
	page   file.Page
	err    error
}

func newRecoder(whole io.ReaderAt, meta *metadata.ColumnChunkMetaData, column *schema.Column, limit *limited) *recoder {
	start := meta.DataPageOffset()
	if meta.HasDictionaryPage() && meta.DictionaryPageOffset() > 0 {
		start = min(start, meta.DictionaryPageOffset())
	}
	rest := io.NewSectionReader(whole, start, meta.TotalCompressedSize())
	return &recoder{rest: rest, codec: meta.Compression(), column: column, limit: limit}
}

func (r *recoder) Page() file.Page { return r.page }
func (r *recoder) Err() error      { return r.err }

func (r *recoder) Next() bool {
	r.page = nil
	for r.page == nil && r.err == nil && r.rest.Size() > 0 {
		r.page, r.err = r.read()
	}
	return r.page != nil
}

// read returns the next page, or nil for one that holds no values.
func (r *recoder) read() (file.Page, error) {
	header, length, err := r.header()
	if err != nil {
		return nil, err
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
func (r *recoder) header() (header *format.PageHeader, length int64, err error) {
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

func (r *recoder) dictionaryPage(header *format.PageHeader, stored []byte) (file.Page, error) {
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

func (r *recoder) dataPage(header *format.PageHeader, stored []byte) (file.Page, error) {
	data, err := r.decompress(stored, int(header.UncompressedPageSize))
	if err != nil {
		return nil, err
	}
	h := header.DataPageHeader.V
	levels := 0
	if r.column.MaxDefinitionLevel() > 0 && h.Encoding == format.ByteStreamSplit {
		levels = 4 + int(binary.LittleEndian.Uint32(data))
	}
	encoding, err := r.interleave(data[levels:], h.Encoding)
	if err != nil {
		return nil, err
	}
	return file.NewDataPageV1(memory.NewBufferBytes(data), h.NumValues, encoding,
		parquet.Encoding(h.DefinitionLevelEncoding), parquet.Encoding(h.RepetitionLevelEncoding), int32(len(data))), nil
}

func (r *recoder) dataPageV2(header *format.PageHeader, stored []byte) (file.Page, error) {
	h := header.DataPageHeaderV2.V
	levels := int(h.DefinitionLevelsByteLength + h.RepetitionLevelsByteLength)
	values := stored[levels:]
	var err error
	if len(values) > 0 && (!h.IsCompressed.Valid || h.IsCompressed.V) {
		values, err = r.decompress(values, int(header.UncompressedPageSize)-levels)
		if err != nil {
			return nil, err
		}
	}
	encoding, err := r.interleave(values, h.Encoding)
	if err != nil {
		return nil, err
	}
	data := slices.Concat(stored[:levels], values)
	return file.NewDataPageV2(memory.NewBufferBytes(data), h.NumValues, h.NumNulls, h.NumRows, encoding,
		h.DefinitionLevelsByteLength, h.RepetitionLevelsByteLength, int32(len(data)), false), nil
}

// interleave undoes BYTE_STREAM_SPLIT in place, and returns the encoding that the values then have.
func (r *recoder) interleave(values []byte, encoding format.Encoding) (parquet.Encoding, error) {
	if encoding != format.ByteStreamSplit {
		return parquet.Encoding(encoding), nil
	}
	width := r.column.PhysicalType().ByteSize()
	if r.column.PhysicalType() == parquet.Types.FixedLenByteArray {
		width = r.column.TypeLength()
	}
	plain, err := new(bytestreamsplit.Encoding).DecodeFixedLenByteArray(nil, values, width)
	copy(values, plain)
	return parquet.Encodings.Plain, err
}

func (r *recoder) decompress(stored []byte, size int) ([]byte, error) {
	data := r.limit.Allocate(size)
	if isLZ4(r.codec) {
		return data, decompressLZ4(data, stored)
	}
	codec, err := compress.GetCodec(r.codec)
	if err != nil {
		return nil, err
	}
	data = codec.Decode(data, stored)
	if len(data) != size {
		return nil, fmt.Errorf("a page has %d of its %d bytes", len(data), size)
	}
	return data, nil
}

// decompressLZ4 fills data from one LZ4 block, or from several that each follow
// their two lengths, as Hadoop writes them.
func decompressLZ4(data, stored []byte) error {
	n, err := lz4.UncompressBlock(stored, data)
	if err == nil && n == len(data) {
		return nil
	}
	for len(stored) >= 8 {
		end := 8 + int(binary.BigEndian.Uint32(stored[4:]))
		if end > len(stored) {
			break
		}
		n, err := lz4.UncompressBlock(stored[8:end], data)
		if err != nil {
			break
		}
		data, stored = data[n:], stored[end:]
	}
	if len(data) > 0 {
		return errors.New("an LZ4 page cannot be unpacked")
	}
	return nil
}
