package notebooks_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
)

// elsewhere copies a notebook to a folder outside the clone.
func elsewhere(t *testing.T, name string) string {
	path := filepath.Join(t.TempDir(), "my, folder", name)
	write(path, contents(name))
	return path
}

func TestThePythonNotebookRunsAlone(t *testing.T) {
	check.Slow(t)
	python := check.Python(t, "nbclient", "ipykernel", "pandas", "pyarrow", "matplotlib")
	commands := t.TempDir()
	check.Run(t, check.Root(), "go", "build", "-buildvcs=false", "-o", commands, "./cmd/riskavi")
	t.Setenv("PATH", commands+string(os.PathListSeparator)+os.Getenv("PATH"))
	path := elsewhere(t, "05-pandas.ipynb")
	check.Run(t, ".", python, "execute.py", path)

	broken := strings.Replace(contents(path), "import pandas", "import pandas_", 1)
	write(path, broken)
	text := filepath.Join(commands, "text.ipynb")
	write(text, "[1]")
	out, err := exec.Command(python, "execute.py", text, path).CombinedOutput()
	if err == nil || contents(path) != broken {
		t.Error("a notebook with an error passed, or was overwritten")
	}
	if !strings.Contains(string(out), "it is not a notebook") || !strings.Contains(string(out), "pandas_") {
		t.Errorf("the errors are\n%s", out)
	}
}

func needKernel(t *testing.T) {
	check.Slow(t)
	_, err := exec.LookPath("gonb")
	if err != nil {
		t.Skip("this test needs the GoNB kernel on PATH")
	}
}

func TestTheRealKernelGivesTheCommittedBytesInAnyFolder(t *testing.T) {
	needKernel(t)
	const name = "01-risk.ipynb"
	path := elsewhere(t, name)
	check.Run(t, ".", "./start", "--run", path)
	if contents(path) != contents(name) {
		t.Error("a rerun changed the notebook")
	}
}

// A notebook of the first release finds the library by shell lines, in the folder above its own.
func TestTheRealKernelRunsANotebookOfTheRelease(t *testing.T) {
	needKernel(t)
	root := t.TempDir()
	for _, entry := range []string{"go.mod", "go.sum", "riskavi", "datasets", "export", "internal"} {
		check.Run(t, check.Root(), "cp", "-R", entry, root)
	}
	path := filepath.Join(root, "notebooks", "released.ipynb")
	write(path, check.Run(t, ".", check.Program(t, "git"), "show", "7d127aa:notebooks/01-risk.ipynb"))
	check.Run(t, ".", "./start", "--run", path)
	if !strings.Contains(contents(path), "steady 11, erratic 55") {
		t.Error("the notebook has lost its results")
	}
}
