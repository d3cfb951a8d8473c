package notebooks_test

import (
	"errors"
	"go/version"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
)

// standIn plays go, python3 and all that they install. It logs each call, with its folder and its
// arguments in brackets, and fails any that mentions $REFUSE.
const standIn = `#!/bin/sh
call="${0##*/} $*"
echo "$call in $PWD as $(printf '[%s]' "$@")" >>"$HOME/../calls"
case "$call" in
  *"${REFUSE:-nothing is refused}"*) exit 1 ;;
  "go install "*) name=${2%@*}; cp "$0" "$GOBIN/${name##*/}" ;;
  "go env "*) echo off ;;
  "python3 -m venv "*) mkdir -p "$4/bin"; cp "$0" "$4/bin/python" ;;
  "gonb --install"*)
    mkdir -p "$JUPYTER_DATA_DIR/kernels/gonb"
    echo "{\"argv\":[\"gonb\",\"-go_work=$OWN_MODULES\"]}" >"$JUPYTER_DATA_DIR/kernels/gonb/kernel.json" ;;
esac
`

// A machine has the stand-ins, a few standard programs and nothing else.
type machine struct {
	root   string
	script string
	env    []string
}

func newMachine(t *testing.T, programs ...string) machine {
	m := machine{root: filepath.Join(t.TempDir(), "a folder"), script: check.Must(filepath.Abs("start"))}
	for _, dir := range []string{"bin", "home"} {
		check.OK(os.MkdirAll(m.path(dir), 0o700))
	}
	for _, name := range programs {
		check.OK(os.WriteFile(m.path("bin/"+name), []byte(standIn), 0o700))
	}
	for _, name := range []string{"bash", "cat", "dirname", "ln", "mkdir", "cp", "rm", "cksum", "sed"} {
		check.OK(os.Symlink(check.Program(t, name), m.path("bin/"+name)))
	}
	return m
}

func (m machine) path(name string) string { return filepath.Join(m.root, name) }

func write(path, text string) {
	check.OK(os.MkdirAll(filepath.Dir(path), 0o700))
	check.OK(os.WriteFile(path, []byte(text), 0o700))
}

func contents(path string) string { return string(check.Must(os.ReadFile(path))) }

// start returns the calls that the script made, and what it said.
func (m machine) start(refuse string, args ...string) (calls, said, status error) {
	_ = os.Remove(m.path("calls"))
	cmd := exec.Command(m.script, args...)
	cmd.Dir = m.root
	cmd.Env = append([]string{
		"PATH=" + m.path("bin"), "HOME=" + m.path("home"), "RISKAVI_TOOLS=" + m.path("tools"), "REFUSE=" + refuse,
	}, m.env...)
	out, status := cmd.CombinedOutput()
	log, _ := os.ReadFile(m.path("calls"))
	return errors.New(string(log)), errors.New(string(out)), status
}

func TestStartInstallsOnceAndOnlyInItsOwnFolder(t *testing.T) {
	m := newMachine(t, "go", "python3")
	calls, _, status := m.start("")
	check.OK(status)
	check.Error(t, calls, "go install github.com/janpfeifer/gonb@v0.11.4", "goimports@v", "gopls@v", "pip install",
		"[-go_work="+check.Root()+"]", "-m jupyterlab --ip=127.0.0.1", "01-risk.ipynb")
	check.Must(os.Stat(m.path("tools/jupyter/data/kernels/gonb")))
	if strings.Contains(calls.Error(), "token") || len(check.Must(os.ReadDir(m.path("home")))) > 0 {
		t.Errorf("it touched the token or the home folder:\n%v", calls)
	}
	calls, _, status = m.start("", "--run")
	check.OK(status)
	check.Error(t, calls, "execute.py", "01-risk.ipynb", "10-sweep.ipynb")
	if strings.Contains(calls.Error(), " install") || strings.Contains(calls.Error(), "go get") {
		t.Errorf("a second start went to the network:\n%v", calls)
	}
	_, _, status = m.start("execute.py", "--run")
	if status == nil {
		t.Error("a failed notebook did not fail the run")
	}
}

func TestStartUsesAKernelOnThePathWithItsOwnModules(t *testing.T) {
	m := newMachine(t, "go", "python3", "gonb")
	write(m.path("kernel/gonbui/gonbui.go"), "package gonbui")
	m.env = []string{"OWN_MODULES=/my/module," + m.path("kernel")}
	calls, _, status := m.start("")
	check.Error(t, calls, "[-go_work="+check.Root()+",/my/module,"+m.path("kernel")+"]")
	if status != nil || strings.Contains(calls.Error(), "janpfeifer") {
		t.Errorf("status %v after\n%v", status, calls)
	}
}

func TestStartChecksThatAKernelOnThePathWillGetGonbui(t *testing.T) {
	m := newMachine(t, "go", "python3", "gonb")
	calls, said, status := m.start("gonb@")
	check.Error(t, said, "could not download github.com/janpfeifer/gonb/gonbui", "first cell", "-go_work")
	if status == nil || strings.Contains(calls.Error(), "-m jupyterlab") {
		t.Errorf("status %v after\n%v", status, calls)
	}

	calls, _, status = m.start("")
	check.OK(status)
	check.Error(t, calls, "-require github.com/janpfeifer/gonb@v0.11.4", "-m jupyterlab")
	_, _, status = m.start("gonb@") // it is not asked for again
	check.OK(status)
}

func TestStartNamesAFailedDownloadAndRetries(t *testing.T) {
	for refused, named := range map[string]string{
		"pip install": "JupyterLab", "gonb@": "gonb@v0.11.4", "goimports@": "goimports@", "gopls@": "completion",
		"go get": "Go modules",
	} {
		m := newMachine(t, "go", "python3")
		_, said, status := m.start(refused)
		check.Error(t, said, "could not", named)
		if (status == nil) != (refused == "gopls@") {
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

func TestStartTakesANotebookOrAFolder(t *testing.T) {
	m := newMachine(t, "go", "python3")
	const folder, file = "my, work", "my, work/é #1.ipynb"
	write(m.path(file), "{}")
	write(m.path(folder+"/b.ipynb"), "{}")
	for _, c := range []struct{ args, want []string }{
		{[]string{file, "--port", "9"}, []string{"in " + m.path(folder), "/tree/%C3%A9%20%231.ipynb][--port][9]"}},
		{[]string{"--no-browser", file}, []string{"in " + m.path(folder), "%231.ipynb][--no-browser]"}},
		{[]string{folder}, []string{"in " + m.path(folder), "default_url=/lab]"}},
		{[]string{"--port", "9"}, []string{"01-risk.ipynb][--port][9]"}},
		{[]string{"03-maintenance.ipynb"}, []string{"/lab/tree/03-maintenance.ipynb]"}},
		{[]string{"--run", folder}, []string{"execute.py][" + folder + "/b.ipynb][" + file + "]\n"}},
		{[]string{file, "--run"}, []string{"execute.py][" + file + "]\n"}},
	} {
		calls, _, status := m.start("", c.args...)
		check.OK(status)
		check.Error(t, calls, c.want...)
	}
}

func TestStartRefusesMistakesBeforeItInstalls(t *testing.T) {
	m := newMachine(t, "go", "python3")
	for args, want := range map[string]string{
		"lost.ipynb": "no notebook or folder lost.ipynb", "--run lost": "no notebook or folder lost",
		"--run home": "home has no notebooks", "--new": "one file", "--new a b": "one file",
		"--site": "folder to write", "--site a.ipynb": "folder to write", "--site out lost": "folder lost",
		"--run --site out": "only one", "home --site out": "--site must come first",
	} {
		calls, said, status := m.start("", strings.Fields(args)...)
		check.Error(t, said, want)
		if status == nil || calls.Error() != "" {
			t.Errorf("%s gives the status %v after\n%v", args, status, calls)
		}
	}
}

func TestStartReachesACloneWithACommaInItsPath(t *testing.T) {
	m := newMachine(t, "go", "python3")
	m.script = m.path("one, two/notebooks/start")
	for _, name := range []string{"start", "requirements.txt", "01-risk.ipynb", "../go.sum"} {
		write(filepath.Join(filepath.Dir(m.script), name), contents(name))
	}
	for range 2 {
		calls, _, status := m.start("", "--run")
		check.OK(status)
		given := regexp.MustCompile(`\[-go_work=(.*)\]`).FindStringSubmatch(calls.Error())[1]
		if strings.Contains(given, ",") || check.Must(os.Readlink(given)) != m.path("one, two") {
			t.Errorf("the kernel was given %s", given)
		}
	}
}

func TestNewWritesAStarterAndOverwritesNothing(t *testing.T) {
	m := newMachine(t) // with neither Go nor Python
	_, said, status := m.start("", "--new", "new, folder/my model")
	check.OK(status)
	check.Error(t, said, "Wrote new, folder/my model.ipynb")
	path := m.path("new, folder/my model.ipynb")
	if contents(path) != contents(starter) {
		t.Error("the file is not the starter")
	}
	write(path, "my work")
	_, said, status = m.start("", "--new="+path)
	check.Error(t, said, "exists")
	if status == nil || contents(path) != "my work" {
		t.Error("the file was overwritten")
	}
}

func TestTheSiteNeedsNoGo(t *testing.T) {
	calls, _, status := newMachine(t, "python3").start("", "--site", "my site")
	check.OK(status)
	check.Error(t, calls, "publish][--cache]", "[my site]", "01-risk.ipynb")
}

func TestTheToolsBuildWithOurVersionOfGo(t *testing.T) {
	check.Slow(t) // it asks the module proxy
	ours := strings.TrimSpace(check.Run(t, ".", "go", "list", "-m", "-f", "{{.GoVersion}}"))
	pinned := regexp.MustCompile(`(golang.org/x/tools(?:/gopls)?)[a-z/]*(@v.*)`)
	pins := pinned.FindAllStringSubmatch(contents("start"), -1)
	if len(pins) != 2 {
		t.Fatalf("the pins are %v", pins)
	}
	for _, pin := range pins {
		needed := check.Run(t, t.TempDir(), "go", "list", "-m", "-f", "{{.GoVersion}}", pin[1]+pin[2])
		needed = strings.TrimSpace(needed)
		if version.Compare("go"+needed, "go"+ours) > 0 {
			t.Errorf("%s needs Go %s, and the library %s", pin[0], needed, ours)
		}
	}
}
