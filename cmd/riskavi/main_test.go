package main

import (
	"encoding/csv"
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/export"
	"github.com/riskavi/go-riskavi/internal/check"
)

// TestMain lets a test run this binary as the command.
func TestMain(m *testing.M) {
	if os.Getenv("RISKAVI_AS_COMMAND") != "" {
		main()
	}
	os.Exit(m.Run())
}

func call(t *testing.T, line string) (stdout string, status int, stderr error) {
	var out, errs strings.Builder
	status = run(t.Context(), strings.Fields(line), &out, &errs)
	return out.String(), status, errors.New(errs.String())
}

func output(t *testing.T, line string) string {
	t.Helper()
	out, status, stderr := call(t, line)
	if status != 0 {
		t.Fatalf("%s: %v", line, stderr)
	}
	return out
}

func inScratch(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{
		"model.csv": "State;Action;Next_State;Probability;Reward\n=a;go;=a;0,5;1\n=a;go;=a;0,5;3\n",
		"costs.csv": "reward,w\n4,.1\n5,.2\n1,.3\n2,.1\n-1,.3\n",
	} {
		check.OK(os.WriteFile(name, []byte(text), 0o600))
	}
}

func TestAnswers(t *testing.T) {
	inScratch(t)
	for line, want := range map[string]string{
		"solve model.csv --risk cvar:0.5 --discount 0.5":                "state,action,value\n'=a,go,2\n",
		"solve --risk mean --discount 1 model.csv --horizon 3":          "state,action,value\n'=a,go,6\n",
		"risk costs.csv --risk worst --weights w":                       "-1\n",
		"risk costs.csv --risk var:0.5 --column w":                      "0.2\n",
		"bounds --risk cvar:0.9 --range 300 --epsilon 1 --delta 0.05":   "bound,samples\nprinted,161225395\nproven,6641027\n",
		"bounds --risk expectile:0.5 --range 1 --epsilon .1 --delta .1": "bound,samples\nprinted,\nproven,150\n",
	} {
		if got := output(t, line); got != want {
			t.Errorf("%s: got %q, want %q", line, got, want)
		}
	}
	output(t, "solve model.csv --risk mean --discount 0.5 --out answer.parquet")
	if row := check.Must(export.Read("answer.parquet")).Row(0); row[0] != "=a" || row[2] != 4.0 {
		t.Errorf("got %v", row)
	}
	_, _, stderr := call(t, "solve model.csv --risk mean --discount 0.9999 --tol 1e-30")
	check.Error(t, stderr, "raised to", "error bound")
	plans := output(t, "bounds --risk mean --range 9 --epsilon 1 --delta .1 --discount .5 --width 1 --cost-lipschitz 1 --law-lipschitz 0 --pseudo-dimension 3 --concentrability 2")
	if rows := check.Must(csv.NewReader(strings.NewReader(plans)).ReadAll()); len(rows) != 5 || rows[2][0] != "proven" || rows[2][5] != "net" {
		t.Errorf("got %q", rows)
	}
}

func TestSolveMatchesThePublishedModels(t *testing.T) {
	rows := check.Must(csv.NewReader(strings.NewReader(output(t, "solve --risk mean --discount 0.9 "+check.Shared(t, "data/mdps-jl/inventory.arr")))).ReadAll())
	if value, err := strconv.ParseFloat(rows[1][2], 64); err != nil || value <= 0 {
		t.Errorf("rewards came back as %q", rows[1])
	}
	_, _, stderr := call(t, "solve --risk mean --discount 0.9 "+check.Shared(t, "data/mdps-jl/riverswim.csv"))
	check.Error(t, stderr, "idoutcome")
}

func TestMaintenance(t *testing.T) {
	inScratch(t)
	if out := output(t, "maintenance --methods avi --alphas 0.5 --seeds 2 --set q=0.02 --echarts local.js"); !strings.Contains(out, "4.8") {
		t.Errorf("got %s", out)
	}
	got := check.Must(export.Read("results/boundaries.arrow"))
	if strings.Join(got.Names(), ",") != "method,alpha,seed,boundary,value,policy_risk,expected_cost" || got.Len() != 2 || !strings.Contains(got.Metadata["parameters"], "q=0.02") {
		t.Errorf("got %v with %v", got, got.Metadata)
	}
	check.Error(t, errors.New(string(check.Must(os.ReadFile("results/report.html")))), "data-script='local.js'", "repair the machine once its wear reaches 4.8")
}

func TestBadCommandLines(t *testing.T) {
	inScratch(t)
	const bounds = "bounds --range 1 --epsilon .1 --delta .1 "
	for line, part := range map[string]string{
		"solve model.csv --risk mean":                                                          "needs --discount",
		"solve model.csv --risk mean --discount 1":                                             "never ends",
		"solve model.csv --risk mean --discount .5 --horizon 0":                                "--horizon must be at least 1",
		"solve model.csv --risk mean --discount .5 --out model.csv":                            "overwrite the model",
		"solve absent.csv --risk mean --discount .5":                                           "absent.csv",
		"risk costs.csv --risk cvar:95":                                                        "got 95",
		"risk costs.csv --risk mean --risk worst":                                              "one measure",
		"risk --risk mean":                                                                     "takes one FILE",
		bounds + "--risk worst":                                                                "no sample size covers",
		bounds + "--risk var:0.9":                                                              "no sample size covers",
		bounds + "--risk mean --width 3":                                                       "needs --discount",
		bounds + "--risk mean --discount .5":                                                   "the model's constants",
		bounds + "--risk mean --discount .5 --width 1":                                         "--cost-lipschitz",
		bounds + "--risk deviation:1,2 --discount .5 --pseudo-dimension 1 --concentrability 1": "not monotone",
		"maintenance --set q=much":                                                             "q=much",
		"maintenance --set d=2":                                                                `no parameter "d"`,
		"maintenance --out costs.csv":                                                          "is a file",
		"maintenance --seeds 0":                                                                "--seeds must be at least 1",
		"sweep pump --out out":                                                                 `no problem "pump"`,
		"sweep maintenance --out out --shard 2/2":                                              "2/2",
		"sweep maintenance --out out --set q=2":                                                "got 2",
		"sweep maintenance --out=":                                                             "--out is empty",
	} {
		out, status, stderr := call(t, line)
		if check.Error(t, stderr, "error: ", part); status != 1 || out != "" {
			t.Errorf("%s: status %d, output %q", line, status, out)
		}
	}
	if left := check.Must(filepath.Glob("*")); len(left) != 2 {
		t.Errorf("refused commands left %q", left)
	}
}
