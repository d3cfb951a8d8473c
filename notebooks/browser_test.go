package notebooks_test

import (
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
	python := check.Python(t, "playwright", "jupyterlab", "nbconvert", "math_core")
	chromium := check.Program(t, "chromium")
	modules := check.NodeModules(t)
	t.Setenv("RISKAVI_ECHARTS", "")
	folder := t.TempDir()
	options := experiment.Options{Methods: []string{"paper", "avi"}, Seeds: 2, Alphas: []float64{0, 0.6}}
	check.OK(report.Write(folder, check.Must(experiment.Run(t.Context(), options)), report.Options{}))

	const label = `</script><script>console.error("ran")</script> __f__ {a|b}`
	awkward := chart.Slider(label, []float64{1, 2}, func(k float64) *chart.Chart {
		return &chart.Chart{Title: label, XLabel: label, Series: []chart.Series{
			{Name: label, X: []float64{0, 1, 2, 3, 4, 5}, Y: []float64{k, 2, math.NaN(), 1, math.Inf(1), 4}},
		}}
	})
	check.OK(awkward.Save(filepath.Join(folder, "awkward.html")))
	awkward.Script = "echarts.js"
	check.OK(awkward.Save(filepath.Join(folder, "own-script.html")))

	t.Setenv("RISKAVI_ECHARTS", filepath.Join(modules, "echarts", "dist", "echarts.min.js"))
	publish := []string{python, "publish", "--cache", folder, filepath.Join(folder, "site")}
	check.Run(t, ".", append(publish, check.Must(filepath.Glob("[0-9]*.ipynb"))...)...)
	shots := os.Getenv("RISKAVI_SCREENSHOTS")
	check.Run(t, ".", python, "testdata/browser.py", chromium, modules, folder, shots)
}
