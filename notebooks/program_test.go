package notebooks_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
)

const (
	kernelsPackage = "github.com/janpfeifer/gonb/gonbui"
	ourPackages    = "github.com/riskavi/go-riskavi/notebooks/"
)

// asPackage joins a notebook's declarations, and makes a function of what follows each %%.
func asPackage(n notebook) string {
	var declarations, bodies strings.Builder
	for _, c := range n.code() {
		source := strings.ReplaceAll(strings.Join(c.Source, ""), kernelsPackage, ourPackages+"testdata/gonbui")
		before, body, _ := strings.Cut("\n"+source, "\n%%\n")
		fmt.Fprintln(&declarations, before)
		fmt.Fprintf(&bodies, "func() {\n%s\n},\n", body)
	}
	return fmt.Sprintf("package notebook\n%s\nvar Cells = []func(){\n%s}\n", &declarations, &bodies)
}

const mainPackage = `package main

import (
	"os"
	"strconv"

	"` + ourPackages + `testdata/gonbui"
	%s
)

func main() {
	index, _ := strconv.Atoi(os.Args[2])
	map[string][]func(){%s}[os.Args[1]][index]()
	gonbui.Print()
}
`

// build returns one program that runs any cell, given the notebook's name and the cell's index. Linking
// once saves most of a minute, but every notebook's globals are then set up for each cell: keep them cheap.
func build(t *testing.T, notebooks []notebook) string {
	dir := t.TempDir()
	overlay := map[string]string{} // it places the files in this module without writing to it
	add := func(name, source string) {
		overlay[name] = filepath.Join(dir, fmt.Sprint(len(overlay), ".go"))
		check.OK(os.WriteFile(overlay[name], []byte(source), 0o600))
	}
	var imports, entries strings.Builder
	for i, n := range notebooks {
		folder := "cells/" + strings.TrimSuffix(n.name, ".ipynb")
		add(folder+"/cells.go", asPackage(n))
		fmt.Fprintf(&imports, "n%d %q\n", i, ourPackages+folder)
		fmt.Fprintf(&entries, "%q: n%d.Cells,", n.name, i)
	}
	add("cells/main.go", fmt.Sprintf(mainPackage, &imports, &entries))
	list, program := filepath.Join(dir, "overlay.json"), filepath.Join(dir, "cells")
	check.OK(os.WriteFile(list, check.Must(json.Marshal(map[string]any{"Replace": overlay})), 0o600))
	check.Run(t, ".", "go", "build", "-buildvcs=false", "-ldflags=-s -w", "-overlay", list, "-o", program, "./cells")
	return program
}
