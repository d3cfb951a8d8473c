package sheet

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/riskavi/go-riskavi/internal/arrowio"
)

const (
	sampleBytes = 256 << 10
	memoryBytes = 16 << 20 // a binary stream that brings more is kept in a temporary file
	maxPacking  = 3
)

func (r Reader) readPath(path string, row *Row) error {
	if path == "-" && r.Stdin != nil {
		return r.readStream(r.Stdin, 0, row)
	}
	if path == "-" {
		return r.readStream(os.Stdin, 0, row)
	}
	file, err := os.Open(path)
	if err != nil {
		return errors.Unwrap(err)
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	switch {
	case err != nil:
		return errors.Unwrap(err)
	case info.IsDir():
		return r.readColumnar(func(visit arrowio.Visitor) error { return arrowio.ScanFolder(path, visit) }, row)
	case !info.Mode().IsRegular():
		return r.readStream(file, 0, row)
	case info.Size() > arrowio.MaxBytes:
		return arrowio.ErrBytes
	}
	return r.readStream(io.NewSectionReader(file, 0, info.Size()), 0, row)
}

// readStream tells the format of some bytes, from which depth layers of packing have
// been taken off, and reads them.
func (r Reader) readStream(stream io.Reader, depth int, row *Row) error {
	if depth > maxPacking {
		return fmt.Errorf("it is packed more than %d times over", maxPacking)
	}
	limited := &io.LimitedReader{R: stream, N: arrowio.MaxBytes + 1}
	content := bufio.NewReaderSize(limited, sampleBytes)
	head, err := content.Peek(sampleBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}

	withWhole := func(use func(*io.SectionReader) error) error {
		if whole, seekable := stream.(*io.SectionReader); seekable {
			return use(io.NewSectionReader(whole, 0, whole.Size()))
		}
		return withCopy(content, use)
	}
	switch unpack := unpackerOf(head); {
	case arrowio.Recognises(head):
		err = withWhole(func(whole *io.SectionReader) error {
			return r.readColumnar(func(visit arrowio.Visitor) error { return arrowio.Scan(whole, visit) }, row)
		})
	case bytes.HasPrefix(head, []byte("PK\x03\x04")):
		err = withWhole(func(whole *io.SectionReader) error { return r.readZip(whole, depth, row) })
	case unpack != nil:
		unpacked, cause := unpack(content)
		err = r.readStream(unpacking{unpacked, cause}, depth+1, row)
	case bytes.HasPrefix(head, []byte("\xd0\xcf\x11\xe0")):
		err = errors.New("it is an old .xls workbook, or has a password; save it as plain .xlsx")
	case bytes.HasPrefix(head[min(len(head), 257):], []byte("ustar")) && bytes.IndexByte(head, 0) >= 0:
		err = errors.New("it is a tar archive; unpack it first")
	default:
		err = r.readText(content, row)
	}
	if limited.N == 0 {
		return arrowio.ErrBytes
	}
	return err
}

// withCopy keeps what can be read only once, for a format that is not read in order.
func withCopy(stream io.Reader, use func(*io.SectionReader) error) error {
	start, err := io.ReadAll(io.LimitReader(stream, memoryBytes))
	if err != nil {
		return err
	}
	if len(start) < memoryBytes {
		return use(io.NewSectionReader(bytes.NewReader(start), 0, int64(len(start))))
	}

	file, err := os.CreateTemp("", "riskavi-")
	if err != nil {
		return fmt.Errorf("keeping a copy of it: %w", err)
	}
	// Where an open file can be removed, doing so now leaves nothing after an interrupt.
	_ = os.Remove(file.Name())
	defer func() {
		_ = file.Close()
		_ = os.Remove(file.Name())
	}()
	size, err := io.Copy(file, io.MultiReader(bytes.NewReader(start), stream))
	if err != nil {
		return err
	}
	return use(io.NewSectionReader(file, 0, size))
}
