package project_test

import (
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
)

// These tests hold today's code to what the releases' README and docs showed. Their notebooks are built by the
// tests in notebooks/.

// A library is today's public packages, as the compiler sees them.
type library struct {
	types.Importer
	files    *token.FileSet
	packages map[string]*types.Package // by name
}

func loadLibrary(t *testing.T) library {
	l, exports := library{files: token.NewFileSet(), packages: map[string]*types.Package{}}, map[string]string{}
	list := check.Run(t, check.Root(), "go", "list", "-deps", "-export", "-f", "{{.ImportPath}} {{.Export}}",
		"./riskavi/...", "./datasets/...", "./export/...")
	for line := range strings.Lines(list) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		exports[path] = file
	}

	l.Importer = importer.ForCompiler(l.files, "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(exports[path])
	})
	for path := range exports {
		if strings.HasPrefix(path, module) && !strings.Contains(path, "/internal/") {
			imported := check.Must(l.Import(path))
			l.packages[imported.Name()] = imported
		}
	}
	return l
}

func releasedPages(t *testing.T, release string) map[string]string {
	pages := check.ReleasedFiles(t, release, "docs/*.md")
	maps.Copy(pages, check.ReleasedFiles(t, release, "README.md"))
	return pages
}

// surroundings declares what the fragments of the docs take for granted. A fragment that takes a name for
// another type has it declared again under its page.
var surroundings = map[string]string{
	"": `
		var (
			ctx context.Context
			model, pump, dam, reservoir riskavi.Model
			solution *riskavi.Solution
			policy riskavi.Policy
			runs *table.Table
			show func(...any)
			act func(state []float64, decision riskavi.Decision) ([]float64, float64)
		)
		func must[T any](value T, _ error) T { return value }`,
	"docs/clusters.md": `var pump func(map[string]float64) (riskavi.Model, error)`,
	"docs/finite.md": `
		var (
			model *finite.Model
			solution *total.Solution
			state, next string
			cost float64
			act func(state, action string) (string, float64)
		)`,
}

// asProgram completes a block of Go from a page, which may be statements or the fields of a model.
func (l library) asProgram(page, block string) string {
	if strings.HasPrefix(block, "package ") {
		return block
	}
	if regexp.MustCompile(`^\w+: `).MatchString(block) {
		block = "_ = riskavi.Model{\n" + block + "}"
	}

	imports := `"context"; "fmt";`
	for _, imported := range l.packages {
		if imported.Name() != "policy" { // no release had that package, and their fragments have such a variable
			imports += fmt.Sprintf("%q;", imported.Path())
		}
	}
	return fmt.Sprintf("package fragment\nimport (%s)\n%s\nfunc _() {\n%s\n{\n%s\n}}",
		imports, surroundings[""], surroundings[page], block)
}

func TestTheReleasesProgramsStillCompile(t *testing.T) {
	l, blocks := loadLibrary(t), 0
	for _, release := range check.Releases {
		for page, text := range releasedPages(t, release) {
			for _, found := range regexp.MustCompile("(?s)```go\n(.*?)```").FindAllStringSubmatch(text, -1) {
				blocks++
				file := check.Must(parser.ParseFile(l.files, page, l.asProgram(page, found[1]), 0))
				config := types.Config{Importer: l, Error: func(err error) {
					if !strings.HasSuffix(err.Error(), "and not used") && !strings.Contains(err.Error(), "and not used: ") {
						t.Errorf("release %s: %v, in\n%s", release, err, found[1])
					}
				}}
				_, _ = config.Check(page, l.files, []*ast.File{file}, nil) // each error has been reported
			}
		}
	}
	if blocks == 0 {
		t.Error("the releases show no Go")
	}
}

// has reports whether a dotted name is that of something in a package: a declaration, or its field or method.
func has(p *types.Package, names []string) bool {
	object := p.Scope().Lookup(names[0])
	for _, name := range names[1:] {
		if object != nil {
			object, _, _ = types.LookupFieldOrMethod(object.Type(), true, p, name)
		}
	}
	return object != nil
}

// The prose shows names such as `records.Count` and `Options.Checkpoint`. One may go only through the changelog.
func TestTheNamesInTheReleasesProseStillExist(t *testing.T) {
	l, changelog := loadLibrary(t), read("CHANGELOG.md")
	all := slices.Collect(maps.Values(l.packages))
	for _, release := range check.Releases {
		for page, text := range releasedPages(t, release) {
			for _, found := range regexp.MustCompile("`(\\w+(?:\\.[A-Z]\\w*)+)[`({]").FindAllStringSubmatch(text, -1) {
				names, packages := strings.Split(found[1], "."), all
				if named := l.packages[names[0]]; named != nil {
					names, packages = names[1:], []*types.Package{named}
				} else if !token.IsExported(names[0]) {
					continue // a variable, or another module's package
				}

				exists := slices.ContainsFunc(packages, func(p *types.Package) bool { return has(p, names) })
				if !exists && !strings.Contains(changelog, "`"+found[1]+"`") {
					t.Errorf("%s of release %s shows %s, which is gone", page, release, found[1])
				}
			}
		}
	}
}
