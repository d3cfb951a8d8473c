package chart_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"html"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/export/chart"
	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/check"
)

// A sight is what testdata/probe.js finds in an interactive chart.
type sight struct {
	Texts           []string
	Bars            [][2]float64 // the foot of each in pixels from the top, and its height above that
	Tooltip, Legend string       // the tooltip is that of the second point
	Cut             bool         // the legend passes the edge
}

// onAPhone shows a chart in Chromium, 390 pixels wide and with no network.
func onAPhone(t *testing.T, c *chart.Chart) (seen sight) {
	check.Slow(t)
	chromium, folder := check.Program(t, "chromium"), t.TempDir()
	c.Script = "file://" + filepath.Join(check.NodeModules(t), "echarts", "dist", "echarts.min.js")
	page := fmt.Sprintf(`<!doctype html><meta charset="utf-8"><div style="width:390px">%s</div><script>%s</script>`,
		check.Must(c.HTML()), check.Must(os.ReadFile("testdata/probe.js")))
	check.OK(os.WriteFile(filepath.Join(folder, "page.html"), []byte(page), 0o600))

	out := check.Run(t, folder, chromium, "--headless", "--no-sandbox", "--disable-gpu", "--no-proxy-server",
		"--host-resolver-rules=MAP * ~NOTFOUND", "--user-data-dir="+folder, "--virtual-time-budget=10000",
		"--dump-dom", "page.html")
	found := regexp.MustCompile(`seen: (\{".*)`).FindStringSubmatch(out)
	if found == nil {
		t.Fatalf("the chart did not come alive:\n%.2000s", out)
	}
	check.OK(json.Unmarshal([]byte(html.UnescapeString(found[1])), &seen))
	return seen
}

func TestBarsRiseFromTheFootOfALogarithmicAxis(t *testing.T) {
	c := &chart.Chart{XLabel: "kind", YLabel: "chance", LogY: true}
	seen := onAPhone(t, c.Add(chart.Series{Style: chart.Bars, X: []float64{1, 2, 3}, Y: []float64{1e-14, 1e-3, 20}}))

	below := 0.0
	for _, bar := range seen.Bars {
		if bar[0] != seen.Bars[0][0] || bar[1] <= below {
			t.Errorf("the bars are %v", seen.Bars)
		}
		below = bar[1]
	}
	if len(seen.Bars) != 3 || !slices.Contains(seen.Texts, "1e-12") || !slices.Contains(seen.Texts, "1e-6") {
		t.Errorf("got %+v", seen)
	}
	check.Error(t, errors.New(seen.Tooltip), "kind: 2", "chance: 0.001")
}

func TestAMapNamesItsCellsAndFitsItsLegend(t *testing.T) {
	actions := []string{"keep running as it is", "inspect <b>closely</b>", "overhaul", strings.Repeat("replace", 12)}
	cells := table.New("wear", "season", "action")
	for i, action := range actions {
		cells.Add(2.5*float64(i), "wet", action)
	}

	seen := onAPhone(t, chart.Heat(cells, "wear", "season", "action"))
	check.Error(t, errors.New(seen.Tooltip), "action: "+actions[1], "wear: 2.5", "season: wet")
	check.Error(t, errors.New(seen.Legend), actions...)
	if seen.Cut {
		t.Error("the legend is cut off")
	}
}
