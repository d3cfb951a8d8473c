package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
)

// beltLog has belts that last from 7 to 11 weeks, and break only once they are cracked.
func beltLog() string {
	text := "belt,week,look,work\n"
	for belt := range 30 {
		life := strings.Fields(strings.Repeat("sound ", 4+belt%3) + strings.Repeat("=frayed ", 2+belt%2) + "cracked")
		for week, look := range life {
			text += fmt.Sprintf("%d,2024-W%02d,%s,\n", belt, 1+week, look)
		}
	}
	return text
}

const learnBelts = "learn belts.csv --unit belt --period week --state look --risk cvar:0.5 --discount 0.9 "

func TestLearn(t *testing.T) {
	t.Chdir(t.TempDir())
	check.OK(os.WriteFile("belts.csv", []byte(beltLog()), 0o600))
	out, status, stderr := call(t, learnBelts+"--ends-in-failure --failure-cost 9 --replace-cost 1 --out found")
	var rule []string
	for _, row := range check.Must(csv.NewReader(strings.NewReader(out)).ReadAll()) {
		rule = append(rule, row[0]+" "+row[1])
	}
	want := []string{"look action", "sound keep", "'=frayed keep", "cracked replace"}
	if status != 0 || !slices.Equal(rule, want) || strings.Contains(stderr.Error(), "warning") {
		t.Errorf("status %d, rule %q, and %v", status, rule, stderr)
	}
	check.Error(t, stderr, "rule: If look is cracked: replace.", "30 failures", "counting", "running to failure", filepath.Join("found", "report.html"))
	if saved := check.Must(os.ReadFile("found/rule.csv")); string(saved) != out {
		t.Errorf("rule.csv is\n%s", saved)
	}
}

func TestLearnFromLifetimesWithNoHeader(t *testing.T) {
	t.Chdir(t.TempDir())
	text := ""
	for unit := range 40 {
		text += fmt.Sprintf("%d %d %d\n", 20+unit, unit%3, min(1, unit%4))
	}
	check.OK(os.WriteFile("lives.txt", []byte(text), 0o600))
	out, status, stderr := call(t, "learn lives.txt --lifetime 1 --entry 2 --fails 3 --failure-cost 9 --replace-cost 1 "+
		"--risk mean --discount 0.99 --out found")
	if status != 0 || !strings.HasPrefix(out, "1,action,value\n0,keep,") {
		t.Fatalf("status %d, output %.40q, and %v", status, out, stderr)
	}
	check.Error(t, stderr, "rule: If column 1 >= ", "40 lifetimes gave 30 failures")
	check.Error(t, errors.New(string(check.Must(os.ReadFile("found/lives.csv")))), "kaplan_meier")
	check.Error(t, errors.New(string(check.Must(os.ReadFile("found/report.html")))), `class="rule">If column 1`, "Half of the units")
}

func TestLearnExplainsItsRefusalsInFlags(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"belts.csv", "rule.csv"} {
		check.OK(os.WriteFile(name, []byte(beltLog()), 0o600))
	}
	const priced = "--ends-in-failure --failure-cost 9 --replace-cost 1 "
	for line, want := range map[string]string{
		"learn belts.csv --risk mean":                               "needs --period, --state, --discount",
		learnBelts + "--ends-in-failure --failure-cost 9":           "give --replace-cost",
		learnBelts + "--ends-in-failure --replace-cost 1":           "give --failure-cost or --failure-value",
		learnBelts + "--failure-cost 9 --replace-cost 1":            "give --fails, --failed or --ends-in-failure",
		learnBelts + priced + "--failure-value 3":                   "only one of --failure-cost and --failure-value",
		learnBelts + priced + "--fails work":                        "only one of --fails and --ends-in-failure",
		learnBelts + priced + "--discount 1":                        "--discount must be above 0 and below 1, got 1",
		learnBelts + priced + "--replace-cost NaN":                  "--replace-cost must be a finite number",
		learnBelts + priced + "--action work":                       `column "work" is blank`,
		learnBelts + priced + "--blank-action run":                  "no --action for --blank-action",
		learnBelts + priced + "--cost price":                        "no column price",
		learnBelts + priced + "--entry belt":                        "no --lifetime for --entry",
		learnBelts + priced + "--lifetime belt":                     "give none of --period, --state",
		learnBelts + priced + "--new shiny":                         `--new has "shiny"`,
		learnBelts + priced + "--limit 3":                           "only one of --limit and --ends-in-failure",
		learnBelts + "--limit 3":                                    "has names, so it cannot pass --limit",
		learnBelts + priced + "--unit=":                             "--unit is empty",
		learnBelts + priced + "--out rule.csv":                      "must be a folder",
		strings.Replace(learnBelts, "--unit belt", "", 1):           "name their column as --unit",
		strings.Replace(learnBelts, "belts", "rule", 1) + "--out .": "would overwrite the log",
	} {
		out, status, stderr := call(t, line)
		check.Error(t, stderr, want)
		if status != 1 || out != "" {
			t.Errorf("%s: status %d, output %q", line, status, out)
		}
	}
}

// Each range holds thresholds whose true cost is close to the least: within 5% for the
// first log, and 15% for the others.
func TestLearnFromSimulatedRecords(t *testing.T) {
	if os.Getenv("RISKAVI_SLOW") == "" {
		t.Skip("this test is slow; set RISKAVI_SLOW=1")
	}
	const pumps = "--unit pump --period date --action work --cost cost --fails burst --failure-cost 60 --discount 0.95"
	for name, c := range map[string]struct {
		flags, moves string
		low, high    float64
	}{
		"run-to-failure.csv": {
			"--unit unit --period cycle --ends-in-failure --failure-cost 8 --replace-cost 1 --discount 0.99",
			"786 moves", 8, 8.6,
		},
		"few-failures.csv":          {pumps, "1185 moves", 4.4, 6},
		"late-inspections.csv":      {pumps, "1185 moves", 4.4, 6},
		"monthly-time-zone.parquet": {pumps, "1185 moves", 4.4, 6},
		"blank-actions.csv":         {pumps + " --blank-action keep", "1185 moves", 4.4, 6},
	} {
		out, _, stderr := call(t, "learn "+check.Shared(t, "logs/"+name)+" --state wear --risk mean "+c.flags)
		check.Error(t, stderr, c.moves)
		rows := check.Must(csv.NewReader(strings.NewReader(out)).ReadAll())
		first := slices.IndexFunc(rows, func(row []string) bool { return row[1] == "replace" })
		if first < 0 {
			t.Fatal(errors.Join(errors.New(name+" never replaces"), stderr))
		}
		check.Near(t, name, check.Must(strconv.ParseFloat(rows[first][0], 64)), (c.low+c.high)/2, (c.high-c.low)/2)
	}
}
