package check

import (
	"os/exec"
	"path"
	"strings"
	"testing"
)

// Releases are the commits that users may have.
var Releases = []string{"7d127aa", "c060221"}

// ReleasedFiles returns, by name, the files of a release that match a pattern. It calls [Missing] outside a clone
// that has the history.
func ReleasedFiles(t testing.TB, release, pattern string) map[string]string {
	t.Helper()
	git := Program(t, "git")
	names, err := exec.Command(git, "-C", Root(), "ls-tree", "-r", "--name-only", release).Output()
	if err != nil {
		Missing(t, "a clone that has commit "+release)
	}

	files := map[string]string{}
	for _, name := range strings.Fields(string(names)) {
		if Must(path.Match(pattern, name)) {
			files[name] = Run(t, Root(), git, "show", release+":"+name)
		}
	}
	return files
}
