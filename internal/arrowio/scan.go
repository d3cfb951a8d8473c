package arrowio

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/apache/arrow/go/v15/arrow/memory"

	"github.com/riskavi/go-riskavi/export/table"
)

// A Cell is one value. Dates are text, as in RFC 3339. Its Text is valid only
// during the call that receives it.
type Cell struct {
	Kind  table.Kind
	Null  bool
	Float float64
	Int   int64 // also 0 or 1 for a Bool
	Text  string
}

// A Schema describes a file. A column of a nested type is Text, and all null.
type Schema struct {
	Names    []string
	Kinds    []table.Kind
	Metadata map[string]string
}

// A Visitor receives a file's schema and then its rows.
type Visitor struct {
	Schema func(Schema) error
	Row    func([]Cell) error
}

var (
	parquetMagic = []byte("PAR1")
	arrowMagic   = []byte("ARROW1")
	streamMagic  = []byte{0xff, 0xff, 0xff, 0xff}
)

// Recognises reports whether a file that starts with head is for [Scan].
func Recognises(head []byte) bool {
	return bytes.HasPrefix(head, parquetMagic) || bytes.HasPrefix(head, arrowMagic) || bytes.HasPrefix(head, streamMagic)
}

// Scan reads a Parquet file, an Arrow file or an Arrow stream. The visitor's
// errors come back as they are.
func Scan(file *os.File, visit Visitor) (err error) {
	var stopped error
	guarded := Visitor{
		Schema: func(s Schema) error { stopped = visit.Schema(s); return stopped },
		Row:    func(row []Cell) error { stopped = visit.Row(row); return stopped },
	}
	defer func() {
		if r := recover(); r != nil { // the library panics on many kinds of damage
			err = fmt.Errorf("%v", r)
		}
		if err != nil && stopped == nil {
			err = fmt.Errorf("the file is damaged, or uses a feature that cannot be read: %w", err)
		}
	}()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	whole, head := io.NewSectionReader(file, 0, info.Size()), make([]byte, 8)
	_, _ = file.ReadAt(head, 0) // a short file matches no magic number
	limit := limited{most: int(min(2<<30-1, 64<<20+1000*info.Size()))}
	switch {
	case bytes.HasPrefix(head, parquetMagic):
		return scanParquet(whole, limit, guarded)
	case Recognises(head):
		return scanArrow(whole, bytes.HasPrefix(head, streamMagic), limit, guarded)
	}
	return errors.New("it is neither Parquet nor Arrow")
}

// limited refuses a buffer that only a damaged length could ask for.
type limited struct {
	memory.GoAllocator
	most int
}

func (l *limited) Allocate(size int) []byte {
	if size < 0 || size > l.most {
		panic(fmt.Sprintf("it asks for a buffer of %d bytes", size))
	}
	return l.GoAllocator.Allocate(size)
}

func (l *limited) Reallocate(size int, old []byte) []byte {
	if size <= cap(old) {
		return old[:size]
	}
	grown := l.Allocate(size)
	copy(grown, old)
	return grown
}

func intCell(v int64) Cell      { return Cell{Kind: table.Int, Int: v} }
func floatCell(v float64) Cell  { return Cell{Kind: table.Float, Float: v} }
func timeCell(t time.Time) Cell { return Cell{Text: t.UTC().Format(time.RFC3339Nano)} }

func boolCell(v bool) Cell {
	if v {
		return Cell{Kind: table.Bool, Int: 1}
	}
	return Cell{Kind: table.Bool}
}

// singleCell reads a float32 as the decimal that it prints as.
func singleCell(v float32) Cell { return decimalCell(strconv.FormatFloat(float64(v), 'g', -1, 32)) }

func decimalCell(text string) Cell {
	v, _ := strconv.ParseFloat(text, 64)
	return floatCell(v)
}

func unsignedCell(v uint64) Cell {
	if int64(v) < 0 {
		return Cell{Text: strconv.FormatUint(v, 10)}
	}
	return intCell(int64(v))
}

// Value returns the cell as a table holds it.
func (c Cell) Value() any {
	switch {
	case c.Null:
		return nil
	case c.Kind == table.Float:
		return c.Float
	case c.Kind == table.Int:
		return c.Int
	case c.Kind == table.Bool:
		return c.Int == 1
	}
	return strings.Clone(c.Text)
}
