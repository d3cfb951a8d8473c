package arrowio

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/check"
)

// scan returns the number of rows that were visited.
func scan(data []byte) (rows int, err error) {
	err = Scan(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), Visitor{
		Schema: func(Schema) error { return nil },
		Batch: func(batch []table.Column) error {
			rows += len(batch[0].Null)
			return nil
		},
	})
	return rows, err
}

// written returns a Parquet file of ours up to its footer, and the footer as another library reads it.
func written() (body []byte, footer format.FileMetaData) {
	t := table.New("name", "cost")
	t.Add("pump", 1.5)
	var file bytes.Buffer
	check.OK(WriteParquet(&file, t, nil))
	data := file.Bytes()
	end := len(data) - 8
	start := end - int(binary.LittleEndian.Uint32(data[end:]))
	check.OK(thrift.Unmarshal(new(thrift.CompactProtocol), data[start:end], &footer))
	return data[:start], footer
}

func TestTheSchemaIsOneThatRReads(t *testing.T) {
	_, footer := written()
	var got []format.FieldRepetitionType
	for _, element := range footer.Schema {
		got = append(got, element.RepetitionType.V)
	}
	if !slices.Equal(got, []format.FieldRepetitionType{format.Required, format.Optional, format.Optional}) {
		t.Errorf("the root and the columns are %v", got)
	}
}

func TestAParquetFooterIsHeldToTheLimits(t *testing.T) {
	for want, change := range map[error]func(*format.FileMetaData){
		ErrRows:  func(f *format.FileMetaData) { f.NumRows, f.RowGroups[0].NumRows = 250e6, 250e6 },
		ErrBytes: func(f *format.FileMetaData) { f.RowGroups[0].TotalByteSize = 17 << 30 },
	} {
		body, footer := written()
		change(&footer)
		encoded := check.Must(thrift.Marshal(new(thrift.CompactProtocol), &footer))
		length := binary.LittleEndian.AppendUint32(nil, uint32(len(encoded)))
		rows, err := scan(slices.Concat(body, encoded, length, []byte("PAR1")))
		if !errors.Is(err, want) || rows > 0 {
			t.Errorf("want %q at once, got %v after %d rows", want, err, rows)
		}
	}
}

func TestArrowBatchesAreHeldToTheLimits(t *testing.T) {
	const rows = 210_000_000 // nulls take no room
	schema := arrow.NewSchema([]arrow.Field{{Name: "cost", Type: arrow.Null}}, nil)
	batch := array.NewRecord(schema, []arrow.Array{array.NewNull(rows)}, rows)
	var file, stream bytes.Buffer
	writers := []interface {
		Write(arrow.Record) error
		Close() error
	}{
		check.Must(ipc.NewFileWriter(&sink{w: &file}, ipc.WithSchema(schema))),
		ipc.NewWriter(&stream, ipc.WithSchema(schema)),
	}
	for _, w := range writers {
		check.OK(errors.Join(w.Write(batch), w.Close()))
	}
	for _, data := range [][]byte{file.Bytes(), stream.Bytes()} {
		visited, err := scan(data)
		if !errors.Is(err, ErrRows) || visited > 0 {
			t.Errorf("got %v after %d rows", err, visited)
		}
	}
}

func TestHadoopsLZ4(t *testing.T) {
	part := bytes.Repeat([]byte("wear"), 50)
	block := make([]byte, lz4.CompressBlockBound(len(part)))
	block = block[:check.Must(lz4.CompressBlock(part, block, nil))]
	frame := binary.BigEndian.AppendUint32(nil, uint32(len(part)))
	frame = binary.BigEndian.AppendUint32(frame, uint32(len(block)))
	got := make([]byte, 2*len(part))
	err := decompressLZ4(got, slices.Concat(frame, block, frame, block))
	if err != nil || !bytes.Equal(got, slices.Concat(part, part)) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestDamagedForeignFilesAreRefusedOrRead(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, path := range check.Must(filepath.Glob(filepath.Join(check.Root(), "export/testdata/foreign/*"))) {
		original := check.Must(os.ReadFile(path))
		refused := 0
		for range 150 {
			data := slices.Clone(original)
			copy(data[rng.IntN(len(data)):], []byte{0xff, 0xff, 0x7f, byte(rng.Int())}[rng.IntN(4):])
			_, err := scan(data)
			if err != nil {
				refused++
			}
		}
		if refused == 0 {
			t.Errorf("no damage to %s was noticed", path)
		}
	}
}

func TestAPageWithTooFewLevelsIsRefused(t *testing.T) {
	costs := table.New("cost")
	for range 40 {
		costs.Add(1.5)
	}
	var file bytes.Buffer
	check.OK(WriteParquet(&file, costs, nil))
	levels := []byte{2, 0, 0, 0, 2 * 40, 1} // their length, and a run of 40 ones
	if bytes.Count(file.Bytes(), levels) != 1 {
		t.Fatal("the levels are not where this test expects them")
	}
	_, err := scan(bytes.Replace(file.Bytes(), levels, []byte{2, 0, 0, 0, 0, 1}, 1))
	check.Error(t, err, "damaged", "fewer than its 40 rows")
}
