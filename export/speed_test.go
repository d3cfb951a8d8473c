package export_test

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/riskavi/go-riskavi/export"
	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/check"
)

// millionRows returns a table like that of simulated runs, whose floats have all their digits.
func millionRows() *table.Table {
	random := rand.New(rand.NewPCG(1, 1))
	t := table.New("unit", "period", "wear", "action", "cost", "failed")
	for i := range 1_000_000 {
		action := []string{"keep", "repair", "replace"}[random.IntN(3)]
		t.Add(fmt.Sprint("pump ", i/500), i%500, 10*random.Float64(), action, 100*random.ExpFloat64(), random.IntN(50) == 0)
	}
	return t
}

func BenchmarkAMillionRows(b *testing.B) {
	t := millionRows()
	for _, format := range []string{"parquet", "arrow", "csv"} {
		path := filepath.Join(b.TempDir(), "runs."+format)
		check.OK(export.Write(path, t))
		b.Run("Write/"+format, func(b *testing.B) {
			for b.Loop() {
				check.OK(export.Write(path, t))
			}
		})
		b.Run("Read/"+format, func(b *testing.B) {
			for b.Loop() {
				check.Must(export.Read(path))
			}
		})
	}
	for name, use := range map[string]func(){
		"Add":    func() { millionRows() },
		"Where":  func() { t.Where("action", "keep") },
		"Select": func() { t.Select("wear", "cost") },
		"Head":   func() { t.Head(10) },
		"Floats": func() { check.Must(t.Floats("cost")) },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				use()
			}
		})
	}
}
