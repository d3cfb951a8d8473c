// Package report presents the maintenance experiment, or a rule learned from a log,
// as a page with its tables as files beside it.
//
// A report's files appear together or not at all. They replace those of an earlier report. If a file of the same
// name is not a report's, or has been changed, that is an error, and nothing is written.
package report

import (
	"bytes"
	"context"
	_ "embed"
	"errors"
	"html/template"
	"maps"
	"path/filepath"
	"slices"

	"github.com/riskavi/go-riskavi/datasets/experiment"
	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/internal/safefile"
)

// Options adjust [Write] and [WriteRule].
type Options struct {
	// Script is the address of ECharts, as in a chart.
	Script string
}

//go:embed report.html
var layout string

// Write puts in a folder report.html, each table as Parquet, Arrow and CSV, and
// under figures/ each chart as SVG, PNG and PDF.
func Write(folder string, result *experiment.Result, options Options) error {
	if result == nil || result.Boundaries == nil {
		return errors.New("report: the result is empty; it must come from experiment.Run")
	}
	return writeFolder(folder, result.Tables(), func(scratch string) error { return writePage(scratch, result, options) })
}

// writePage writes the experiment's page and its figures.
func writePage(folder string, result *experiment.Result, options Options) error {
	charts, err := figures(result)
	if err != nil {
		return err
	}
	names := slices.Sorted(maps.Keys(charts))
	drawn := make([]string, len(names))
	err = parallel.For(context.Background(), parallel.Workers(0), len(names), func(_, i int) (err error) {
		c, path := charts[names[i]], filepath.Join(folder, "figures", names[i])
		c.Script = options.Script
		drawn[i], err = c.HTML()
		return errors.Join(err, c.Save(path+".svg"), c.Save(path+".png"), c.Save(path+".pdf"))
	})
	if err != nil {
		return err
	}
	// Charts and tables escape their own text.
	parts := map[string]any{"metadata": result.Boundaries.Metadata, "warnings": result.Warnings}
	for i, name := range names {
		parts[name] = template.HTML(drawn[i])
	}
	parts["printed"] = hasPrinted(result.Summary)
	if parts["advice"], err = advice(result.Summary); err != nil {
		return err
	}

	summary, errSummary := rightFirst(result.Summary).HTML()
	policies, errPolicies := result.Policies.HTML()
	parts["summary"], parts["policies"] = template.HTML(summary), template.HTML(policies)
	var page bytes.Buffer
	if err := errors.Join(errSummary, errPolicies, template.Must(template.New("").Parse(layout)).Execute(&page, parts)); err != nil {
		return err
	}
	return safefile.Bytes(filepath.Join(folder, pageName), page.Bytes())
}
