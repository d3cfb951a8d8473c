package arrowio

import (
	"bytes"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/apache/arrow/go/v15/parquet/pqarrow"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/check"
)

func TestTimestampsKeepLocalTime(t *testing.T) {
	instant := arrow.Timestamp(time.Date(2023, 6, 30, 23, 0, 0, 0, time.UTC).UnixMilli())
	var fields []arrow.Field
	for _, zone := range []string{"Europe/London", "-05:00", "", "Nowhere/Known"} {
		fields = append(fields, arrow.Field{Name: "in " + zone,
			Type: &arrow.TimestampType{Unit: arrow.Millisecond, TimeZone: zone}})
	}
	builder := array.NewRecordBuilder(memory.DefaultAllocator, arrow.NewSchema(fields, nil))
	for _, column := range builder.Fields() {
		column.(*array.TimestampBuilder).Append(instant)
	}
	record := builder.NewRecord()
	type writer interface {
		Write(arrow.Record) error
		Close() error
	}
	for name, open := range map[string]func(io.Writer) writer{
		"arrow": func(f io.Writer) writer { return ipc.NewWriter(f, ipc.WithSchema(record.Schema())) },
		"parquet": func(f io.Writer) writer {
			properties := pqarrow.NewArrowWriterProperties(pqarrow.WithStoreSchema())
			return check.Must(pqarrow.NewFileWriter(record.Schema(), f, nil, properties))
		},
	} {
		var file bytes.Buffer
		w := open(&file)
		check.OK(w.Write(record))
		check.OK(w.Close())
		var got []string
		check.OK(Scan(io.NewSectionReader(bytes.NewReader(file.Bytes()), 0, int64(file.Len())), Visitor{
			Schema: func(Schema) error { return nil },
			Batch: func(batch []table.Column) error {
				for _, column := range batch {
					got = append(got, column.Texts...)
				}
				return nil
			},
		}))
		want := "2023-07-01T00:00:00+01:00 2023-06-30T18:00:00-05:00 2023-06-30T23:00:00Z 2023-06-30T23:00:00Z"
		if !slices.Equal(got, strings.Fields(want)) {
			t.Errorf("%s: %q", name, got)
		}
	}
}
