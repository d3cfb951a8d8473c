package report

import (
	"bytes"
	_ "embed"
	"fmt"
	"html/template"
	"path/filepath"
	"unicode"
	"unicode/utf8"

	"github.com/riskavi/go-riskavi/datasets/records"
	"github.com/riskavi/go-riskavi/export/chart"
	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/safefile"
)

//go:embed rule.html
var ruleLayout string

// WriteRule puts in a folder report.html, which opens with the rule in a sentence. It shows the data, the
// fitted hazard, the rule with its uncertainty, and its cost beside that of leaving the unit alone. Beside it
// go the tables rule, details, summary and left-out, and lives for an age, each as Parquet, Arrow and CSV.
func WriteRule(folder string, rule *records.Rule, options Options) error {
	page, err := rulePage(rule, options)
	if err != nil {
		return fmt.Errorf("report: %w", err)
	}
	tables := map[string]*table.Table{
		"rule": rule.Table, "details": rule.Details, "summary": rule.Summary, "left-out": rule.LeftOut,
	}
	if rule.Lives != nil {
		tables["lives"] = rule.Lives
	}
	return writeFolder(folder, tables, func(scratch string) error {
		return safefile.Bytes(filepath.Join(scratch, pageName), page)
	})
}

// RuleCharts returns the report's charts of the rule, and of its cost beside that of leaving the unit alone.
func RuleCharts(rule *records.Rule) ([]*chart.Chart, error) {
	d, err := newDetails(rule)
	if err != nil {
		return nil, fmt.Errorf("report: %w", err)
	}
	return append(d.rule(), d.costs()...), nil
}

func rulePage(rule *records.Rule, options Options) ([]byte, error) {
	d, err := newDetails(rule)
	if err != nil {
		return nil, err
	}
	parts := map[string]any{
		"metadata": rule.Table.Metadata, "findings": sentences(rule.Findings), "warnings": sentences(rule.Warnings),
		"omitted": rule.LeftOut.Len(), "baseline": d.baseline(), "sentence": rule.Sentence,
	}
	// Charts and tables escape their own text.
	for name, charts := range map[string][]*chart.Chart{
		"data": d.excerpt(rule.Excerpt), "lives": d.lives(rule.Lives),
		"hazard": d.hazards(), "rule": d.rule(), "cost": d.costs(),
	} {
		var drawn []template.HTML
		for _, c := range charts {
			c.Script = options.Script
			text, err := c.HTML()
			if err != nil {
				return nil, err
			}
			drawn = append(drawn, template.HTML(text))
		}
		parts[name] = drawn
	}
	tables := map[string]*table.Table{"summary": d.summary(rule.Summary), "leftOut": rule.LeftOut.Head(20)}
	for name, t := range tables {
		text, err := t.HTML()
		if err != nil {
			return nil, err
		}
		parts[name] = template.HTML(text)
	}
	var page bytes.Buffer
	err = template.Must(template.New("").Parse(ruleLayout)).Execute(&page, parts)
	return page.Bytes(), err
}

func sentences(phrases []string) []string {
	var out []string
	for _, phrase := range phrases {
		first, size := utf8.DecodeRuneInString(phrase)
		out = append(out, string(unicode.ToUpper(first))+phrase[size:]+".")
	}
	return out
}
