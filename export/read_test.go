package export_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/riskavi/go-riskavi/export"
	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/check"
)

// foreign reads one of the files that testdata/foreign.py writes.
func foreign(name string) *table.Table {
	return check.Must(export.Read(filepath.Join("testdata", "foreign", name)))
}

func TestEveryTypeKeepsItsValues(t *testing.T) {
	const want = "[1.5 7 60.5 13:05:09.00025 0xff00 00000000-0000-0000-0000-0000000000ff -12.5 [1,2]] " +
		"[-5.960464477539063e-08 18446744073709551615 <nil> <nil> plain <nil> 0.01 []]"
	for _, name := range []string{"types.arrow", "types.parquet"} {
		got := foreign(name)
		if fmt.Sprint(got.Row(0), got.Row(1)) != want || got.Names()[7] != "list" {
			t.Errorf("%s holds %v and %v under %q", name, got.Row(0), got.Row(1), got.Names())
		}
	}
}

// Each column of these files has a twin, in which Python has written its values as JSON.
func TestListsComeBackAsJSON(t *testing.T) {
	for _, name := range []string{"lists.parquet", "lists-v2.parquet", "lists.arrow"} {
		path := filepath.Join(t.TempDir(), "again.parquet")
		check.OK(export.Write(path, foreign(name)))
		got := check.Must(export.Read(path))
		for _, column := range []string{"numbers", "nested", "records", "map"} {
			values, want := check.Must(got.Strings(column)), check.Must(got.Strings(column+" json"))
			if len(want) != 60 || !slices.Equal(values, want) {
				t.Errorf("%s: %s is\n%q, and not\n%q", name, column, values, want)
			}
		}
	}
}

func TestTypesThatArrowsLibraryLacks(t *testing.T) {
	for name, want := range map[string]string{
		"narrow-decimals.arrow": "[-12.5 0.01 3] [<nil> 7 4]", "polars.arrow": "[-3 a 3] [<nil> b 4]",
	} {
		if got := foreign(name); fmt.Sprint(got.Row(0), got.Row(1)) != want {
			t.Errorf("%s holds %v and %v", name, got.Row(0), got.Row(1))
		}
	}
	if costs := check.Must(foreign("variant.parquet").Floats("cost")); !slices.Equal(costs, []float64{3, 4}) {
		t.Errorf("the costs beside a variant are %v", costs)
	}
}

func TestAnEvenlySpacedIndexIsAColumn(t *testing.T) {
	for _, name := range []string{"range.parquet", "range.arrow"} {
		path := filepath.Join(t.TempDir(), "again.parquet")
		check.OK(export.Write(path, foreign(name).Head(2)))
		got := check.Must(export.Read(path))
		if contents(got) != "[years loss] [int int] 2 [70 300] [18 200] []" ||
			!strings.Contains(got.Metadata["pandas"], `"index_columns":["loss"]`) {
			t.Errorf("%s: got %s, %s", name, contents(got), got.Metadata["pandas"])
		}
	}
	if got := foreign("range-filtered.parquet"); len(got.Names()) != 1 {
		t.Errorf("an index of other rows was taken: %v", got)
	}
}

func TestAColumnOfCSVTakesTheKindOfAllItsRows(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.csv")
	text := "PAR1,late float,late text,late value,flag\n" + strings.Repeat("1,2,1.50,,true\n", 10_000) + "1,2.5,x,3,FALSE\n"
	check.OK(os.WriteFile(path, []byte(text), 0o600))
	got := check.Must(export.Read(path))
	if fmt.Sprint(got.Kinds(), got.Row(0), got.Row(10_000)) != "[int float text int bool] [1 2 1.50 <nil> true] [1 2.5 x 3 false]" {
		t.Errorf("got %v, %v and %v", got.Kinds(), got.Row(0), got.Row(10_000))
	}

	for _, bad := range []string{"1,2\n", "1,2,3,4,5,6\n", "1,2,\"3\",4\n"} {
		check.OK(os.WriteFile(path, []byte(text+bad), 0o600))
		_, err := export.Read(path)
		check.Error(t, err, "data row 10002", "wrong number of fields")
	}
}

func TestAnyTableComesBackAsWritten(t *testing.T) {
	folder := t.TempDir()
	check.Property(t, func(t *rapid.T) {
		want := table.New("text", "float", "int", "bool").Declare(table.Text, table.Float, table.Int, table.Bool)
		want.Add("word", 0.5, 1, true) // so that CSV shows the kinds
		values := []*rapid.Generator[any]{
			rapid.StringMatching(`[a-cé=", \n]{1,4}`).AsAny(), rapid.Float64().AsAny(), rapid.Int64().AsAny(), rapid.Bool().AsAny(),
		}
		for range rapid.IntRange(0, 30).Draw(t, "rows") {
			row := make([]any, len(values))
			for j, value := range values {
				if rapid.Bool().Draw(t, "filled") {
					row[j] = value.Draw(t, "value")
				}
			}
			want.Add(row...)
		}

		path := filepath.Join(folder, rapid.SampledFrom([]string{"t.parquet", "t.arrow", "t.csv"}).Draw(t, "name"))
		check.OK(export.Write(path, want))
		got := check.Must(export.Read(path))
		for i := range max(got.Len(), want.Len()) {
			if !slices.Equal(got.Row(i), want.Row(i)) {
				t.Fatalf("row %d is %#v, and not %#v", i, got.Row(i), want.Row(i))
			}
		}
	})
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
	for _, site := range []string{"the%20site=east%20quay", "the%20site=__HIVE_DEFAULT_PARTITION__"} {
		check.OK(os.Mkdir(filepath.Join(folder, site), 0o700))
		check.OK(export.Write(filepath.Join(folder, site, "0.parquet"), awkward().Select("cost").Head(1)))
	}
	got := contents(check.Must(export.Read(folder)))
	if got != "[cost the site] [float text] 2 [0.1 <nil>] [0.1 east quay] []" {
		t.Errorf("got %s", got)
	}
}
