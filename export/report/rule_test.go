package report_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/datasets/records"
	"github.com/riskavi/go-riskavi/export/report"
	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// learned returns the rule for units that fail at ages from 5 to 9. Every text in their log is the given one.
func learned(text string, resamples int, state ...string) *records.Rule {
	t := table.New("unit", "period", "age", text, "action")
	for unit := range 20 {
		for age := range 6 + unit%5 {
			t.Add(fmt.Sprint(text, unit), age, age, fmt.Sprint(text, unit%2), text)
		}
	}
	t.Add(text, 0, nil, text, text)
	columns := records.Columns{Unit: "unit", Period: "period", State: state, Action: "action", EndsInFailure: true}
	replacing, failing := 1.0, 5.0
	options := records.LearnOptions{Discount: 0.9, ReplaceCost: &replacing, FailureCost: &failing,
		Resamples: resamples}
	return check.Must(records.Learn(context.Background(), check.Must(records.NewLog(t, columns)), risk.Mean(),
		options))
}

func ExampleWriteRule() {
	folder, _ := os.MkdirTemp("", "riskavi")
	defer func() { _ = os.RemoveAll(folder) }()
	rule := learned("run", 10, "age") // from records.Learn
	err := report.WriteRule(folder, rule, report.Options{})
	page, _ := os.ReadFile(filepath.Join(folder, "report.html"))
	fmt.Println(strings.Count(string(page), "<img"), "charts;", err)
	// Output: 5 charts; <nil>
}

func TestTheLogsTextStaysText(t *testing.T) {
	const text = `</script><b onclick="x">`
	for _, rule := range []*records.Rule{learned(text, 3, "age", text), learned(text, -1, text)} {
		folder := t.TempDir()
		check.OK(report.WriteRule(folder, rule, report.Options{}))
		page := string(check.Must(os.ReadFile(filepath.Join(folder, "report.html"))))
		if strings.Contains(page, "<b onclick") || !strings.Contains(page, "&lt;b onclick") {
			t.Errorf("the text is missing or unescaped in the report on %q", rule.Table.Names())
		}
	}
	check.Error(t, report.WriteRule(t.TempDir(), &records.Rule{}, report.Options{}), "records.Learn")
}

func TestAReportReplacesOnlyAReportsFiles(t *testing.T) {
	first, second := learned("first", -1, "age"), learned("second", 3, "age")
	for _, recorded := range []bool{true, false} { // the releases kept no record of their files
		t.Chdir(t.TempDir())
		write := func(rule *records.Rule) error {
			err := report.WriteRule(".", rule, report.Options{})
			if !recorded {
				check.OK(os.RemoveAll(".riskavi-files.json"))
			}
			return err
		}
		check.OK(write(first))
		check.OK(write(second))

		page := string(check.Must(os.ReadFile("report.html")))
		check.OK(os.WriteFile("summary.csv", []byte("my own\n"), 0o600))
		check.Error(t, write(first), "since: summary.csv. Nothing")
		if string(check.Must(os.ReadFile("summary.csv"))) != "my own\n" || string(check.Must(os.ReadFile("report.html"))) != page {
			t.Error("a refused report changed a file")
		}
	}
}

func BenchmarkWriteRule(b *testing.B) {
	rule, folder := learned("run", 10, "age"), b.TempDir()
	for b.Loop() {
		check.OK(report.WriteRule(folder, rule, report.Options{}))
	}
}

func TestTheChartOfASmoothedRuleIsOfThatRule(t *testing.T) {
	log, random := table.New("unit", "period", "heat"), rand.New(rand.NewPCG(1, 1))
	for unit := range 150 {
		life := 50 + random.IntN(60)
		for period := range life {
			log.Add(unit, period, 8*math.Exp(float64(period-life)/18)+2.5*random.NormFloat64())
		}
	}
	columns := records.Columns{Unit: "unit", Period: "period", State: []string{"heat"}, EndsInFailure: true}
	replacing, failing := 1.0, 10.0
	rule := check.Must(records.Learn(t.Context(), check.Must(records.NewLog(log, columns)), risk.Mean(),
		records.LearnOptions{Discount: 0.99, ReplaceCost: &replacing, FailureCost: &failing, Resamples: 3}))

	level := check.Must(rule.Summary.Where("quantity", "smoothed_threshold").Strings("estimate"))[0]
	title := check.Must(report.RuleCharts(rule))[0].Title
	if !strings.Contains(title, "the median of the last") || !strings.HasSuffix(title, "heat is "+level) {
		t.Errorf("the chart says %q, and the rule is: %s", title, rule.Sentence)
	}
	check.OK(report.WriteRule(t.TempDir(), rule, report.Options{}))
}
