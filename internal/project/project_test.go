// Package project_test checks the project as a whole: its imports, its docs and
// its installation.
package project_test

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
)

const module = "github.com/riskavi/go-riskavi"

func read(parts ...string) string {
	return string(check.Must(os.ReadFile(filepath.Join(append([]string{check.Root()}, parts...)...))))
}

func TestImportsRunOneWay(t *testing.T) {
	const files = `arrow|excelize|/sheet|/export$|/store`
	const charts = `echarts|gonum.org/v1/plot|/chart|/report`
	barred := map[string]string{
		`/riskavi/risk$`:                    module,
		`go-riskavi/riskavi`:                files + "|" + charts + `|/display|/datasets`,
		`/datasets(/experiment|/records)?$`: files + "|" + charts + `|/display`,
		`/datasets/read$|/export(/store)?$`: charts,
		`/export/chart$`:                    files,
		`/export/(table|display)$`:          module,
		`.`:                                 `janpfeifer|/cmd/|go-riskavi/internal/check`,
	}
	for line := range strings.Lines(check.Run(t, check.Root(), "go", "list", "-f", `{{.ImportPath}} {{join .Deps " "}}`, "./...")) {
		paths := strings.Fields(line)
		for from, to := range barred {
			if i := slices.IndexFunc(paths[1:], regexp.MustCompile(to).MatchString); i >= 0 && regexp.MustCompile(from).MatchString(paths[0]) {
				t.Errorf("%s depends on %s", paths[0], paths[1+i])
			}
		}
	}
	if strings.Contains(read("go.mod"), "gonb") {
		t.Error("go.mod names GoNB")
	}
}

func TestEveryPublicPackageHasADocAndAnExample(t *testing.T) {
	for line := range strings.Lines(check.Run(t, check.Root(), "go", "list", "-f", "{{.Dir}}|{{.Doc}}", "./riskavi/...", "./datasets/...", "./export/...")) {
		dir, doc, _ := strings.Cut(line, "|")
		checked := slices.ContainsFunc(check.Must(filepath.Glob(filepath.Join(dir, "*_test.go"))), func(path string) bool {
			return strings.Contains(string(check.Must(os.ReadFile(path))), "// Output:")
		})
		if !checked && !strings.Contains(dir, "/internal/") || !strings.HasPrefix(doc, "Package ") {
			t.Errorf("%s lacks one", dir)
		}
	}
}

func TestLinksInTheDocsLeadSomewhere(t *testing.T) {
	for _, page := range append(check.Must(fs.Glob(os.DirFS(check.Root()), "docs/*.md")), "README.md", "CHANGELOG.md") {
		for _, link := range regexp.MustCompile(`\]\(([^):#]*)#?([^):]*)\)`).FindAllStringSubmatch(read(page), -1) {
			target, anchor := page, link[2]
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}

			if _, err := os.Stat(filepath.Join(check.Root(), target)); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if anchor != "" && !slices.Contains(anchors(read(target)), anchor) {
				t.Errorf("%s: %s has no heading for #%s", page, target, anchor)
			}
		}
	}
}

// anchors returns the names that GitHub gives to a page's headings.
func anchors(page string) (names []string) {
	punctuation := regexp.MustCompile(`[^\pL\pN _-]`)
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(page, -1) {
		words := punctuation.ReplaceAllString(strings.ToLower(heading[1]), "")
		names = append(names, strings.ReplaceAll(words, " ", "-"))
	}
	return names
}

func TestTheReadmeListsEveryPage(t *testing.T) {
	for _, page := range check.Must(fs.Glob(os.DirFS(check.Root()), "docs/*.md")) {
		if !strings.Contains(read("README.md"), "("+page+")") {
			t.Errorf("the README does not link to %s", page)
		}
	}
}

// runPrograms runs each whole program in the docs from another module, and
// compares what it prints with the block of text that follows it.
func runPrograms(t *testing.T, dir string, pages ...string) {
	for _, page := range pages {
		found := regexp.MustCompile("(?s)```go\n(package main\n.*?)```.*?```text\n(.*?)```").FindStringSubmatch(read(page))
		check.OK(os.WriteFile(filepath.Join(dir, "main.go"), []byte(found[1]), 0o600))
		check.Run(t, dir, "go", "get", ".")
		if got := check.Run(t, dir, "go", "run", "."); got != found[2] {
			t.Errorf("the program in %s prints\n%s", page, got)
		}
	}
}

func TestInstallation(t *testing.T) {
	check.Slow(t)
	git, scratch := check.Program(t, "git"), t.TempDir()
	origin, clone := filepath.Join(scratch, "origin"), filepath.Join(scratch, "clone")
	for _, name := range []string{"riskavi", "datasets", "export", "internal", "cmd"} {
		check.OK(os.CopyFS(filepath.Join(origin, name), os.DirFS(filepath.Join(check.Root(), name))))
	}
	for _, name := range []string{"go.mod", "go.sum"} {
		check.OK(os.WriteFile(filepath.Join(origin, name), []byte(read(name)), 0o600))
	}
	// This configuration stands the local repository in for the module's address.
	config := fmt.Sprintf("[user]\nname = test\nemail = test@example.com\n[url \"file://%s\"]\ninsteadOf = https://%s\n", origin, module)
	check.OK(os.WriteFile(filepath.Join(scratch, "config"), []byte(config), 0o600))
	t.Setenv("GIT_CONFIG_GLOBAL", filepath.Join(scratch, "config"))
	t.Setenv("GOPRIVATE", module)
	t.Setenv("GOBIN", scratch)
	for _, step := range [][]string{{"init", "-b", "main"}, {"add", "."}, {"commit", "-m", "test"}, {"clone", "file://" + origin, clone}} {
		check.Run(t, origin, append([]string{git}, step...)...)
	}
	works := func(t *testing.T) {
		command := filepath.Join(scratch, "riskavi")
		if out := check.Run(t, scratch, command, "bounds", "--risk=mean", "--range=1", "--epsilon=.1", "--delta=.1"); !strings.Contains(out, "proven,150") {
			t.Errorf("the command prints %s", out)
		}
		check.OK(os.Remove(command))
	}
	t.Run("from a clone", func(t *testing.T) {
		check.Run(t, clone, "go", "install", "./cmd/riskavi")
		works(t)
		user := t.TempDir()
		check.Run(t, user, "go", "mod", "init", "example.com/user")
		check.Run(t, user, "go", "mod", "edit", "-require", module+"@v0.0.0", "-replace", module+"="+clone)
		runPrograms(t, user, "README.md", "docs/models.md", "docs/constraints.md", "docs/history.md", "docs/chance-constraints.md")
	})
	t.Run("from a git URL", func(t *testing.T) {
		// A cache of its own keeps this copy out of the real one, which serves the rest.
		settings := strings.Fields(check.Run(t, scratch, "go", "env", "GOMODCACHE", "GOPROXY"))
		t.Setenv("GOPROXY", "file://"+filepath.ToSlash(settings[0])+"/cache/download,"+settings[1])
		t.Setenv("GOMODCACHE", filepath.Join(scratch, "modules"))
		t.Setenv("GOFLAGS", os.Getenv("GOFLAGS")+" -modcacherw -trimpath")
		t.Setenv("GOSUMDB", "off")
		check.Run(t, scratch, "go", "install", module+"/cmd/riskavi@main")
		works(t)
		user := t.TempDir()
		check.Run(t, user, "go", "mod", "init", "example.com/user")
		check.Run(t, user, "go", "get", module+"@main")
		runPrograms(t, user, "README.md")
	})
}
