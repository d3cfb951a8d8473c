package read_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/riskavi/go-riskavi/datasets/read"
	"github.com/riskavi/go-riskavi/datasets/records"
	"github.com/riskavi/go-riskavi/export"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

func file(t testing.TB, content string) string {
	path := filepath.Join(t.TempDir(), "table.csv")
	check.OK(os.WriteFile(path, []byte(content), 0o600))
	return path
}

var quiet = read.Options{Warn: func(string) {}}

const clean = "state,action,next_state,probability,cost\nusé,=go,007,0.25,1234.5\nusé,=go,usé,0.75,-2\n007,stop,007,1,0\n"

func asCSV(m *finite.Model) string {
	var text strings.Builder
	check.OK(m.Table().WriteCSV(&text))
	return text.String()
}

func workbook(rows ...[]any) string {
	book := excelize.NewFile()
	check.OK(book.SetCellValue("Sheet1", "A1", "Notes on the next sheet"))
	check.Must(book.NewSheet("data"))
	for i, row := range rows {
		check.OK(book.SetSheetRow("data", fmt.Sprint("B", 2*i+1), &row))
	}
	return check.Must(book.WriteToBuffer()).String()
}

func binaries(t testing.TB) map[string]string {
	out := map[string]string{"xlsx": workbook([]any{"My model"}, []any{"State", "Action", "Next state", "Probability", "Cost"},
		[]any{"usé", "=go", "007", 0.25, 1234.5}, []any{"usé", "=go", "usé", "75%", -2}, []any{"007", "stop", "007", 1, 0})}
	for _, name := range []string{"a.parquet", "a.arrow", "a.csv"} {
		path := filepath.Join(t.TempDir(), name)
		check.OK(export.Write(path, check.Must(read.Model(file(t, clean))).Table()))
		out[name] = string(check.Must(os.ReadFile(path)))
	}
	return out
}

func TestFilesAsPeopleSaveThemReadAlike(t *testing.T) {
	swap := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	variants := map[string]string{
		"bom": "\uFEFF" + clean, "crlf": swap("\n", "\r\n"), "cr": swap("\n", "\r"), "tabs": swap(",", "\t"),
		"utf16":  check.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(swap(",", "\t"))),
		"1252":   check.Must(charmap.Windows1252.NewEncoder().String(clean)),
		"german": "sep=;\n" + swap("1234.5", "1.234,5", ",", ";", ".", ","), "thousands": swap("1234.5", `"1,234.5"`),
		"title": "Cost, by state; 2026\n\n" + clean, "blanks": swap("\n", ",,\n\n,,,,\n"), "padded": swap(",", " , ", "usé", ` "usé" `),
		"percent": swap("0.25", "25%", "0.75", "75 %", "-2", "\u22122"), "names": swap("next_state", "IdStateTo", "state", "idStateFrom"),
		"pandas": ",state,action,next_state,probability,cost\n0,usé,=go,007,0.25,1234.5\n1,usé,=go,usé,0.75,-2\n2,007,stop,007,1,0",
		"R":      "state,action,next_state,probability,cost\n\"1\",usé,=go,007,0.25,1234.5\n\"2\",usé,=go,usé,0.75,-2\n\"3\",007,stop,007,1,0\n",
	}
	maps.Copy(variants, binaries(t))
	for name, content := range variants {
		if m, err := read.Model(file(t, content)); err != nil || asCSV(m) != strings.ReplaceAll(clean, "=go", "'=go") {
			t.Errorf("%s: %v, %v", name, err, m)
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	const header = "state,action,next_state,probability,cost\n"
	for want, content := range map[string]string{
		"row 3: column \"cost\": \"NaN\" is not": header + "1,1,1,0.5,1\n1,1,1,0.5,NaN\n", "row 2: column \"action\" is empty": header + "1,,1,1,1\n",
		"row 2: it has 6 cells": header + "1,1,1,1,0,5\n", "row 2: column \"cost\": \"1,234\" is ambiguous": header + "1,1,1,1,\"1,234\"\n",
		"never closed": header + "\"1,1,1,1,1\n", "no rows": header, "it is empty": "", "no column probability": "state,action,next_state,cost\n1,1,1,1\n",
		"could both be": "reward," + header + "1,1,1,1,1,1\n", "row 2: finite: state 1, action 1: the probability 50": header + "1,1,1,50,1\n",
		"1 MB": header + strings.Repeat("x", 2<<20), "damaged": "PAR1\x15 and no more", "not CSV": "\x7fELF\x00\x01 and so on and on",
	} {
		_, err := read.Model(file(t, content))
		check.Error(t, err, "table.csv", want)
	}
}

func TestCostsFindTheirColumn(t *testing.T) {
	for _, content := range []string{
		"1.5\n2\n-3\n", "x\n1,5\n2\n-3\n", "Claims, 2026\n\namount\n1.5\n2\n-3", ",0\n0,1.5\n1,2\n2,-3\n", "\"\",\"x\"\n\"1\",1.5\n\"2\",2\n\"3\",-3\n",
		"id;Cost\n1;1,5\n2;2\n3;-3\n", "who,paid\na,1.5\nb,2\nc,(3)\n", "reward\n-1.5\n-2\n3\n", "Cost\ncost\n1.5\n2\n-3\n", workbook([]any{"loss"}, []any{1.5}, []any{2}, []any{-3}),
	} {
		if s, err := read.Costs(file(t, content), "", ""); err != nil || !slices.Equal(s.Costs, []float64{1.5, 2, -3}) {
			t.Errorf("%.40q: %v, %v", content, s, err)
		}
	}
	for content, want := range map[string]string{
		"x\n1\n\"\"\n2\n": "row 3", "x\nNA\n1\n": "row 2", "cost\noops\n1\n": "row 2", "a,b\n1,2\n": "2 of the columns", "x\n1\ninf\n": "row 3",
		"x\n1,234\n": "ambiguous", "cost;n\n1.234;1\n0,5;1\n": "ambiguous", "x\n1e999\n": "too large",
		"site,cost\na,1\n\xcc\xee\xf1\xea\xe2\xe0,2\n": "row 3 is neither UTF-8",
	} {
		_, err := read.Costs(file(t, content), "", "")
		check.Error(t, err, want)
	}
}

func TestDamagedFilesNeverPanic(t *testing.T) {
	rng, refused := rand.New(rand.NewPCG(1, 2)), 0
	trials := 250
	if os.Getenv("RISKAVI_SLOW") != "" {
		trials = 1000
	}
	files, path := binaries(t), file(t, "")
	for _, name := range slices.Sorted(maps.Keys(files)) {
		for trial := range trials {
			data := []byte(files[name])
			if at := rng.IntN(len(data)); trial%10 == 0 {
				data = data[:at]
			} else {
				copy(data[at:], bytes.Repeat([]byte{[]byte{0xff, 0x7f, 0, byte(trial)}[rng.IntN(4)]}, 1+rng.IntN(4)))
			}
			check.OK(os.WriteFile(path, data, 0o600))
			_, err := quiet.Model(path)
			if err != nil {
				refused++
			}
		}
	}
	if refused < 2*trials {
		t.Errorf("only %d of %d damaged files were refused", refused, 4*trials)
	}
}

func TestPublishedModelsMatchTheirAnswers(t *testing.T) {
	lines := strings.Split(strings.TrimSpace(string(check.Must(os.ReadFile(check.Shared(t, "answers/finite.csv"))))), "\n")
	solved := map[string]*finite.Solution{}
	for _, row := range check.Must(csv.NewReader(strings.NewReader(strings.Join(lines[1:], "\n"))).ReadAll()) {
		key := fmt.Sprint(row[:3])
		if solved[key] == nil {
			m := check.Must(read.Model(check.Shared(t, "data/"+row[0])))
			solved[key] = check.Must(finite.Solve(t.Context(), m, risk.Parse(row[2]), check.Must(strconv.ParseFloat(row[1], 64)), finite.Options{}))
		}
		check.Near(t, key+row[3], check.Must(solved[key].Value(row[3])), check.Must(strconv.ParseFloat(row[4], 64)), 1e-6)
	}
	_, err := read.Model(check.Shared(t, "data/mdps-jl/riverswim.csv"))
	check.Error(t, err, "idoutcome", "sum to")
}

func TestBusEngineLog(t *testing.T) {
	log := check.Must(read.Log(check.Shared(t, "data/zurcher/group4.csv"), records.Columns{Unit: "Bus ID", Period: "period", State: []string{"state"}, Action: "decision"}))
	options := records.Options{Cost: func(state []float64, action string) float64 {
		return map[string]float64{"0": 0.002293 * state[0], "1": 10.075}[action]
	}}
	for _, options.Pool = range []map[string]records.Pooling{nil, {"0": records.Shift, "1": records.Reset}} {
		m, report, err := records.Count(log, options)
		check.OK(err)
		if options.Pool != nil { // the mileage grows by 0, 1 or 2 in so many of the 4,259 months
			for gain, months := range []float64{1682, 2522, 55} {
				move := m.Table().Where("state", "0").Where("action", "0").Where("next_state", fmt.Sprint(gain))
				check.Near(t, "months", 4259*check.Must(move.Floats("probability"))[0], months, 1e-6)
			}
		}
		s := check.Must(finite.Solve(t.Context(), m, risk.Mean(), 0.9999, finite.Options{}))
		first, unseen := slices.Index(s.Actions, "1"), check.Must(report.Coverage.Where("action", "1").Where("status", "unseen").Strings("state"))
		t.Logf("pooling %v: first replaces at %d; %q", options.Pool, first, report.Warnings)
		if first < 60 || first > 77 || !slices.Contains(unseen, "0") || options.Pool == nil && slices.Contains(unseen, fmt.Sprint(first)) {
			t.Errorf("first replaces at %d; never seen at %v", first, unseen)
		}
	}
}

func TestLogWithSpreadsheetDates(t *testing.T) {
	rows := [][]any{{"month", "wear", "did"}}
	for k, month := range []time.Month{1, 2, 3, 5} {
		rows = append(rows, []any{time.Date(2024, month, 1, 0, 0, 0, 0, time.UTC), k * k, "run"})
	}
	log := check.Must(read.Log(file(t, workbook(rows...)), records.Columns{Period: "month", State: []string{"wear"}, Action: "did"}))
	if got := changesOf(log); !slices.Equal(got, []string{"1", "3"}) {
		t.Errorf("changes %q", got)
	}
}

func ExampleModel() {
	model, err := read.Model("testdata/roof.csv")
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(model.States(), model.Actions())
	// Output: [sound leaking fallen] [wait patch rebuild]
}
