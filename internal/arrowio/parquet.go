package arrowio

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/riskavi/go-riskavi/export/table"
)

const (
	readCells = 1 << 17 // in a batch; they stay in a processor's cache while they are converted

	// arrowSchemaKey is where Arrow's writers keep the types that Parquet lacks.
	arrowSchemaKey = "ARROW:schema"
)

// A parquetFile is read through Arrow's column readers. Its table reader starts
// goroutines, whose panics on a damaged file could not be caught, and its reader of the
// footer refuses a file for one column of a type that is newer than itself.
type parquetFile struct {
	whole     *io.SectionReader
	footer    format.FileMetaData
	metadata  map[string]string
	columns   []*node
	skipLists bool
}

func openParquet(whole *io.SectionReader, skipLists bool) (*parquetFile, error) {
	f := &parquetFile{whole: whole, skipLists: skipLists, metadata: map[string]string{}}
	err := f.readFooter()
	if err != nil {
		return nil, err
	}
	for _, pair := range f.footer.KeyValueMetadata {
		f.metadata[pair.Key] = pair.Value
	}
	f.columns = columnsOf(f.footer.Schema, arrowTypes(f.metadata[arrowSchemaKey]))
	delete(f.metadata, arrowSchemaKey)

	var rows, size int64
	for _, group := range f.footer.RowGroups {
		rows += max(0, group.NumRows)
		size += group.TotalByteSize
	}
	switch {
	case rows > MaxRows:
		return nil, ErrRows
	case size > MaxBytes:
		return nil, ErrBytes
	case rows != f.footer.NumRows:
		return nil, fmt.Errorf("it has %d of its %d rows", rows, f.footer.NumRows)
	}
	return f, nil
}

// readFooter reads the end of the file: the footer, its length, and the magic letters.
func (f *parquetFile) readFooter() error {
	var tail [8]byte
	end := f.whole.Size() - int64(len(tail))
	_, err := f.whole.ReadAt(tail[:], end)
	length := int64(binary.LittleEndian.Uint32(tail[:]))
	if err != nil || !bytes.HasPrefix(parquetMagic, tail[4:]) || length > end {
		return errors.New("it has no footer, so it may have been cut short")
	}
	data := make([]byte, length)
	_, err = f.whole.ReadAt(data, end-length)
	if err != nil {
		return err
	}
	reader := new(thrift.CompactProtocol).NewReaderFromBytes(data)
	return thrift.NewDecoder(boundedLists{reader, length}).Decode(&f.footer)
}

// thriftReader can be embedded, which thrift.Reader cannot, having a method of its own name.
type thriftReader = thrift.Reader

// boundedLists refuses a list with more entries than there are bytes, for which the
// decoder would run out of memory.
type boundedLists struct {
	thriftReader
	bytes int64
}

func (r boundedLists) ReadList() (thrift.List, error) {
	list, err := r.thriftReader.ReadList()
	if int64(list.Size) > r.bytes {
		return list, io.ErrUnexpectedEOF
	}
	return list, err
}

// arrowTypes returns the type that each column had in Arrow. It returns none if
// the schema is absent or cannot be read, since Parquet's own types then serve.
func arrowTypes(encoded string) map[string]arrow.DataType {
	types := map[string]arrow.DataType{}
	_ = guard(func() error {
		data, err := base64.StdEncoding.DecodeString(encoded)
		if err != nil {
			return err
		}
		stream, err := openArrow(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), true)
		if err != nil {
			return err
		}
		for _, field := range stream.reader.Schema().Fields() {
			types[field.Name] = field.Type
		}
		return nil
	})
	return types
}

func (f *parquetFile) schema() Schema {
	s := newSchema(f.metadata)
	for j, n := range f.columns {
		var c table.Column
		if !n.nested() {
			c = f.leafReader(n, format.ColumnMetaData{})(0).Column
		} else if f.skipLists {
			s.Unread[j] = "holds lists; give each value a row of its own"
		}
		c.Name = n.path
		s.Columns = append(s.Columns, c)
		_, s.Durations[j] = n.meaning.(*arrow.DurationType)
	}
	return s
}

func (f *parquetFile) batches(visit func([]table.Column) error) error {
	step := max(1, readCells/len(f.columns))
	for _, group := range f.footer.RowGroups {
		readers := mapped(f.columns, func(n *node) func(int) table.Column { return f.columnReader(n, group) })
		for left := int(group.NumRows); left > 0; left -= step {
			err := visit(mapped(readers, func(read func(int) table.Column) table.Column { return read(min(left, step)) }))
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// columnReader returns what reads the next rows of a column in a group. It panics on damage.
func (f *parquetFile) columnReader(n *node, group format.RowGroup) func(rows int) table.Column {
	switch {
	case !n.nested():
		read := f.leafReader(n, group.Columns[n.leaves[0].place].MetaData)
		return func(rows int) table.Column { return read(rows).Column }
	case f.skipLists:
		return nulls
	}
	a := assembler{}
	for _, leaf := range n.leaves {
		chunk := group.Columns[leaf.place].MetaData
		a[leaf] = &cursor{read: f.leafReader(leaf, chunk), left: chunk.NumValues}
	}
	return func(rows int) table.Column {
		c := nulls(rows)
		for i := range rows {
			c.Texts[i] = a.field(n)
			c.Null[i] = c.Texts[i] == "null"
		}
		return c
	}
}
