package report

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/riskavi/go-riskavi/export"
	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/safefile"
)

const pageName = "report.html"

// writeFolder puts some tables in a folder, with what fill writes, or else nothing.
func writeFolder(folder string, tables map[string]*table.Table, fill func(scratch string) error) error {
	all := func(scratch string) error {
		for name, t := range tables {
			for _, format := range []string{".parquet", ".arrow", ".csv"} {
				if err := export.Write(filepath.Join(scratch, name+format), t); err != nil {
					return err
				}
			}
		}
		return fill(scratch)
	}
	if err := safefile.Folder(folder, all, func(name string) bool { return isReleased(folder, name) }); err != nil {
		return fmt.Errorf("report: %w", err)
	}
	return nil
}

// releasedTitle matches the title of a page of releases 7d127aa and c060221.
var releasedTitle = regexp.MustCompile(`<title>(The maintenance experiment|A rule learned from a log)</title>`)

// isReleased reports whether a file is part of a report by those releases, which kept no record of their files.
// A table must say that riskavi wrote it, or for CSV, which cannot, hold what its Parquet twin does.
func isReleased(folder, name string) bool {
	page, _ := os.ReadFile(filepath.Join(folder, pageName)) // a missing page has no title
	if !releasedTitle.Match(page) {
		return false
	}
	if name == pageName || strings.HasPrefix(name, "figures/") {
		return true
	}

	path := filepath.Join(folder, name)
	stem, isCSV := strings.CutSuffix(path, ".csv")
	if !isCSV {
		t, err := export.Read(path)
		return err == nil && t.Metadata["riskavi_format_version"] != ""
	}
	var want bytes.Buffer
	twin, errTwin := export.Read(stem + ".parquet")
	held, errHeld := os.ReadFile(path)
	return errTwin == nil && errHeld == nil && twin.WriteCSV(&want) == nil && bytes.Equal(held, want.Bytes())
}
