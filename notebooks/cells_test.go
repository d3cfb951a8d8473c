// Package notebooks_test checks the course without its kernel.
package notebooks_test

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
)

type cell struct {
	Type    string `json:"cell_type"`
	Count   int    `json:"execution_count"`
	Source  []string
	Outputs []struct {
		Type string `json:"output_type"`
		Name string
		Text []string
		Data struct {
			HTML []string `json:"text/html"`
		}
	}
}

type notebook struct {
	Cells    []cell
	Metadata struct{ Kernelspec struct{ Name string } }
	name     string
}

func (n notebook) code() []cell {
	return slices.DeleteFunc(slices.Clone(n.Cells), func(c cell) bool { return c.Type != "code" })
}

const starter = "starter.ipynb"

func readNotebook(path string) notebook {
	n := notebook{name: path}
	check.OK(json.Unmarshal(check.Must(os.ReadFile(path)), &n))
	return n
}

func course() (notebooks []notebook) {
	for _, name := range check.Must(filepath.Glob("[0-9]*.ipynb")) {
		notebooks = append(notebooks, readNotebook(name))
	}
	return notebooks
}

// A chart is compared by its title. Its pixels may differ between processors.
var picture = regexp.MustCompile(`(?s)<div class="riskavi-chart".*?<img alt="([^"]*)".*?</script>`)

func comparable(output string) string { return picture.ReplaceAllString(output, "[$1]\n") }

func committed(t *testing.T, c cell) string {
	var text, shown string
	for _, out := range c.Outputs {
		if out.Type == "error" || out.Name == "stderr" {
			t.Errorf("cell %d was committed with an error", c.Count)
		}
		text += strings.Join(out.Text, "")
		shown += strings.Join(out.Data.HTML, "")
	}
	return comparable(text + shown)
}

func TestNotebooksAreCompleteAndCanBeMoved(t *testing.T) {
	tied := regexp.MustCompile(`(?m)^\s*!|GONB_DIR|\.\./`)
	link := regexp.MustCompile(`\]\(([^):#]+)[#)]`)
	for _, n := range append(course(), readNotebook(starter)) {
		code := n.code()
		if n.name != starter && code[len(code)-1].Count != len(code) {
			t.Errorf("%s was not run from top to bottom", n.name)
		}
		if check.Must(os.Stat(n.name)).Size() >= 1_500_000 {
			t.Errorf("%s is too large", n.name)
		}
		for _, c := range n.Cells {
			source := strings.Join(c.Source, "")
			if tied.MatchString(source) {
				t.Errorf("%s has a shell line or a path to the clone:\n%s", n.name, source)
			}
			for _, found := range link.FindAllStringSubmatch(source, -1) {
				_, err := os.Stat(found[1])
				if err != nil && c.Type == "markdown" {
					t.Errorf("%s: %v", n.name, err)
				}
			}
		}
	}
}

// The kernel keeps the last good declarations after a cell fails, so a later cell could answer for an older model.
func TestTheStartersModelCannotOutliveItsCell(t *testing.T) {
	code := readNotebook(starter).code()
	if len(code) != 2 || code[1].Source[0] != "%%\n" {
		t.Error("the starter must be a set-up cell, and one cell that declares nothing")
	}
}

// With -v, this gives the CPU time of each cell.
func TestCellsGiveTheirCommittedOutputs(t *testing.T) {
	t.Setenv("RISKAVI_ECHARTS", "")
	notebooks := slices.DeleteFunc(append(course(), readNotebook(starter)), func(n notebook) bool {
		return n.Metadata.Kernelspec.Name != "gonb"
	})
	program := build(t, notebooks)
	for _, n := range notebooks {
		t.Run(n.name, func(t *testing.T) {
			t.Parallel()
			dir, all := t.TempDir(), ""
			for i, c := range n.code() {
				got := comparable(runCell(t, program, dir, n.name, i))
				all += got
				want := committed(t, c)
				if got != want && n.name != starter {
					t.Errorf("cell %d gives\n%s\nbut the notebook shows\n%s\nUpdate it with notebooks/start --run.",
						c.Count, got, want)
				}
			}
			// The starter is kept without outputs.
			if n.name == starter && (!strings.Contains(all, "stop: converged") || strings.Contains(all, "warning")) {
				t.Errorf("the starter gives\n%s", all)
			}
		})
	}
}

// runCell runs a cell as GoNB does, in a new process.
func runCell(t *testing.T, program, dir, name string, index int) string {
	cmd := exec.CommandContext(t.Context(), program, name, fmt.Sprint(index))
	cmd.Dir = dir
	cmd.Env = append(os.Environ(), "GOGC=400")
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("cell %d: %v\n%s", index+1, err, out)
	}
	t.Logf("cell %d: %.1f s", index+1, (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds())
	return string(out)
}
