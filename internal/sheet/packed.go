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

// unpacking is a stream whose errors say where they come from.
type unpacking struct {
	stream io.Reader
	err    error // in opening it
}

func (u unpacking) Read(p []byte) (n int, err error) {
	err = u.err
	if err == nil {
		n, err = u.stream.Read(p)
	}
	if err != nil && err != io.EOF { //nolint:errorlint // an EOF inside another error is a file cut short
		err = errors.New("it cannot be unpacked, so it is damaged or cut short: " + err.Error())
	}
	return n, err
}

// readZip reads a workbook, or the one table in any other archive.
func (r Reader) readZip(whole *io.SectionReader, depth int, row *Row) error {
	archive, err := zip.NewReader(whole, whole.Size())
	if err != nil {
		return fmt.Errorf("the workbook or zip archive is damaged: %w", err)
	}
	has := func(name string) bool {
		return slices.ContainsFunc(archive.File, func(file *zip.File) bool { return strings.EqualFold(file.Name, name) })
	}
	switch {
	case has("xl/workbook.bin"), has("META-INF/manifest.xml"):
		return errors.New("it is an .xlsb or OpenDocument file; save it as .xlsx or CSV")
	case has("[Content_Types].xml"):
		return r.readWorkbook(whole, archive, row)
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
	stream, err := file.Open() // closing it would only return its buffers to a pool
	return r.readStream(unpacking{stream, err}, depth+1, row)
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
