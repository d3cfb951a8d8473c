package chart_test

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/riskavi/go-riskavi/export/chart"
	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/check"
)

// noise returns a table in which y is noise, each x has some rows, and the rows are dealt among some names.
func noise(rows, perX, names int) *table.Table {
	t, random := table.New("x", "y", "name"), rand.New(rand.NewPCG(1, 1))
	for row := range rows {
		t.Add(row/perX/names, random.NormFloat64(), fmt.Sprint("n", row%names))
	}
	return t
}

func BenchmarkSave(b *testing.B) {
	lines := func(style chart.Style) func(*table.Table) *chart.Chart {
		return func(t *table.Table) *chart.Chart {
			c := chart.Lines(t, "x", "y", "name")
			c.Series[0].Style = style
			return c
		}
	}
	heat := func(t *table.Table) *chart.Chart { return chart.Heat(t, "x", "name", "y") }

	for _, c := range []struct {
		name              string
		rows, perX, names int
		draw              func(*table.Table) *chart.Chart
	}{
		{"line of 3000", 3000, 1, 1, lines(chart.Line)},
		{"line of 10000", 10_000, 1, 1, lines(chart.Line)},
		{"line of 300000", 300_000, 1, 1, lines(chart.Line)},
		{"dashes of 10000", 10_000, 1, 1, lines(chart.Dashed)},
		{"points of 10000", 10_000, 1, 1, lines(chart.Points)},
		{"bars of 10000", 10_000, 1, 1, lines(chart.Bars)},
		{"band of 10000", 30_000, 3, 1, lines(chart.Line)},
		{"1000 lines of 20", 20_000, 1, 1000, lines(chart.Line)},
		{"200 bands of 50", 30_000, 3, 200, lines(chart.Line)},
		{"heat of 300 by 300", 90_000, 1, 300, heat},
		{"heat of 20000 by 2", 40_000, 1, 2, heat},
	} {
		for _, format := range []string{"html", "png", "svg", "pdf"} {
			b.Run(c.name+"/"+format, func(b *testing.B) {
				t, path := noise(c.rows, c.perX, c.names), filepath.Join(b.TempDir(), "chart."+format)
				for b.Loop() {
					check.OK(c.draw(t).Save(path))
				}
			})
		}
	}
}
