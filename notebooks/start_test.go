package notebooks_test

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
)

// standIn plays go, python3 and all that they install. It logs each call, and fails
// any that mentions $REFUSE.
const standIn = `#!/bin/sh
call="${0##*/} $*"
echo "$call" >>"$HOME/../calls"
case "$call" in
  *"${REFUSE:-nothing is refused}"*) exit 1 ;;
  "go install "*) name=${2%@*}; cp "$0" "$GOBIN/${name##*/}" ;;
  "go env "*) echo off ;;
  "python3 -m venv "*) mkdir -p "$4/bin"; cp "$0" "$4/bin/python" ;;
  "gonb --install"*) mkdir -p "$JUPYTER_DATA_DIR/kernels/gonb" ;;
esac
`

// A machine has the stand-ins, a few standard programs and nothing else.
type machine struct{ root string }

func newMachine(t *testing.T, programs ...string) machine {
	m := machine{filepath.Join(t.TempDir(), "a folder")}
	for _, dir := range []string{"bin", "home"} {
		check.OK(os.MkdirAll(filepath.Join(m.root, dir), 0o700))
	}
	for _, name := range programs {
		check.OK(os.WriteFile(filepath.Join(m.root, "bin", name), []byte(standIn), 0o700))
	}
	for _, name := range []string{"bash", "dirname", "mkdir", "cp", "rm", "cksum", "sed"} {
		check.OK(os.Symlink(check.Program(t, name), filepath.Join(m.root, "bin", name)))
	}
	return m
}

// start returns the calls that the script made, and what it said.
func (m machine) start(refuse string, args ...string) (calls, said, status error) {
	_ = os.Remove(filepath.Join(m.root, "calls"))
	cmd := exec.Command("./start", args...)
	cmd.Env = []string{"PATH=" + m.root + "/bin", "HOME=" + m.root + "/home", "RISKAVI_TOOLS=" + m.root + "/tools", "REFUSE=" + refuse}
	out, status := cmd.CombinedOutput()
	log, _ := os.ReadFile(filepath.Join(m.root, "calls"))
	return errors.New(string(log)), errors.New(string(out)), status
}

func TestStartInstallsOnceAndOnlyInItsOwnFolder(t *testing.T) {
	m := newMachine(t, "go", "python3")
	calls, _, status := m.start("")
	check.OK(status)
	check.Error(t, calls, "go install github.com/janpfeifer/gonb@v0.11.4", "goimports@v", "gopls@v", "pip install", "gonb --install",
		"-m jupyterlab --ip=127.0.0.1", "01-risk.ipynb")
	check.Must(os.Stat(filepath.Join(m.root, "tools/jupyter/data/kernels/gonb")))
	if strings.Contains(calls.Error(), "token") || len(check.Must(os.ReadDir(m.root+"/home"))) > 0 {
		t.Errorf("it touched the token or the home folder:\n%v", calls)
	}
	calls, _, status = m.start("", "--run")
	if check.Error(t, calls, "execute.py", "01-risk.ipynb", "10-sweep.ipynb"); status != nil || strings.Contains(calls.Error(), " install") || strings.Contains(calls.Error(), "go get") {
		t.Errorf("a second start went to the network:\n%v", calls)
	}
	if _, _, status = m.start("execute.py", "--run"); status == nil {
		t.Error("a failed notebook did not fail the run")
	}
}

func TestStartUsesAKernelOnThePath(t *testing.T) {
	calls, _, status := newMachine(t, "go", "python3", "gonb").start("")
	if check.Error(t, calls, "gonb --install"); status != nil || strings.Contains(calls.Error(), "janpfeifer") {
		t.Errorf("status %v after\n%v", status, calls)
	}
}

func TestStartNamesAFailedDownloadAndRetries(t *testing.T) {
	for refused, named := range map[string]string{"pip install": "JupyterLab", "gonb@": "gonb@v0.11.4", "goimports@": "goimports@", "gopls@": "completion", "go get": "Go modules"} {
		m := newMachine(t, "go", "python3")
		_, said, status := m.start(refused)
		if check.Error(t, said, "could not", named); (status == nil) != (refused == "gopls@") {
			t.Errorf("without %s the status is %v", refused, status)
		} else if status != nil {
			check.Error(t, said, "You can still")
		}
		calls, _, status := m.start("")
		check.Error(t, calls, refused)
		check.OK(status)
	}
	_, said, _ := newMachine(t, "python3").start("")
	check.Error(t, said, "Go is not on PATH")
}
