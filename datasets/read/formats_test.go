package read_test

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
	"github.com/ulikunitz/xz"
	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/unicode"

	"github.com/riskavi/go-riskavi/datasets/read"
	"github.com/riskavi/go-riskavi/datasets/records"
	"github.com/riskavi/go-riskavi/export"
	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/check"
)

const twoCosts = "cost\n15\n25\n"

func packed[W io.WriteCloser](content string, packer func(io.Writer) W) string {
	var out bytes.Buffer
	w := packer(&out)
	check.Must(io.WriteString(w, content))
	check.OK(w.Close())
	return out.String()
}

// zipped takes the name and the content of each file in turn.
func zipped(files ...string) string {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for k := 0; k < len(files); k += 2 {
		check.Must(io.WriteString(check.Must(w.Create(files[k])), files[k+1]))
	}
	check.OK(w.Close())
	return out.String()
}

func writeCosts(path string, costs ...float64) {
	t := table.New("bill")
	for _, cost := range costs {
		t.Add(cost)
	}
	check.OK(os.MkdirAll(filepath.Dir(path), 0o700))
	check.OK(export.Write(path, t))
}

func TestPackedFiles(t *testing.T) {
	path := filepath.Join(t.TempDir(), "costs.parquet")
	writeCosts(path, 15, 25)
	parquet := string(check.Must(os.ReadFile(path)))
	gzipped := packed(twoCosts, gzip.NewWriter)
	var cases []costsCase
	for _, content := range []string{
		parquet, gzipped, packed(parquet, gzip.NewWriter), packed(twoCosts, lz4.NewWriter),
		packed(twoCosts, func(w io.Writer) *xz.Writer { return check.Must(xz.NewWriter(w)) }),
		packed(twoCosts, func(w io.Writer) *zstd.Encoder { return check.Must(zstd.NewWriter(w)) }),
		zipped("data/costs.csv", twoCosts, "__MACOSX/data/._costs.csv", "x", "README.txt", "Some costs"),
		zipped("costs.xlsx", workbook([]any{"cost"}, []any{15}, []any{25})),
	} {
		cases = append(cases, costsCase{content, "15 25", ""})
	}
	checkCosts(t, read.Options{}, cases)
	several := zipped("a.csv", "cost\n1\n", "new/b.csv", twoCosts)
	checkCosts(t, read.Options{Sheet: "b.csv"}, []costsCase{{several, "15 25", ""}})
	onion := twoCosts
	for range 5 {
		onion = packed(onion, gzip.NewWriter)
	}
	checkRefusals(t, read.Options{}, map[string]string{
		several: `the files ["a.csv" "new/b.csv"]; name the one`, gzipped[:len(gzipped)-3]: "cut short", onion: "times over",
	})
	checkRefusals(t, read.Options{Sheet: "b"}, map[string]string{twoCosts: "no sheets", parquet: "no sheets"})
}

func TestALongPipe(t *testing.T) {
	const rows = 20_000
	options, _ := listening(read.Options{}, "cost,remark\n"+strings.Repeat("2,"+strings.Repeat("7", 1000)+"\n", rows))
	if len(check.Must(options.Costs("-", "", "")).Costs) != rows {
		t.Error("rows were lost")
	}
}

func TestPartitionedFolders(t *testing.T) {
	folder := t.TempDir()
	writeCosts(filepath.Join(folder, "year=2023", "part-0.parquet"), 15)
	writeCosts(filepath.Join(folder, "year=2024", "part-0.parquet"), 25, 35)
	writeCosts(filepath.Join(folder, "_temporary", "part-0.parquet"), 99)
	bills := check.Must(read.Costs(folder, "", ""))
	years := check.Must(read.Costs(folder, "year", ""))
	if fmt.Sprint(bills.Costs, years.Costs) != "[15 25 35] [2023 2024 2024]" {
		t.Errorf("got %v and %v", bills, years)
	}
	writeCosts(filepath.Join(folder, "other.parquet"), 1)
	_, err := read.Costs(folder, "", "")
	check.Error(t, err, "not one table", "other.parquet")
	_, err = read.Costs(t.TempDir(), "", "")
	check.Error(t, err, "no Parquet or Arrow files")
}

func TestNamedEncodings(t *testing.T) {
	for name, c := range map[string]struct {
		encoding encoding.Encoding
		state    string
	}{
		"shift_jis": {japanese.ShiftJIS, "故障表"}, "cp932": {japanese.ShiftJIS, "良好"},
		"cp1251": {charmap.Windows1251, "исправен"}, "CP949": {korean.EUCKR, "고장"}, "cp850": {charmap.CodePage850, "usé"},
	} {
		content := check.Must(c.encoding.NewEncoder().String(costHeader + c.state + ",go," + c.state + ",1,1\n"))
		options, said := listening(read.Options{Encoding: name}, content)
		if check.Must(options.Model("-")).States()[0] != c.state {
			t.Errorf("%s was misread", name)
		}
		said.expect(t, name, "")
	}
	bare := check.Must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(twoCosts))
	checkRefusals(t, read.Options{}, map[string]string{"site,cost\n\x97\xc7\x8d\x44,1\n": "--encoding", bare: "--encoding"})
	checkCosts(t, read.Options{Encoding: "utf-16be"}, []costsCase{{bare, "15 25", ""}})
	checkCosts(t, read.Options{}, []costsCase{{"site,cost\n\xab\xa0us\xe9\xa0\xbb,1\n", "1", "Windows-1252"}})
	checkRefusals(t, read.Options{Encoding: "klingon"}, map[string]string{twoCosts: `"klingon" is not known`})
	checkRefusals(t, read.Options{Encoding: "utf-8"}, map[string]string{"site,cost\n\xe9,1\n": "row 2 is not in the"})
}

func TestLimitsAreNamed(t *testing.T) {
	wide := func(separator string) string {
		return strings.Repeat("c"+separator, 20_000) + "cost\n" + strings.Repeat("1"+separator, 20_000) + "1\n"
	}
	claim := func(name string, size uint64) string {
		var out bytes.Buffer
		archive := zip.NewWriter(&out)
		check.Must(archive.CreateRaw(&zip.FileHeader{Name: name, UncompressedSize64: size}))
		check.OK(archive.Close())
		return out.String()
	}
	// Gzip files can be joined end to end, so these 210 million lines take little room.
	tall := packed(twoCosts+strings.Repeat("1\n", 200_000), gzip.NewWriter) +
		strings.Repeat(packed(strings.Repeat("\n", 1e6), gzip.NewWriter), 210)
	checkRefusals(t, read.Options{}, map[string]string{
		wide(","): "limit of 16,384 columns", wide(";"): "limit of 16,384 columns", wide(" "): "limit of 16,384 columns",
		claim("huge.csv", 17<<30): "limit of 16 GB", claim("[Content_Types].xml", 201<<20): "limit of 200 MB", tall: "limit of 200 million rows",
	})
}

// book returns a workbook whose first sheet, Sheet1, has the rows, after a change.
func book(change func(*excelize.File), rows ...[]any) string {
	f := excelize.NewFile()
	fill(f, "Sheet1", rows...)
	change(f)
	return check.Must(f.WriteToBuffer()).String()
}

func fill(f *excelize.File, sheet string, rows ...[]any) {
	check.Must(f.NewSheet(sheet))
	for i, row := range rows {
		check.OK(f.SetSheetRow(sheet, fmt.Sprint("A", i+1), &row))
	}
}

func formatted(code, from, to string) func(*excelize.File) {
	return func(f *excelize.File) {
		check.OK(f.SetCellStyle("Sheet1", from, to, check.Must(f.NewStyle(&excelize.Style{CustomNumFmt: &code}))))
	}
}

func TestTheWorksheetIsChosenOpenly(t *testing.T) {
	old := [][]any{{"cost"}, {1}, {2}}
	addNew := func(f *excelize.File) { fill(f, "new", []any{"bill"}, []any{15}, []any{25}) }
	hidden := book(func(f *excelize.File) {
		addNew(f)
		f.SetActiveSheet(1)
		check.OK(f.SetSheetVisible("Sheet1", false))
	}, old...)
	both := book(func(f *excelize.File) { fill(f, "new", []any{"loss"}, []any{15}, []any{25}) }, old...)
	beside := book(func(f *excelize.File) { fill(f, "data", old...) }, []any{"setting", "value"}, []any{"rate", 3})
	checkCosts(t, read.Options{}, []costsCase{
		{hidden, "15 25", ""}, {beside, "1 2", ""},
	})
	checkRefusals(t, read.Options{}, map[string]string{both: `["Sheet1" "new"] fit equally well; name the one to read (--sheet)`})
	checkCosts(t, read.Options{Sheet: "NEW"}, []costsCase{{both, "15 25", ""}})
	checkCosts(t, read.Options{Sheet: "Sheet1"}, []costsCase{{hidden, "1 2", ""}})
	checkRefusals(t, read.Options{Sheet: "old"}, map[string]string{both: `no worksheet "old" among ["Sheet1" "new"]`})
}

func TestWorksheetCells(t *testing.T) {
	rows := [][]any{{"site", "cost"}, {"a", 15}, {"b", 25}, {"c", 45}}
	cases := []costsCase{
		{book(func(f *excelize.File) { check.OK(f.SetRowVisible("Sheet1", 3, false)) }, rows...), "15 25 45", "hidden"},
		{book(func(f *excelize.File) { check.OK(f.MergeCell("Sheet1", "B2", "B3")) }, rows...), "15 45", "counts once"},
	}
	for _, code := range []string{`0.0" per day in March"`, `#,##0 [$kr-41D];[Red]-#,##0`, `0\ \d`, `0.00E+00`, `0%`, `[mm]`, `[h]:mm`} {
		cases = append(cases, costsCase{book(formatted(code, "B2", "B4"), rows...), "15 25 45", ""})
	}
	checkCosts(t, read.Options{}, cases)
	uncomputed := book(func(f *excelize.File) { check.OK(f.SetCellFormula("Sheet1", "B5", "B2*2")) }, rows...)
	checkRefusals(t, read.Options{DropMissing: true}, map[string]string{
		uncomputed: `row 5: column "cost": the formula "=B2*2" has no stored value`,
		book(formatted("mm/yy", "B2", "B4"), rows...): "not a number",
		book(set("B3", true), rows...):                "row 3 has TRUE or FALSE, and row 2 a number",
		book(set("B3", "1.250"), rows...):             "ambiguous",
		book(func(f *excelize.File) {
			formatted(`"$"#,##0`, "B2", "B3")(f)
			formatted(`[$¥-411]#,##0`, "B4", "B4")(f)
		}, rows...): `"JPY" is in another currency than "USD"`,
	})
}

func set(cell string, value any) func(*excelize.File) {
	return func(f *excelize.File) { check.OK(f.SetCellValue("Sheet1", cell, value)) }
}

func TestRemarksBesideAWorksheetsTable(t *testing.T) {
	rows := [][]any{{"site", "bill"}, {"a", 15}, {"b", 25}, {"c", 45}}
	var cases []costsCase
	for _, cell := range []string{"C3", "D1", "D3", "D7"} {
		cases = append(cases, costsCase{book(set(cell, "ask Bo"), rows...), "15 25 45", ""},
			costsCase{book(set(strings.Replace(cell, "1", "2", 1), 85), rows...), "15 25 45", ""})
	}
	checkCosts(t, read.Options{}, cases)
}

// edited returns a workbook in which one text is replaced by another, in every part.
func edited(workbook string, pairs ...string) string {
	var files []string
	for _, part := range check.Must(zip.NewReader(strings.NewReader(workbook), int64(len(workbook)))).File {
		content := string(check.Must(io.ReadAll(check.Must(part.Open()))))
		files = append(files, part.Name, strings.NewReplacer(pairs...).Replace(content))
	}
	return zipped(files...)
}

func TestRowsThatAWorksheetComputes(t *testing.T) {
	rows := [][]any{{"hours", "cost"}, {1, 15}, {4, 25}, {2, 45}, {111, 777}}
	const hours, cost = "<v>111</v>", "<v>777</v>"
	plain := book(func(*excelize.File) {}, rows...)
	tabled := func(cells string) string {
		return book(func(f *excelize.File) { check.OK(f.AddTable("Sheet1", &excelize.Table{Range: cells, Name: "Jobs"})) }, rows...)
	}
	formula := func(workbook, text string) string { return edited(workbook, cost, "<f>"+text+"</f>"+cost) }

	var cases []costsCase
	for _, workbook := range []string{
		edited(plain, hours, `<f t="shared" ref="A5:B5" si="0">MAX(A2:A4)</f>`+hours, cost, `<f t="shared" si="0"/>`+cost),
		formula(plain, "ROUND(_xlfn.STDEV.S($B$2:$B$4),2)"), formula(plain, "SUM(B2:B4)/3"),
		formula(tabled("A1:B4"), "AVERAGE(Jobs[cost])"),
		edited(tabled("A1:B5"), ` name="Jobs"`, ` name="Jobs" totalsRowCount="1"`),
		edited(tabled("A1:B5"), ` name="Jobs"`, ` name="Jobs" totalsRowCount="1"`, `"../tables/`, `"/xl/tables/`),
	} {
		cases = append(cases, costsCase{workbook, "15 25 45", "left out: 1, from row 5"})
	}
	for _, workbook := range []string{
		tabled("A1:B5"), formula(plain, "SUM(A2:A5)"), formula(plain, "SUM(Other!B2:B4)"), formula(plain, "MAX(B2:B4)+732"),
		formula(plain, "SUM(January[cost])"), formula(tabled("A1:B5"), "SUM(Jobs[[#This Row],[hours]])"),
	} {
		cases = append(cases, costsCase{workbook, "15 25 45 777", ""})
	}
	checkCosts(t, read.Options{}, cases)
	noTotalCost := edited(tabled("A1:B5"), ` name="Jobs"`, ` name="Jobs" totalsRowCount="1"`, cost, "")
	checkCosts(t, read.Options{}, []costsCase{{noTotalCost, "15 25 45", "left out"}})
	checkCosts(t, read.Options{AllRows: true}, []costsCase{{formula(plain, "SUM(B2:B4)"), "15 25 45 777", ""}})
}

func TestMergedCellsOfAModel(t *testing.T) {
	options, _ := listening(read.Options{}, book(func(f *excelize.File) {
		check.OK(f.MergeCell("Sheet1", "A2", "A4"))
		check.OK(f.MergeCell("Sheet1", "B2", "B3"))
		check.OK(f.MergeCell("Sheet1", "E2", "E3"))
	}, []any{"state", "action", "next_state", "probability", "cost"},
		[]any{"a", "go", "a", 0.5, 1}, []any{nil, nil, "b", 0.5}, []any{nil, "stop", "b", 1, 2}))
	got := asCSV(check.Must(options.Model("-")))
	if got != costHeader+"a,go,a,0.5,1\na,go,b,0.5,1\na,stop,b,1,2\n" {
		t.Errorf("got %s", got)
	}
}

func TestDatesComeFromTheValueWhateverTheFormat(t *testing.T) {
	rows := [][]any{{"month", "wear", "did"}}
	for k, month := range []time.Month{1, 2, 3, 5} {
		rows = append(rows, []any{time.Date(2024, month, 1, 0, 0, 0, 0, time.UTC), k * k, "run"})
	}
	columns := records.Columns{Period: "month", State: []string{"wear"}, Action: "did"}
	for _, code := range []string{"mm/yy", "mmm", `yyyy"年"m"月"`, "[$-409]d-mmm;@"} {
		log := check.Must(read.Log(file(t, book(formatted(code, "A2", "A5"), rows...)), columns))
		got := fmt.Sprint(changesOf(log))
		if got != "[1 3]" {
			t.Errorf("%s: the changes %s", code, got)
		}
	}
}

func BenchmarkCosts(b *testing.B) {
	t, rows := table.New("site", "cost"), [][]any{{"site", "cost"}}
	for i := range 100_000 {
		rows = append(rows, []any{fmt.Sprint("site ", i%50), float64(i*i%9973) / 7})
		t.Add(rows[i+1]...)
	}
	paths := map[string]string{"xlsx": file(b, book(func(*excelize.File) {}, rows...))}
	for _, format := range []string{"csv", "parquet"} {
		paths[format] = filepath.Join(b.TempDir(), "costs."+format)
		check.OK(export.Write(paths[format], t))
	}
	for format, path := range paths {
		b.Run(format, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				check.Must(read.Costs(path, "", ""))
			}
		})
	}
}

func ExampleOptions() {
	options := read.Options{
		Stdin:       strings.NewReader("year,repairs\n2023,\"$1,200.00\"\n2024,n/a\n2025,$800.00\nTotal,\"$2,000.00\"\n"),
		DropMissing: true,
		Warn:        func(message string) { fmt.Println(message) },
	}
	sample, err := options.Costs("-", "", "")
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(sample.Column, sample.Costs)
	// Output:
	// dropped 1 row (row 3) with a missing value
	// repairs [1200 800]
}
