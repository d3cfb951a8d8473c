//go:build unix

package main

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/riskavi/go-riskavi/export"
	"github.com/riskavi/go-riskavi/internal/check"
)

const sweep = "sweep maintenance --risk mean --risk cvar:0.5 --set q=0.02 --seeds 4 --out "

// process runs the command in a process of its own, behind some words of shell.
func process(t *testing.T, before, line string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), "sh", append([]string{"-c", before + `exec "$@"`, "sh", check.Must(os.Executable())}, strings.Fields(line)...)...)
	cmd.Env = append(os.Environ(), "RISKAVI_AS_COMMAND=1")
	return cmd
}

// finished returns the run files of a folder, each of which must be whole.
func finished(folder string) map[string][]byte {
	files := map[string][]byte{}
	for _, path := range check.Must(filepath.Glob(filepath.Join(folder, "*.parquet"))) {
		check.Must(export.Read(path))
		files[filepath.Base(path)] = check.Must(os.ReadFile(path))
	}
	return files
}

func TestASweepSurvivesKillsAFullDiskAndSharding(t *testing.T) {
	check.Slow(t)
	t.Chdir(t.TempDir())
	want := output(t, sweep+"whole")
	same := func(t *testing.T, folder string) {
		if got := output(t, sweep+folder); got != want || !maps.EqualFunc(finished(folder), finished("whole"), bytes.Equal) {
			t.Errorf("%s differs from an unbroken run:\n%s", folder, got)
		}
	}
	t.Run("SIGKILL", func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 1))
		for round, done := 0, 0; done < 8; round++ {
			cmd := process(t, "", sweep+"killed")
			check.OK(cmd.Start())
			time.Sleep(time.Duration(rng.IntN(30*(round+1))) * time.Millisecond)
			_, _ = cmd.Process.Kill(), cmd.Wait()
			now := len(finished("killed"))
			if now < done {
				t.Fatalf("%d runs were finished, and now %d", done, now)
			}
			done = now
		}
		same(t, "killed")
	})
	// A limit on file size fails a write part-way, as a full disk does, and needs no privilege.
	t.Run("full disk", func(t *testing.T) {
		output(t, sweep+"full --shard 0/2")
		out, err := process(t, "ulimit -f 1; ", sweep+"full").CombinedOutput()
		if check.Error(t, errors.New(string(out)), "run-000001.parquet", "too large"); err == nil || len(finished("full")) != 4 || len(check.Must(os.ReadDir("full"))) != 5 {
			t.Errorf("status %v, files %v", err, check.Must(os.ReadDir("full")))
		}
		same(t, "full")
	})
	t.Run("shards side by side", func(t *testing.T) {
		var shards []*exec.Cmd
		for i := range 3 {
			shards = append(shards, process(t, fmt.Sprintf("GOMAXPROCS=%d ", i+1), fmt.Sprintf("%sshards --shard %d/3", sweep, i)))
			check.OK(shards[i].Start())
		}
		for _, cmd := range shards {
			check.OK(cmd.Wait())
		}
		if len(finished("shards")) != 8 {
			t.Error("the shards left runs undone")
		}
		same(t, "shards")
	})
	t.Run("pandas and DuckDB open the folder", func(t *testing.T) {
		check.OK(os.WriteFile("whole.csv", []byte(want), 0o600))
		check.OK(os.WriteFile("killed/.left.partial", []byte("PAR1"), 0o600))
		check.Run(t, ".", check.Python(t, "pandas", "pyarrow", "duckdb"), "-c", `
import duckdb, pandas
want = pandas.read_csv("whole.csv", float_precision="round_trip").drop(columns=["error", "warnings"])
for got in pandas.read_parquet("killed"), duckdb.sql("from read_parquet('killed') order by filename").df():
    assert got.pop("error").isna().all() and got.pop("warnings").isna().all()
    pandas.testing.assert_frame_equal(got, want, check_dtype=False, check_exact=True)`)
	})
	t.Run("Slurm", func(t *testing.T) {
		onSlurm(t, "cluster")
		same(t, "cluster")
	})
}

func TestAFailedRunSetsTheExitStatus(t *testing.T) {
	t.Chdir(t.TempDir())
	out, status, stderr := call(t, "sweep maintenance --out out --risk deviation:1e308,2 --risk mean")
	if check.Error(t, stderr, "1 of 2"); status != 1 || !strings.Contains(out, "converged") || len(finished("out")) != 2 {
		t.Errorf("status %d, output\n%s", status, out)
	}
}

func TestAVersionOneStudyIsKeptWhole(t *testing.T) {
	folder := t.TempDir()
	check.OK(os.CopyFS(folder, os.DirFS("testdata/v1")))
	before := finished(folder)
	if out := output(t, "sweep maintenance --set q=0.02 --out "+folder); out != string(check.Must(os.ReadFile("testdata/v1.csv"))) || !maps.EqualFunc(before, finished(folder), bytes.Equal) {
		t.Errorf("got %s", out)
	}
}

// The first release did runs 0 and 2 of this study.
func TestAnUnfinishedVersionOneStudyIsFinishedAndMarked(t *testing.T) {
	folder := t.TempDir()
	check.OK(os.CopyFS(folder, os.DirFS("testdata/v1-unfinished")))
	line := "sweep maintenance --set q=0.02 --risk mean --risk cvar:0.5 --seeds 2 --out " + folder
	out, status, stderr := call(t, line)
	check.Error(t, stderr, "2 of 4 runs have warnings", "earlier solver")
	rows := strings.Split(out, "\n")[1:]
	for run, want := range []string{"25.461945371116517", "25.45", "39.08578047934102", "39.07"} {
		stored := check.Must(export.Read(filepath.Join(folder, fmt.Sprintf("run-%06d.parquet", run))))
		marked := strings.Contains(fmt.Sprint(stored.Row(0)), "earlier solver")
		if status != 0 || !strings.Contains(rows[run], want) || marked != (run%2 == 0) {
			t.Errorf("run %d: status %d, printed %s, stored %v", run, status, rows[run], stored.Row(0))
		}
	}
	if again, _, _ := call(t, line); again != out {
		t.Errorf("a rerun prints\n%s", again)
	}
	_, _, stderr = call(t, strings.Replace(line, "0.02", "0.03", 1))
	check.Error(t, stderr, "other settings")
}

func TestASweepOfTheTotalOrTheAverage(t *testing.T) {
	t.Chdir(t.TempDir())
	for line, message := range map[string]string{
		"sweep queue --total --average --out runs":          "not both",
		"sweep queue --average --set gamma=0.9 --out runs":  "no discount",
		"sweep put --average --out runs":                    "ends after 50 periods",
		"sweep queue --total --risk expectile:0.9 --out no": "cannot be minimised",
	} {
		_, _, stderr := call(t, line)
		check.Error(t, stderr, message)
	}
	value := func(folder string) float64 {
		path := check.Must(filepath.Glob(filepath.Join(folder, "*.parquet")))[0]
		return check.Must(check.Must(export.Read(path)).Floats("value"))[0]
	}
	check.Slow(t)
	output(t, "sweep maintenance --total --risk cvar:0.9 --set q=0.02 --out total")
	check.Near(t, "the CVaR of the total", value("total"), 72, 0.05)
	output(t, "sweep lostsales --average --out average")
	check.Near(t, "the cost per period", value("average"), 4.3953, 0.01)
}
