package sheet

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/riskavi/go-riskavi/internal/arrowio"
)

const (
	sampleBytes = 256 << 10
	memoryBytes = 16 << 20 // a pipe that brings more is kept in a temporary file
	maxPacking  = 3
)

// content is bytes that can be read more than once.
type content struct {
	open func() (io.ReadCloser, error)
	// whole gives them in any order. It is nil while they are packed.
	whole *io.SectionReader
	// depth counts the layers of packing that have been taken off.
	depth int
}

func contentOf(whole *io.SectionReader, depth int) content {
	open := func() (io.ReadCloser, error) { return io.NopCloser(io.NewSectionReader(whole, 0, whole.Size())), nil }
	return content{open: open, whole: whole, depth: depth}
}

// read opens the content for the length of one call.
func (c content) read(use func(io.Reader) error) error {
	stream, err := c.open()
	if err != nil {
		return err
	}
	defer func() { _ = stream.Close() }()
	return use(stream)
}

func (c content) head() (head []byte, err error) {
	err = c.read(func(stream io.Reader) error {
		head, err = io.ReadAll(io.LimitReader(stream, sampleBytes))
		return err
	})
	return head, err
}

// measure checks the limits before any row is kept, so that a refusal needs no memory.
func (c content) measure(m *meter) error {
	if c.whole != nil && c.whole.Size() > arrowio.MaxBytes {
		return arrowio.ErrBytes
	}
	if c.whole != nil && (!m.text || c.whole.Size() <= arrowio.MaxRows) {
		return nil
	}
	return c.read(func(stream io.Reader) error {
		_, err := io.CopyBuffer(m, struct{ io.Reader }{stream}, make([]byte, sampleBytes))
		return err
	})
}

// A meter counts what is written to it, and fails once that is past a limit.
type meter struct {
	text                  bool
	bytes, feeds, returns int64
	unbroken              int // bytes in the writes since the last that had a line's end
}

func (m *meter) Write(p []byte) (int, error) {
	m.bytes += int64(len(p))
	if m.bytes > arrowio.MaxBytes {
		return 0, arrowio.ErrBytes
	}
	if !m.text {
		return len(p), nil
	}
	feeds, returns := bytes.Count(p, []byte("\n")), bytes.Count(p, []byte("\r"))
	m.feeds += int64(feeds)
	m.returns += int64(returns)
	m.unbroken += len(p)
	if feeds+returns > 0 {
		m.unbroken = 0
	}
	switch {
	case max(m.feeds, m.returns) > arrowio.MaxRows+titleRows:
		return 0, arrowio.ErrRows
	case m.unbroken > 4*maxLine: // UTF-32 takes four bytes for one
		return 0, errors.New("it has a row longer than the limit of 1 MB")
	}
	return len(p), nil
}

func (r Reader) readPath(path string, row *Row) error {
	if path == "-" && r.Stdin != nil {
		return r.readPipe(r.Stdin, 0, row)
	}
	if path == "-" {
		return r.readPipe(os.Stdin, 0, row)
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
		return r.readPipe(file, 0, row)
	}
	return r.readContent(contentOf(io.NewSectionReader(file, 0, info.Size()), 0), row)
}

// readPipe keeps what can be read only once, and reads that.
func (r Reader) readPipe(pipe io.Reader, depth int, row *Row) error {
	start, err := io.ReadAll(io.LimitReader(pipe, memoryBytes))
	if err != nil {
		return err
	}
	if len(start) < memoryBytes {
		return r.readContent(contentOf(io.NewSectionReader(bytes.NewReader(start), 0, int64(len(start))), depth), row)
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
	m := &meter{text: formatOf(start) == textFormat}
	size, err := io.Copy(io.MultiWriter(m, file), io.MultiReader(bytes.NewReader(start), pipe))
	if err != nil {
		return err
	}
	return r.readContent(contentOf(io.NewSectionReader(file, 0, size), depth), row)
}

type format int

const (
	textFormat format = iota
	columnarFormat
	zipFormat
	packedFormat
)

func formatOf(head []byte) format {
	switch {
	case arrowio.Recognises(head):
		return columnarFormat
	case bytes.HasPrefix(head, []byte("PK\x03\x04")):
		return zipFormat
	case unpackerOf(head) != nil:
		return packedFormat
	}
	return textFormat
}

func (r Reader) readContent(c content, row *Row) error {
	if c.depth > maxPacking {
		return fmt.Errorf("it is packed more than %d times over", maxPacking)
	}
	head, err := c.head()
	if err != nil {
		return err
	}
	format := formatOf(head)
	if format == textFormat {
		return r.readTextContent(c, head, row)
	}
	err = c.measure(&meter{})
	switch {
	case err != nil:
		return err
	case format == packedFormat:
		return r.readContent(c.unpacked(unpackerOf(head)), row)
	case c.whole == nil:
		return c.read(func(stream io.Reader) error { return r.readPipe(stream, c.depth, row) })
	case format == zipFormat:
		return r.readZip(c, row)
	}
	return r.readColumnar(func(visit arrowio.Visitor) error { return arrowio.Scan(c.whole, visit) }, row)
}

func (r Reader) readTextContent(c content, head []byte, row *Row) error {
	switch {
	case c.whole != nil && c.whole.Size() > arrowio.MaxBytes:
		return arrowio.ErrBytes
	case bytes.HasPrefix(head, []byte("\xd0\xcf\x11\xe0")):
		return errors.New("it is an old .xls workbook, or has a password; save it as plain .xlsx")
	case bytes.HasPrefix(head[min(len(head), 257):], []byte("ustar")):
		return errors.New("it is a tar archive; unpack it first")
	}
	start, err := r.sampleOf(head)
	if err != nil {
		return err
	}
	err = c.measure(&meter{text: true})
	if err != nil {
		return err
	}
	return c.read(func(text io.Reader) error { return r.readText(start, text, row) })
}
