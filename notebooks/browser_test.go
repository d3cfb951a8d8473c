package notebooks_test

import (
	"cmp"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/riskavi/go-riskavi/datasets/experiment"
	"github.com/riskavi/go-riskavi/export/chart"
	"github.com/riskavi/go-riskavi/export/report"
	"github.com/riskavi/go-riskavi/internal/check"
)

// Set RISKAVI_SCREENSHOTS to a folder to keep pictures of the pages.
func TestChartsInABrowser(t *testing.T) {
	check.Slow(t)
	python, chromium := check.Python(t, "playwright", "jupyterlab", "nbconvert"), check.Program(t, "chromium")
	modules := filepath.Join(check.Root(), ".ci", "tools", "node_modules")
	if _, err := os.Stat(filepath.Join(modules, "echarts")); err != nil {
		check.Missing(t, "echarts and requirejs from npm, which .ci/run installs")
	}
	site := t.TempDir()
	result := check.Must(experiment.Run(t.Context(), experiment.Options{Seeds: 5, Alphas: []float64{0, 0.3, 0.6, 0.9}}))
	check.OK(report.Write(site, result, report.Options{Script: "echarts.js"}))
	const label = `</script><script>console.error("ran")</script> __f__ {a|b}`
	awkward := chart.Chart{Title: label, XLabel: label, Script: "echarts.js", Series: []chart.Series{
		{Name: label, X: []float64{0, 1, 2, 3, 4, 5}, Y: []float64{1, 2, math.NaN(), 1, math.Inf(1), 4}}}}
	check.OK(awkward.Save(filepath.Join(site, "awkward.html")))
	check.Run(t, ".", python, "testdata/browser.py", chromium, modules, site, cmp.Or(os.Getenv("RISKAVI_SCREENSHOTS"), site))
}
