package riskavi_test

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

func TestACustomMeasureIsNotTakenForItsBuiltInNamesake(t *testing.T) {
	options := riskavi.Options{Family: approx.Polynomial{}, States: 20, Draws: 20, Independent: true, Iterations: 3}
	worst := func(costs, _ []float64) float64 { return slices.Max(costs) }
	for _, name := range []string{"kl:0.1", "0.5*mean+0.5*l1:0.2", "built-in chi2:1"} {
		builtIn, custom := risk.Parse(name), risk.Custom(risk.Definition{Name: name, Value: worst})
		if custom.String() != name {
			t.Errorf("%s prints as %v", name, custom)
		}
		folder := t.TempDir()
		saved := func(measure risk.Measure, file string) string {
			cached := check.Must(riskavi.SolveCached(t.Context(), folder, pump, measure, options))
			if answers(cached) != answers(check.Must(riskavi.Solve(t.Context(), pump, measure, options))) {
				t.Errorf("%s: the cache gave another measure's answer", measure.Identity())
			}
			check.OK(cached.Save(filepath.Join(folder, file)))
			return filepath.Join(folder, file)
		}
		builtInFile, customFile := saved(builtIn, "built-in"), saved(custom, "custom")

		check.Must(riskavi.Load(builtInFile, pump, riskavi.LoadOptions{}))
		check.Must(riskavi.Load(customFile, pump, riskavi.LoadOptions{Measure: custom}))
		_, err := riskavi.Load(customFile, pump, riskavi.LoadOptions{})
		check.Error(t, err, "LoadOptions.Measure")
		_, err = riskavi.Load(builtInFile, pump, riskavi.LoadOptions{Measure: custom})
		check.Error(t, err, "LoadOptions.Measure")
	}
	// The first release stored a custom measure's results under its bare name.
	if got := risk.Custom(risk.Definition{Name: "kl:0.1", Value: worst}).Identity(); got != "kl:0.1" {
		t.Errorf("the identity is %q", got)
	}
}
