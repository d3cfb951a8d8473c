package main

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/export"
	"github.com/riskavi/go-riskavi/internal/check"
)

// These are the commands and the figures of docs/criteria.md.
func TestThreeCriteriaChooseThreeActions(t *testing.T) {
	t.Chdir(filepath.Join(check.Root(), "docs"))
	for flags, want := range map[string]struct {
		action string
		value  float64
	}{
		"--discount 0.9":                     {"insure", 50},
		"--discount 0.9 --total --start old": {"run", 40.85},
		"--average":                          {"replace", 1},
	} {
		row := strings.Split(strings.Fields(output(t, "solve pump.csv --risk cvar:0.8 "+flags))[1], ",")
		check.Near(t, flags, check.Must(strconv.ParseFloat(row[2], 64)), want.value, 0.01)
		if row[1] != want.action {
			t.Errorf("%s: %q", flags, row)
		}
	}
}

func TestCriterionFlags(t *testing.T) {
	t.Chdir(t.TempDir())
	const coin = "state,action,next_state,probability,reward\n1,1,1,0.5,-1\n1,1,2,0.5,-1\n2,1,2,1,0\n"
	check.OK(os.WriteFile("coin.csv", []byte(coin), 0o600))
	for flags, want := range map[string][2]string{
		"--risk cvar:0.5 --discount 1":                                 {"1,1,-Inf\n2,1,0\n", "for ever in state 1"},
		"--risk worst --discount 1 --horizon 3 --total --start 1.0":    {"1,1,-3\n", "error bound"},
		"--risk var:0.7 --discount 1 --horizon 9 --total --start 1":    {"1,1,-2\n", "error bound"},
		"--risk mean --average --discount 1":                           {"", "takes no --discount"},
		"--risk mean --average --total":                                {"", "not both"},
		"--risk mean --discount 0.5 --start 1":                         {"", "--start is for --total"},
		"--risk mean --discount 0.5 --total":                           {"", "needs --start"},
		"--risk mean --discount 0.5 --total --start 7":                 {"", "no state 7"},
		"--risk expectile:0.9 --discount 0.5 --total --start 1":        {"", "cannot be minimised"},
		"--risk mean --discount 0.5 --total --start 1 --tol -1":        {"", "tolerance"},
		"--risk cvar:0.5 --discount 1 --total --start 1 --out a.arrow": {"", "or a horizon"},
	} {
		out, status, stderr := call(t, "solve coin.csv "+flags)
		check.Error(t, stderr, want[1])
		if strings.TrimPrefix(out, "state,action,value\n") != want[0] || (status == 0) != (out != "") {
			t.Errorf("%s: status %d, and\n%s", flags, status, out)
		}
	}
	output(t, "solve coin.csv --risk mean --discount 0.5 --total --start 1 --out a.parquet")
	check.Near(t, "stored value", check.Must(check.Must(export.Read("a.parquet")).Floats("value"))[0], -4.0/3, 1e-8)
}
