package export_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/export"
	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/check"
)

// foreign reads one of the files that testdata/foreign.py writes.
func foreign(name string) *table.Table {
	return check.Must(export.Read(filepath.Join("testdata", "foreign", name)))
}

func TestNoTypeTurnsIntoNullsUnannounced(t *testing.T) {
	var logged strings.Builder
	log.SetOutput(&logged)
	defer log.SetOutput(os.Stderr)
	const first = "[1.5 7 60.5 13:05:09.00025 0xff00 00000000-0000-0000-0000-0000000000ff -12.5 %s]"
	const second = "[-5.960464477539063e-08 18446744073709551615 <nil> <nil> plain <nil> 0.01 %s]"
	for name, lists := range map[string][]any{"types.arrow": {"[1,2]", "[]"}, "types.parquet": {"<nil>", "<nil>"}} {
		got := foreign(name)
		if fmt.Sprint(got.Row(0), got.Row(1)) != fmt.Sprintf(first+" "+second, lists...) {
			t.Errorf("%s holds %v and %v", name, got.Row(0), got.Row(1))
		}
	}
	check.Error(t, errors.New(logged.String()), `types.parquet: column "list`, "holds lists")
}

func TestLZ4AndByteStreamSplit(t *testing.T) {
	for _, name := range []string{"split-lz4.parquet", "split-lz4-v2.parquet", "split-zstd.parquet"} {
		got := foreign(name)
		for i := range 300 {
			want := []any{float64(i) / 4, i * i, strconv.Itoa(i % 10)}
			if i%7 == 0 {
				want[0] = nil
			}
			if fmt.Sprint(got.Row(i)) != fmt.Sprint(want) {
				t.Fatalf("%s: row %d is %v", name, i, got.Row(i))
			}
		}
	}
}

// rewritten reads pandas' two files, changes an attribute, and writes each in both formats.
func rewritten(t *testing.T) (folder string) {
	folder = t.TempDir()
	for _, name := range []string{"attrs.parquet", "attrs.arrow"} {
		got := foreign(name)
		if got.Metadata["unit"] != "EUR" || got.Metadata["year"] != "2024" {
			t.Errorf("%s has the metadata %v", name, got.Metadata)
		}
		got.Metadata["unit"] = "USD"
		check.OK(export.Write(filepath.Join(folder, name+".parquet"), got))
		check.OK(export.Write(filepath.Join(folder, name+".arrow"), got))
	}
	return folder
}

func TestAttrsKeepTheirTypes(t *testing.T) {
	const want = `{"digits":"7","riskavi_format_version":"1","source":{"checked":true},"unit":"USD","year":2024}`
	for _, path := range check.Must(filepath.Glob(filepath.Join(rewritten(t), "*"))) {
		metadata := check.Must(export.Read(path)).Metadata
		var frame struct{ Attributes json.RawMessage }
		check.OK(json.Unmarshal([]byte(metadata["pandas"]), &frame))
		if metadata["PANDAS_ATTRS"] != want || string(frame.Attributes) != want {
			t.Errorf("%s has the metadata %v", path, metadata)
		}
	}
}

func TestPandasFindsItsAttrsAgain(t *testing.T) {
	skipUnlessSlow(t)
	check.Run(t, ".", check.Python(t, "pandas", "pyarrow"), "testdata/attrs.py", rewritten(t))
}

func TestOurCSVReadsBack(t *testing.T) {
	codes := table.New("=code", "size")
	codes.Add("007", 1e20)
	codes.Add("12", 2)
	gap := table.New("cost")
	gap.Add(nil)
	gap.Add(0.5)
	path := filepath.Join(t.TempDir(), "t.csv")
	for _, want := range []*table.Table{awkward().Select("name", "count", "cost", "flag"), codes, gap} {
		check.OK(export.Write(path, want))
		got := check.Must(export.Read(path))
		if contents(got) != contents(want) {
			t.Errorf("got %s, want %s", contents(got), contents(want))
		}
	}
	check.OK(os.Rename(path, path+".txt"))
	_, err := export.Read(path + ".txt")
	if err == nil || !strings.HasSuffix(err.Error(), "t.csv.txt: it is neither Parquet nor Arrow") {
		t.Errorf("got %v", err)
	}
}

func contents(t *table.Table) string {
	return fmt.Sprint(t.Names(), t.Kinds(), t.Len(), t.Row(0), t.Row(1), t.Row(2))
}

func TestAFolderIsOneTable(t *testing.T) {
	folder := t.TempDir()
	for _, site := range []string{"site=east%20quay", "site=__HIVE_DEFAULT_PARTITION__"} {
		check.OK(os.Mkdir(filepath.Join(folder, site), 0o700))
		check.OK(export.Write(filepath.Join(folder, site, "0.parquet"), awkward().Select("cost").Head(1)))
	}
	got := contents(check.Must(export.Read(folder)))
	if got != "[cost site] [float text] 2 [0.1 <nil>] [0.1 east quay] []" {
		t.Errorf("got %s", got)
	}
}
