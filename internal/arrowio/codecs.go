package arrowio

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/compress"
	"github.com/parquet-go/parquet-go/encoding/bytestreamsplit"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

// interleave undoes BYTE_STREAM_SPLIT in place, and returns the encoding that the values then have.
func (r *pageReader) interleave(values []byte, encoding format.Encoding) (parquet.Encoding, error) {
	if encoding != format.ByteStreamSplit {
		return parquet.Encoding(encoding), nil
	}
	width := parquet.Type(r.leaf.Type.V).ByteSize()
	if r.leaf.Type.V == format.FixedLenByteArray {
		width = int(r.leaf.TypeLength.V)
	}
	plain, err := new(bytestreamsplit.Encoding).DecodeFixedLenByteArray(nil, values, width)
	copy(values, plain)
	return parquet.Encodings.Plain, err
}

func (r *pageReader) decompress(stored []byte, size int) ([]byte, error) {
	if r.codec == compress.Codecs.Uncompressed {
		return stored, nil
	}
	data := r.limit.Allocate(size)
	if r.codec == compress.Compression(format.Lz4) || r.codec == compress.Compression(format.Lz4Raw) {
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
