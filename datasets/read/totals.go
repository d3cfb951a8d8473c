package read

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
	"strings"

	"github.com/riskavi/go-riskavi/internal/sheet"
)

// A totalFinder tells the rows of a sample that only sum up other rows.
//
// A row is left out if it has a sign of a total and its amount adds up too. With
// only one of the two it is kept, with a warning unless chance explains it.
type totalFinder struct {
	row     *sheet.Row
	amounts int
	columns []int // those in which signs are sought

	count    int
	shapes   []shape
	labelled []suspect
	jumps    []jump
}

// A suspect is a row with a sign of a total.
type suspect struct {
	index int
	sign  sign
	label string
	// shape is that of a row whose sign is its shape.
	shape shape
	// partial says that not all its cells are odd, and faint that none before the amount is.
	partial, faint bool

	total    bool
	summands int // the rows other than zeros that add up to it
}

// A jump gives the line of a row that does not follow the one before it in the file.
type jump struct{ index, line int }

func newTotalFinder(row *sheet.Row, amounts, weights int) *totalFinder {
	f := &totalFinder{row: row, amounts: amounts}
	for j := range row.Names {
		// A label is in one of the first columns, or just before the amount.
		if j != amounts && j != weights && (len(f.columns) < shapeCells-1 || j == amounts-1) {
			f.columns = append(f.columns, j)
		}
	}
	return f
}

// observe notes the signs in the next row of the sample.
func (f *totalFinder) observe(row *sheet.Row) {
	if f.count == 0 || f.line(f.count) != row.Line {
		f.jumps = append(f.jumps, jump{f.count, row.Line})
	}
	found := suspect{index: f.count}
	f.count++
	var s shape
	for k, j := range f.columns {
		filling := fillingOf(row, j)
		s |= shape(filling) << (2 * k)
		if filling == wordCell && found.sign == noSign {
			found.label = row.Text(j)
			found.sign = labelSign(found.label)
		}
	}
	if len(f.columns) > 0 {
		f.shapes = append(f.shapes, s)
	}
	if row.Aggregate(f.amounts) {
		found.sign = formula
	}
	if found.sign != noSign {
		found.label = strings.Clone(found.label)
		f.labelled = append(f.labelled, found)
	}
}

func (f *totalFinder) line(index int) int {
	last := f.jumps[len(f.jumps)-1]
	if index < last.index {
		after := sort.Search(len(f.jumps), func(k int) bool { return f.jumps[k].index > index })
		last = f.jumps[after-1]
	}
	return last.line + index - last.index
}

// suspects returns the rows with a label or an odd shape, in order.
func (f *totalFinder) suspects() []suspect {
	var all []suspect
	labelled := f.labelled
	odd := oddShapes(f.shapes)
	for i := range f.count {
		if len(labelled) > 0 && labelled[0].index == i {
			all = append(all, labelled[0])
			labelled = labelled[1:]
			continue
		}
		if len(odd) == 0 {
			continue
		}
		s := f.shapes[i]
		cell, isOdd := odd[s]
		if isOdd {
			faint := s != 0 && f.columns[cell] > f.amounts
			all = append(all, suspect{index: i, sign: oddShape, shape: s, partial: s != 0 && len(f.columns) > 1, faint: faint})
		}
	}
	return all
}

// find returns the indices of the totals, and warns of them and of the doubtful rows.
func (f *totalFinder) find(costs, weights []float64) []int {
	suspects := confirm(costs, f.suspects())
	if weights != nil && !slices.ContainsFunc(suspects, isTotal) {
		// Beside weights, the row of totals may hold a mean cost and the sum of the weights.
		suspects = confirm(weights, f.suspects())
	}
	var totals []int
	var left tally
	example := ""
	for _, s := range suspects {
		if s.total {
			totals = append(totals, s.index)
			left.add(f.line(s.index))
			example = cmp.Or(example, f.describe(s, costs))
		}
	}
	if left.count > 0 {
		f.row.Warnf("left out %v as a total or summary of other rows: %s", left, example)
	}
	f.warnOfDoubts(costs, suspects, totals)
	return totals
}

func isTotal(s suspect) bool { return s.total }

func (f *totalFinder) describe(s suspect, values []float64) string {
	if s.sign == oddShape || s.label == "" {
		return fmt.Sprint(values[s.index])
	}
	return fmt.Sprintf("%.40q, %v", s.label, values[s.index])
}

func (f *totalFinder) warnOfDoubts(values []float64, suspects []suspect, totals []int) {
	const remedy = "; it was counted, so remove it if it is a total"
	stale := staleTotal(values, suspects)
	if stale != nil {
		f.row.Warnf("row %d (%s) is labelled as a total, but is not the sum of other rows"+remedy,
			f.line(stale.index), f.describe(*stale, values))
		return
	}
	last := len(values) - 1
	if len(totals) > 0 {
		if slices.Contains(totals, last) {
			last--
		}
		values = without(slices.Clone(values), totals)
	}
	switch {
	case len(values) == 0:
	case endsInTotal(values):
		f.row.Warnf("row %d, the last, is the sum of those above it"+remedy, f.line(last))
	case startsWithTotal(values):
		f.row.Warnf("row %d, the first, is the sum of those below it"+remedy, f.line(0))
	default:
		subtotals := unmarkedSubtotals(values)
		if subtotals != nil {
			f.row.Warnf("%d amounts, of which the first is %v, are each the sum of the rows just above; "+
				"they were counted, so remove them if they are subtotals", len(subtotals), subtotals[0])
		}
	}
}
