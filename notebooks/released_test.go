package notebooks_test

import (
	"encoding/json"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
)

// Users have copies of the releases' notebooks, which must keep working with today's library.
func TestTheReleasesNotebooksStillBuild(t *testing.T) {
	check.Slow(t)
	for _, release := range check.Releases {
		var notebooks []notebook
		for name, text := range check.ReleasedFiles(t, release, "notebooks/*.ipynb") {
			n := notebook{name: path.Base(name)}
			check.OK(json.Unmarshal([]byte(text), &n))
			for i, c := range n.Cells {
				n.Cells[i].Source = slices.DeleteFunc(c.Source, func(line string) bool {
					return strings.HasPrefix(line, "!") // a line for the shell
				})
			}
			if n.Metadata.Kernelspec.Name == "gonb" {
				notebooks = append(notebooks, n)
			}
		}
		if len(notebooks) == 0 {
			t.Fatalf("release %s has no notebook", release)
		}
		build(t, notebooks)
	}
}
