package sheet

import (
	"archive/zip"
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
	"github.com/ulikunitz/xz"

	"github.com/riskavi/go-riskavi/internal/arrowio"
)

// An unpacker undoes one kind of compression.
type unpacker func(io.Reader) (io.Reader, error)

// unpackerOf returns the unpacker for a file that starts with head, or nil.
func unpackerOf(head []byte) unpacker {
	starts := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
	switch {
	case starts("\x1f\x8b"):
		return func(r io.Reader) (io.Reader, error) { return gzip.NewReader(r) }
	case starts("BZh") && bytes.HasPrefix(head[min(len(head), 4):], []byte("1AY&SY")):
		return func(r io.Reader) (io.Reader, error) { return bzip2.NewReader(r), nil }
	case starts("\xfd7zXZ\x00"):
		return func(r io.Reader) (io.Reader, error) { return xz.NewReader(bufio.NewReader(r)) }
	case starts("\x28\xb5\x2f\xfd"):
		// With one decoder there are no goroutines to stop afterwards.
		return func(r io.Reader) (io.Reader, error) { return zstd.NewReader(r, zstd.WithDecoderConcurrency(1)) }
	case starts("\x04\x22\x4d\x18"):
		return func(r io.Reader) (io.Reader, error) { return lz4.NewReader(r), nil }
	}
	return nil
}

func (c content) unpacked(unpack unpacker) content {
	open := func() (io.ReadCloser, error) {
		packed, err := c.open()
		if err != nil {
			return nil, err
		}
		stream, err := unpack(packed)
		if err != nil {
			_ = packed.Close()
			return nil, unpackingError(err)
		}
		return unpacking{stream, packed}, nil
	}
	return content{open: open, depth: c.depth + 1}
}

// unpacking is a stream whose errors say where they come from.
type unpacking struct {
	stream io.Reader
	io.Closer
}

func (u unpacking) Read(p []byte) (int, error) {
	n, err := u.stream.Read(p)
	if err != nil && err != io.EOF { //nolint:errorlint // an EOF inside another error is a file cut short
		err = unpackingError(err)
	}
	return n, err
}

func unpackingError(cause error) error {
	return errors.New("it cannot be unpacked, so it is damaged or cut short: " + cause.Error())
}

// readZip reads a workbook, or the one table in any other archive.
func (r Reader) readZip(c content, row *Row) error {
	archive, err := zip.NewReader(c.whole, c.whole.Size())
	if err != nil {
		return fmt.Errorf("the workbook or zip archive is damaged: %w", err)
	}
	switch {
	case findFile(archive, "xl/workbook.bin") != nil, findFile(archive, "META-INF/manifest.xml") != nil:
		return errors.New("it is an .xlsb or OpenDocument file; save it as .xlsx or CSV")
	case findFile(archive, "[Content_Types].xml") != nil:
		return r.readWorkbook(archive, row)
	}
	files := slices.DeleteFunc(slices.Clone(archive.File), isClutter)
	file, err := r.chooseFile(files, row)
	if err != nil {
		return err
	}
	if file.Flags&1 != 0 {
		return errors.New("the archive has a password; unpack it first")
	}
	if file.UncompressedSize64 > arrowio.MaxBytes {
		return arrowio.ErrBytes
	}
	if r.namesFile(file) {
		r.Sheet = ""
	}
	open := func() (io.ReadCloser, error) {
		stream, err := file.Open()
		if err != nil {
			return nil, unpackingError(err)
		}
		return unpacking{stream, stream}, nil
	}
	return r.readContent(content{open: open, depth: c.depth + 1}, row)
}

func findFile(archive *zip.Reader, name string) *zip.File {
	for _, file := range archive.File {
		if strings.EqualFold(strings.ReplaceAll(file.Name, `\`, "/"), name) {
			return file
		}
	}
	return nil
}

func isClutter(file *zip.File) bool {
	return file.FileInfo().IsDir() || strings.HasPrefix(file.Name, "__MACOSX/") || path.Base(file.Name)[0] == '.'
}

// isProse reports whether a file's name is that of a document which comes with data.
func isProse(file *zip.File) bool {
	name := strings.ToLower(path.Base(file.Name))
	return strings.HasPrefix(name, "readme") || strings.HasPrefix(name, "licen") ||
		slices.Contains([]string{".md", ".pdf", ".html", ".docx"}, path.Ext(name))
}

func (r Reader) namesFile(file *zip.File) bool {
	return r.Sheet == file.Name || r.Sheet == path.Base(file.Name)
}

func (r Reader) chooseFile(files []*zip.File, row *Row) (*zip.File, error) {
	if len(files) == 1 {
		return files[0], nil
	}
	var names []string
	var fitting []*zip.File
	for _, file := range files {
		names = append(names, file.Name)
		if r.namesFile(file) || r.Sheet == "" && !isProse(file) {
			fitting = append(fitting, file)
		}
	}
	if len(fitting) != 1 {
		return nil, fmt.Errorf("the zip archive holds the files %s; name the one to read (--sheet)", List(names))
	}
	if r.Sheet == "" {
		row.Notef("of the files in the archive, %q was read", fitting[0].Name)
	}
	return fitting[0], nil
}
