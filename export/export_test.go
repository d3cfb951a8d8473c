package export_test

import (
	"fmt"
	"log"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/riskavi/go-riskavi/datasets/experiment"
	"github.com/riskavi/go-riskavi/export"
	"github.com/riskavi/go-riskavi/export/report"
	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/check"
)

func ExampleWrite() {
	folder, _ := os.MkdirTemp("", "riskavi")
	defer func() { _ = os.RemoveAll(folder) }()
	t := table.New("machine", "cost")
	t.Add("pump", 12.5)
	t.Add("fan", nil)
	if err := export.Write(filepath.Join(folder, "costs.parquet"), t); err != nil {
		log.Print(err)
	}
	back, err := export.Read(filepath.Join(folder, "costs.parquet"))
	fmt.Println(back.Row(1), back.Metadata, err)
	// Output: [fan <nil>] map[riskavi_format_version:1] <nil>
}

func awkward() *table.Table {
	t := table.New("name", "count", "cost", "flag", "nothing").Declare(table.Text, table.Int, table.Float, table.Bool, table.Float)
	t.Metadata["seed"] = `7 "α"`
	t.Add("=1+1", int64(1)<<53+1, 0.1, true, nil)
	t.Add("naïve, \"quoted\"\nline", nil, -1e-300, nil, nil)
	t.Add(nil, -3, math.Inf(1), false, nil)
	return t
}

func TestTablesComeBackAsWritten(t *testing.T) {
	for _, want := range []*table.Table{awkward(), awkward().Head(0)} {
		for _, name := range []string{"t.parquet", "t.arrow", "T.FEATHER"} {
			path := filepath.Join(t.TempDir(), name)
			check.OK(export.Write(path, want))
			got := check.Must(export.Read(path))
			if fmt.Sprint(got.Names(), got.Kinds(), got.Len(), got.Row(0), got.Row(1), got.Row(2), got.Metadata["seed"]) !=
				fmt.Sprint(want.Names(), want.Kinds(), want.Len(), want.Row(0), want.Row(1), want.Row(2), want.Metadata["seed"]) {
				t.Errorf("%s came back as\n%v", name, got)
			}
		}
	}
}

func TestVersionOneTablesOpen(t *testing.T) {
	for _, name := range []string{"summary.parquet", "summary.arrow"} {
		got := check.Must(export.Read(filepath.Join("testdata", "v1", name)))
		if got.Len() != 10 || got.Row(0)[1] != 5.3 || got.Metadata["methods"] != "paper,avi,grid" {
			t.Errorf("%s holds\n%v\n%v", name, got, got.Metadata)
		}
	}
}

func TestABadWriteLosesNothing(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.parquet")
	check.OK(export.Write(path, awkward()))
	short := awkward()
	short.Add("too few")
	check.Error(t, export.Write(path, short), "t.parquet")
	check.Error(t, export.Write(path+".xls", awkward()), ".parquet, .arrow")
	if check.Must(export.Read(path)).Len() != 3 {
		t.Error("the earlier file is gone")
	}
	data := check.Must(os.ReadFile(path))
	check.OK(os.WriteFile(path, data[:len(data)/2], 0o600))
	_, err := export.Read(path)
	check.Error(t, err, "t.parquet")
}

func exported(t *testing.T) string {
	folder := t.TempDir()
	result := check.Must(experiment.Run(t.Context(), experiment.Options{Alphas: []float64{0, 0.05}, Seeds: 2}))
	check.OK(report.Write(folder, result, report.Options{}))
	for _, format := range []string{".parquet", ".arrow", ".csv"} {
		check.OK(export.Write(filepath.Join(folder, "awkward"+format), awkward()))
	}
	return folder
}

func skipUnlessSlow(t *testing.T) {
	if os.Getenv("RISKAVI_SLOW") == "" {
		t.Skip("this test runs other programs; set RISKAVI_SLOW=1")
	}
}

func TestPandasPyArrowAndDuckDBReadEveryExport(t *testing.T) {
	skipUnlessSlow(t)
	python := check.Python(t, "pandas", "pyarrow", "duckdb")
	check.Run(t, ".", python, "testdata/readers.py", exported(t))
}

// The packages come from CRAN or conda-forge, so these tests are skipped without them even where no other may be.
func TestRPackagesReadEveryExport(t *testing.T) {
	skipUnlessSlow(t)
	rscript := check.Program(t, "Rscript")
	for _, name := range []string{"nanoparquet", "arrow"} {
		t.Run(name, func(t *testing.T) {
			if exec.Command(rscript, "-e", "library("+name+")").Run() != nil {
				t.Skip("this test needs the R package " + name)
			}
			check.Run(t, exported(t), rscript, filepath.Join(check.Root(), "export", "testdata", "readers.R"), name)
		})
	}
}

func TestRReadsTheCSV(t *testing.T) {
	skipUnlessSlow(t)
	rscript := check.Program(t, "Rscript")
	folder := exported(t)
	check.Run(t, folder, rscript, "-e", `
		for (file in Sys.glob("*.csv")) stopifnot(nrow(read.csv(file)) > 0)
		a <- read.csv("awkward.csv", na.strings = "")
		stopifnot(a$name[1] == "'=1+1", is.na(a$name[3]), identical(a$cost, c(0.1, -1e-300, Inf)), is.na(a$count[2]))
		stopifnot(identical(a$flag, c(TRUE, NA, FALSE)))
		b <- read.csv("boundaries.csv")
		stopifnot(is.integer(b$seed), identical(is.na(b$seed), b$method == "grid"), abs(b$boundary[9] - 0.6678) < 0.005)`)
	check.Run(t, folder, rscript, filepath.Join(check.Root(), "notebooks", "read_results.R"), ".")
	if info := check.Must(os.Stat(filepath.Join(folder, "boundaries_from_r.pdf"))); info.Size() < 1000 {
		t.Error("the R script drew nothing")
	}
}
