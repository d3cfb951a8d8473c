package sheet

import (
	"encoding/xml"
	"regexp"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"
)

// A tableArea is what Excel calls a table.
type tableArea struct {
	area
	name   string
	totals int // the count of rows at its bottom that hold totals
}

// tablesOf returns a worksheet's tables. Excelize finds them, but does not tell of their totals.
func tablesOf(book *excelize.File, sheet string) ([]tableArea, error) {
	totals := map[string]int{}
	for path, content := range book.Pkg.Range {
		var part struct {
			Name   string `xml:"name,attr"`
			Totals int    `xml:"totalsRowCount,attr"`
		}
		if strings.HasPrefix(path.(string), "xl/tables/") && xml.Unmarshal(content.([]byte), &part) == nil {
			totals[part.Name] = part.Totals
			book.Pkg.Store("/"+path.(string), content) // openpyxl refers to it so, and excelize would miss it
		}
	}

	found, err := book.GetTables(sheet)
	var tables []tableArea
	for _, t := range found {
		tables = append(tables, tableArea{areaOf(t.Range), t.Name, totals[t.Name]})
	}
	return tables, err
}

// statistic matches a formula that is one statistic, perhaps rounded or divided. It captures
// the function and its arguments.
var statistic = regexp.MustCompile(`^[+-]?(?:(?:ROUND\w*|IFERROR)\()*(?:_xlfn\.)?` +
	`(SUM|SUBTOTAL|AGGREGATE|AVERAGE|MEDIAN|MODE|MIN|MAX|COUNT|STDEV|VAR|PERCENTILE|QUARTILE|LARGE|SMALL)[A-Z.]*` +
	`\(((?:[^()\[]|\[[^\]]*\])*)\)(?:[,/].*)?$`)

// markTotalRow marks the cells of a record that are in a table's total row, blank ones too.
func (w *worksheet) markTotalRow(rec *record) {
	for _, t := range w.tables {
		if t.bottom-t.totals < rec.line && rec.line <= t.bottom {
			rec.widen(t.right)
			for j := t.left - 1; j < t.right; j++ {
				rec.details[j].summary = true
			}
		}
	}
}

// sumsUp reports whether a cell's formula is a statistic of other rows of its own column.
func (w *worksheet) sumsUp(formula string, column, line int) bool {
	call := statistic.FindStringSubmatch(formula)
	if call == nil {
		return false
	}

	return slices.ContainsFunc(strings.Split(call[2], ","), func(argument string) bool {
		name, _, structured := strings.Cut(strings.TrimSpace(argument), "[")
		if !structured {
			a := areaOf(name)
			return a.left == column && a.right == column && (line < a.top || line > a.bottom)
		}
		// Table1[cost] is a whole column, and Table1[[#This Row],[cost]] is not. Excel gives
		// a table its totals by SUBTOTAL.
		k := slices.IndexFunc(w.tables, func(t tableArea) bool { return t.name == name })
		below := k >= 0 && w.tables[k].left <= column && column <= w.tables[k].right && line > w.tables[k].bottom
		return !strings.Contains(call[2], "[#This Row]") && (below || k < 0 && call[1] == "SUBTOTAL")
	})
}
