package read_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/riskavi/go-riskavi/datasets/read"
	"github.com/riskavi/go-riskavi/datasets/records"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

var wearLog = records.Columns{Period: "when", State: []string{"wear"}}

// changesOf returns how the state changes in each move of a log whose states never repeat.
func changesOf(log *records.Log) (changes []string) {
	model, _, err := records.Count(log, records.Options{Cost: func([]float64, string) float64 { return 0 }})
	check.OK(err)
	moves := model.Table().Select("state", "next_state", "action")
	for i := range moves.Len() {
		number := func(j int) float64 { return check.Must(strconv.ParseFloat(fmt.Sprint(moves.Row(i)[j]), 64)) }
		if moves.Row(i)[2] != "none" {
			changes = append(changes, fmt.Sprint(number(1)-number(0)))
		}
	}
	return changes
}

func TestALogWithNoHeaderHasNumberedColumns(t *testing.T) {
	for text, columns := range map[string][3]string{
		"1 1 0 2  \n1 2 1 2  \n1 3 4 2  \n":                   {"1", "2", "3"},
		"P1,2024-01-01,0\nP1,2024-01-08,1\nP1,2024-01-15,4\n": {"1", "2", "3"},
		"0,1,2\n1,1,0\n1,2,1\n1,3,4\n":                        {"0", "1", "2"}, // the header that pandas writes
		"unit,week,3\n1,1,0\n1,2,1\n1,3,4\n":                  {"unit", "week", "3"},
	} {
		log := check.Must(read.Log(file(t, text), records.Columns{Unit: columns[0], Period: columns[1], State: columns[2:]}))
		if got := changesOf(log); !slices.Equal(got, []string{"1", "3"}) {
			t.Errorf("%q: changes %q", text, got)
		}
	}
	_, err := read.Log(file(t, "1,0\n2,1\n"), wearLog)
	check.Error(t, err, "no header", "1 to 2", "when")
}

func TestLifetimesStopAtAnUnusedColumnThatMatters(t *testing.T) {
	path := file(t, "age,censored,entry\n5,0,0\n7,1,2\n9,0,0\n")
	_, err := read.Log(path, records.Columns{Lifetime: "age", Entry: "entry", EndsInFailure: true})
	check.Error(t, err, "censored", "did not fail")
	_, err = read.Log(path, records.Columns{Lifetime: "age", Entry: "entry", Fails: "censored"})
	check.Error(t, err, "censored", "did not fail")
	_, err = read.Options{Ignore: []string{"censored"}}.Log(path, records.Columns{Lifetime: "age", EndsInFailure: true})
	check.Error(t, err, "--entry")
}

func TestLogDatesComeFromTheCellsValue(t *testing.T) {
	for _, format := range []string{"mm/yy", "mmm", "yyyy", `d "of" mmmm`} {
		book := excelize.NewFile()
		style := check.Must(book.NewStyle(&excelize.Style{CustomNumFmt: &format}))
		check.OK(book.SetSheetRow("Sheet1", "A1", &[]any{"when", "wear"}))
		for k := range 5 {
			cell := fmt.Sprint("A", k+2)
			check.OK(book.SetSheetRow("Sheet1", cell,
				&[]any{time.Date(2023, time.Month(11+k), 1, 0, 0, 0, 0, time.UTC), k * k}))
			check.OK(book.SetCellStyle("Sheet1", cell, cell, style))
		}
		log := check.Must(read.Log(file(t, check.Must(book.WriteToBuffer()).String()), wearLog))
		if got := changesOf(log); !slices.Equal(got, []string{"1", "3", "5", "7"}) {
			t.Errorf("%s: changes %q", format, got)
		}
	}
}

func TestLogWithHolesAndWords(t *testing.T) {
	const text = "when;wear;cost\n1;?;-\n2;0,5;-\n3;1,5;2\n4;-;0\n5;2;0\n6;4;0\n7;ERR;0\n8;5;0\n9;8;0\n"
	columns := wearLog
	columns.Cost = "cost"
	_, err := read.Log(file(t, text), columns)
	check.Error(t, err, "row 8", `"wear"`, "ERR")

	log := check.Must(read.Options{DropMissing: true, Stdin: strings.NewReader(text)}.Log("-", columns))
	rows := check.Must(log.LeftOut().Floats("row"))
	if !slices.Equal(changesOf(log), []string{"1", "2", "3"}) || !slices.Equal(rows, []float64{1, 3, 4, 6, 7}) {
		t.Errorf("changes %q, and left out\n%v", changesOf(log), log.LeftOut())
	}
}

func TestLogStopsAtAnUnusedColumnThatMatters(t *testing.T) {
	for column, flag := range map[string]string{"Cost": "--cost", "action": "--action", "failed": "--fails"} {
		path := file(t, "when,wear,"+column+",colour\n1,0,0,red\n2,1,1,blue\n")
		_, err := read.Log(path, wearLog)
		check.Error(t, err, "row 3", column, flag, "--ignore")
		check.Must(read.Options{Ignore: []string{column}}.Log(path, wearLog))
		check.Must(read.Log(file(t, "when,wear,"+column+"\n1,0,0\n2,1,0\n"), wearLog))
	}
}

func TestLogOfProfitsIsOneOfRewards(t *testing.T) {
	solve := func(o read.Options, name string) float64 {
		columns := wearLog
		columns.Cost = name
		log := check.Must(o.Log(file(t, "when,wear,"+name+"\n1,0,3\n2,0,3\n3,0,3\n"), columns))
		model, _, err := records.Count(log, records.Options{})
		check.OK(err)
		return check.Must(finite.Solve(t.Context(), model, risk.Mean(), 0.5, finite.Options{})).Values[0]
	}
	rewards, costs := solve(read.Options{}, "reward"), solve(read.Options{}, "cost")
	if rewards == costs || solve(read.Options{}, "profit") != rewards || solve(read.Options{Losses: true}, "profit") != costs {
		t.Errorf("profits are read neither as the rewards, worth %v, nor as the costs, worth %v", rewards, costs)
	}

	columns := wearLog
	columns.Cost = "cost"
	_, err := read.Log(file(t, "when,wear,cost,currency\n1,0,3,USD\n2,0,300,JPY\n"), columns)
	check.Error(t, err, "row 3", "a second currency")
}

// BenchmarkLearnFromAMillionRows goes from a text file, with dates, to a rule and its resamples.
func BenchmarkLearnFromAMillionRows(b *testing.B) {
	text, random := bytes.NewBufferString("unit,when,wear\n"), rand.New(rand.NewPCG(1, 1))
	for unit, rows := 0, 0; rows < 1e6; unit++ {
		day := time.Date(2015, 1, 1+unit%2000, 0, 0, 0, 0, time.UTC)
		for wear := 0.0; wear < 10; wear += (random.ExpFloat64() + random.ExpFloat64()) / 4 {
			fmt.Fprintf(text, "P%d,%s,%.3f\n", unit, day.Format(time.DateOnly), wear)
			day, rows = day.AddDate(0, 0, 7), rows+1
		}
	}
	path, columns := file(b, text.String()), wearLog
	columns.Unit, columns.EndsInFailure = "unit", true
	replacing, failing := 1.0, 8.0
	options := records.LearnOptions{Discount: 0.99, ReplaceCost: &replacing, FailureCost: &failing}
	for b.Loop() {
		check.Must(records.Learn(b.Context(), check.Must(read.Log(path, columns)), risk.Mean(), options))
	}
}
