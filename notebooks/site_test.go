package notebooks_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
)

func TestPublishing(t *testing.T) {
	check.Slow(t)
	python := check.Python(t, "nbconvert", "math_core")
	t.Setenv("PYTHONPATH", check.Must(filepath.Abs("publish"))+string(os.PathListSeparator)+os.Getenv("PYTHONPATH"))
	check.Run(t, ".", python, "testdata/publishing.py")
}
