package report_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/riskavi/go-riskavi/datasets/experiment"
	"github.com/riskavi/go-riskavi/export/report"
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
