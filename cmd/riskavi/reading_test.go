package main

import (
	"context"
	"errors"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
)

func TestReadingFlags(t *testing.T) {
	t.Chdir(t.TempDir())
	const returns = "year,return\n2021,0.25\n2022,-0.5\n2023,1\n"
	const model = "state,action,next_state,probability,cost\n\xe4\xe0,go,\xe4\xe0,1,1\n"
	for _, c := range []struct{ content, line, stdout, stderr string }{
		{returns, "risk - --risk worst --gains --column return", "-0.5\n", ""},
		{returns, "risk in --risk worst --column return", "-0.5\n", "note: column \"return\" holds gains"},
		{returns, "risk in --risk worst --losses --column return", "1\n", ""},
		{"cost,p\n0,0.75\n8,0.25\n", "risk in --risk mean", "2\n", "note: column \"p\" gave the weights"},
		{"cost,p\n0,0.75\n8,0.25\n", "risk in --risk mean --ignore p", "4\n", ""},
		{"cost\n1.250\n750\n", "risk in --risk mean --decimal ,", "1000\n", ""},
		{"cost\n10\n20\n30\n60\n", "risk in --risk mean --all-rows", "30\n", ""},
		{"state,action,to,p,cost,discount\na,go,a,1,1,0.5\n", "solve in --risk mean --discount 0.5", "state,action,value\na,go,2\n", "stop:"},
		{returns, "risk in --risk mean --column return", "0.25\n", ""},
		{returns, "risk in --risk mean", "0.25\n", "note: column \"return\" was read"},
		{"cost\n1\nNA\n3\n", "risk - --risk mean --drop-missing", "2\n", "warning: dropped 1 row"},
		{"cost\n1\n", "risk in --risk mean --sheet 2024", "", "error: in: it is not a workbook"},
		{model, "solve - --risk mean --discount 0.5 --encoding cp1251", "state,action,value\nда,go,2\n", "stop: converged"},
	} {
		check.OK(os.WriteFile("in", []byte(c.content), 0o600))
		stdin := os.Stdin
		os.Stdin = check.Must(os.Open("in"))
		stdout, _, stderr := call(t, c.line)
		check.OK(os.Stdin.Close())
		os.Stdin = stdin
		lines := strings.Count(stderr.Error(), "\n")
		if stdout != c.stdout || !strings.HasPrefix(stderr.Error(), c.stderr) || lines != min(1, len(c.stderr)) {
			t.Errorf("%s: got %q and %q", c.line, stdout, stderr)
		}
	}
}

func TestAnInterruptEndsTheWaitForInput(t *testing.T) {
	silent, writer := io.Pipe()
	defer func() { _ = writer.Close() }()
	ctx, interrupt := context.WithCancel(t.Context())
	interrupt()
	cmd := riskCommand()
	cmd.SetIn(silent)
	cmd.SetErr(io.Discard)
	cmd.SetOut(io.Discard)
	cmd.SetArgs([]string{"-", "--risk", "mean"})
	err := cmd.ExecuteContext(ctx)
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
