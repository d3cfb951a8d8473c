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

// recorder stands in for gonbui. It keeps what a cell shows, to print after its text.
const recorder = `
type recorder struct{ shown []string; places map[string]int }
var gonbui = &recorder{places: map[string]int{}}
func (r *recorder) DisplayHTML(html string) { r.shown = append(r.shown, html) }
func (r *recorder) Sync() {}
func (r *recorder) UniqueID() string { id := string(rune(len(r.places))); r.places[id] = -1; return id }
func (r *recorder) UpdateHTML(id, html string) {
	if r.places[id] < 0 { r.places[id] = len(r.shown); r.DisplayHTML("") }
	r.shown[r.places[id]] = html
}
func main() {
	cells[recorderOS.Args[1]]()
	for _, html := range gonbui.shown { recorderOS.Stdout.WriteString(html) }
}
`

// program joins the cells' declarations, and makes a function of what follows each %%.
func program(cells []cell) string {
	var declarations, bodies strings.Builder
	for i, c := range cells {
		source := regexp.MustCompile(`(?m)^!.*|.*gonb/gonbui"`).ReplaceAllString(strings.Join(c.Source, ""), "")
		before, body, _ := strings.Cut("\n"+source, "\n%%\n")
		fmt.Fprintln(&declarations, before)
		fmt.Fprintf(&bodies, "\"%d\": func() {\n%s\n},\n", i, body)
	}
	return fmt.Sprintf("package main\nimport recorderOS \"os\"\n%s\nvar cells = map[string]func(){\n%s}\n%s", &declarations, &bodies, recorder)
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
		text, shown = text+strings.Join(out.Text, ""), shown+strings.Join(out.Data.HTML, "")
	}
	return comparable(text + shown)
}

func TestCellsGiveTheirCommittedOutputs(t *testing.T) {
	t.Setenv("RISKAVI_ECHARTS", "")
	for _, name := range check.Must(filepath.Glob("[0-9]*.ipynb")) {
		var notebook struct {
			Cells    []cell
			Metadata struct{ Kernelspec struct{ Name string } }
		}
		data := check.Must(os.ReadFile(name))
		check.OK(json.Unmarshal(data, &notebook))
		cells := slices.DeleteFunc(notebook.Cells, func(c cell) bool { return c.Type != "code" })
		if len(data) >= 1_500_000 || cells[len(cells)-1].Count != len(cells) {
			t.Errorf("%s is too large, or was not run from top to bottom", name)
		}
		if notebook.Metadata.Kernelspec.Name != "gonb" {
			continue
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel() // each notebook builds and runs in a folder of its own

			// The overlay places the program in this module without writing to it.
			// It links faster without symbols.
			dir := t.TempDir()
			source, overlay, binary := filepath.Join(dir, "main.go"), filepath.Join(dir, "overlay.json"), filepath.Join(dir, "cells")
			check.OK(os.WriteFile(source, []byte(program(cells)), 0o600))
			check.OK(os.WriteFile(overlay, check.Must(json.Marshal(map[string]any{"Replace": map[string]string{"cells/main.go": source}})), 0o600))
			check.Run(t, ".", "go", "build", "-ldflags=-s -w", "-overlay", overlay, "-o", binary, "./cells")
			for i, c := range cells { // as in GoNB, each cell is a new process
				if got, want := comparable(check.Run(t, dir, binary, fmt.Sprint(i))), committed(t, c); got != want {
					t.Errorf("cell %d gives\n%s\nbut the notebook shows\n%s\nRun notebooks/start --run to update it.", c.Count, got, want)
				}
			}
		})
	}
}

// copyOf puts a notebook in a scratch folder from which ".." is like the checkout.
func copyOf(t *testing.T, name string) string {
	root := t.TempDir()
	for _, entry := range []string{"go.mod", "go.sum", "cmd", "riskavi", "datasets", "export", "internal"} {
		check.Run(t, check.Root(), "cp", "-R", entry, root)
	}
	check.OK(os.Mkdir(filepath.Join(root, "notebooks"), 0o700))
	check.Run(t, ".", "cp", name, filepath.Join(root, "notebooks"))
	return filepath.Join(root, "notebooks", name)
}

func TestThePythonNotebookRunsAlone(t *testing.T) {
	check.Slow(t)
	python := check.Python(t, "nbclient", "ipykernel", "pandas", "pyarrow", "matplotlib")
	path := copyOf(t, "05-pandas.ipynb")
	check.Run(t, ".", python, "execute.py", path)

	broken := strings.Replace(string(check.Must(os.ReadFile(path))), "import pandas", "import pandas_", 1)
	check.OK(os.WriteFile(path, []byte(broken), 0o600))
	if exec.Command(python, "execute.py", path).Run() == nil || string(check.Must(os.ReadFile(path))) != broken {
		t.Error("a notebook with an error passed, or was overwritten")
	}
}

func TestTheRealKernelGivesTheCommittedBytes(t *testing.T) {
	check.Slow(t)
	if _, err := exec.LookPath("gonb"); err != nil {
		t.Skip("this test needs the GoNB kernel on PATH")
	}
	const name = "01-risk.ipynb"
	path := copyOf(t, name)
	check.Run(t, ".", "./start", "--run", path)
	if !slices.Equal(check.Must(os.ReadFile(path)), check.Must(os.ReadFile(name))) {
		t.Error("a rerun changed the notebook")
	}
}
