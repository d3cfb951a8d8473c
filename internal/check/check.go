// Package check holds what the tests of several packages share.
package check

import (
	"cmp"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/sys/cpu"
)

// Must returns a value, and panics on an error.
func Must[T any](value T, err error) T {
	OK(err)
	return value
}

// OK panics on an error.
func OK(err error) {
	if err != nil {
		panic(err)
	}
}

// Long asks the accuracy tests for every seed and dimension, and with -v for their figures.
var Long = os.Getenv("RISKAVI_LONG") != ""

// Slow skips a test unless RISKAVI_SLOW is set, as it is in CI, or [Long] is.
func Slow(t testing.TB) {
	t.Helper()
	if os.Getenv("RISKAVI_SLOW") == "" && !Long {
		t.Skip("this test is slow; set RISKAVI_SLOW=1 to run it")
	}
}

// OnlyLong skips a test that would take too much of CI's twenty minutes, unless [Long] is set.
func OnlyLong(t testing.TB) {
	t.Helper()
	if !Long {
		t.Skip("this test is long; set RISKAVI_LONG=1 to run it")
	}
}

// Near fails the test unless got is within a distance of want.
func Near(t testing.TB, what string, got, want, within float64) {
	t.Helper()
	if !(math.Abs(got-want) <= within) {
		t.Errorf("%s: got %.10g, want %.10g within %.3g", what, got, want, within)
	} else if Long && testing.Verbose() {
		t.Logf("%s: got %.6g, want %.6g", what, got, want)
	}
}

// Error fails the test unless err mentions every one of the parts.
func Error(t testing.TB, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("want an error that mentions %q, got: %v", part, err)
		}
	}
}

// Root returns the folder of the module.
func Root() string { return root }

// root is found before any test can change the working directory.
var root = func() string {
	dir := Must(os.Getwd())
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
	}
	return dir
}()

// Shared returns the path of a third-party data file, or skips the test.
func Shared(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join(Root(), "..", "shared", name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("%s is other people's data, which is not part of the project and is absent here", name)
	}
	return path
}

// Missing skips a test for want of something. If RISKAVI_NO_SKIP is set, as in
// CI, it fails instead.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("RISKAVI_NO_SKIP") != "" {
		t.Fatalf("this test needs %s", what)
	}
	t.Skipf("this test needs %s", what)
}

// Program returns the path of a program, or calls [Missing].
func Program(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(t, name+" on PATH")
	}
	return path
}

// Python returns a Python that has the modules, or calls [Missing].
func Python(t testing.TB, modules ...string) string {
	t.Helper()
	python := Program(t, "python3")
	if exec.Command(python, "-c", "import "+strings.Join(modules, ", ")).Run() != nil {
		Missing(t, "python3 with "+strings.Join(modules, ", "))
	}
	return python
}

// NodeModules returns the folder that has ECharts and RequireJS, or calls [Missing].
func NodeModules(t testing.TB) string {
	t.Helper()
	modules := cmp.Or(os.Getenv("RISKAVI_NODE_MODULES"), filepath.Join(Root(), ".ci", "tools", "node_modules"))
	if _, err := os.Stat(filepath.Join(modules, "echarts")); err != nil {
		Missing(t, "echarts and requirejs from npm, which .ci/run installs")
	}
	return modules
}

// Run runs a command in a folder and returns its output, or fails the test.
func Run(t testing.TB, dir string, command ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), command[0], command[1:]...)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%q: %v\n%s", command, err, out)
	}
	return string(out)
}

// ReleasedArithmetic skips a test that compares bits with a release's, unless this build computes as the one
// that wrote them did. That was for amd64 with fused multiply-add, which package math then uses where it asks
// for it. With GOAMD64=v3 the compiler also fuses on its own, in math.Sin, in gonum and in every model.
func ReleasedArithmetic(t testing.TB) {
	t.Helper()
	const small = 1.0 / (1 << 30) // (1 + small)(1 - small) rounds to 1
	compilerFuses := multiplyAdd(1+small, 1-small, -1) != 0
	if runtime.GOARCH != "amd64" || !cpu.X86.HasFMA || compilerFuses {
		t.Skip("the stored bits are those of amd64 with fused multiply-add, built with GOAMD64 below v3")
	}
}

//go:noinline
func multiplyAdd(a, b, c float64) float64 { return a*b + c }
