package report_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/datasets"
	"github.com/riskavi/go-riskavi/datasets/experiment"
	"github.com/riskavi/go-riskavi/export/report"
	"github.com/riskavi/go-riskavi/internal/check"
)

func ExampleWrite() {
	folder, _ := os.MkdirTemp("", "riskavi")
	defer func() { _ = os.RemoveAll(folder) }()
	result, err := experiment.Run(context.Background(), experiment.Options{Methods: []string{"paper"}, Alphas: []float64{0.5, 0}, Seeds: 3})
	if err == nil {
		err = report.Write(folder, result, report.Options{})
	}
	page, _ := os.ReadFile(filepath.Join(folder, "report.html"))
	fmt.Println(strings.Count(string(page), "<img"), "charts;", err)
	// Output: 6 charts; <nil>
}

// The boundaries are those of docs/paper.md, by quadrature.
func TestTheReportOpensWithItsAdvice(t *testing.T) {
	for _, c := range []struct {
		options        experiment.Options
		advice, header string
	}{
		{
			experiment.Options{Methods: []string{"paper", "grid"}, Alphas: []float64{0.9, 0, 0.5}, Seeds: 1},
			"At alpha 0, repair the machine once its wear reaches 0.668; at alpha 0.5 to 0.9, repair the machine in every period.",
			"<th>alpha</th><th>grid</th><th>printed</th><th>paper</th>",
		},
		{
			experiment.Options{Methods: []string{"grid"}, Alphas: []float64{0.5}, Parameters: datasets.Set{"q": 0.02}},
			"At alpha 0.5, repair the machine once its wear reaches 4.89.",
			"<th>alpha</th><th>grid</th></tr>",
		},
	} {
		folder := t.TempDir()
		check.OK(report.Write(folder, check.Must(experiment.Run(t.Context(), c.options)), report.Options{Script: "none"}))
		page := string(check.Must(os.ReadFile(filepath.Join(folder, "report.html"))))

		if !strings.Contains(page, "</h1>\n"+`<p class="advice">`+c.advice) || !strings.Contains(page, c.header) {
			t.Errorf("the page lacks %q or %q", c.advice, c.header)
		}
		if strings.Contains(page, "printed table") != (c.options.Parameters == nil) {
			t.Errorf("with the parameters %v, the printed table is wrongly shown or left out", c.options.Parameters)
		}
	}
}
