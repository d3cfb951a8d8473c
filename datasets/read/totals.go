package read

import (
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strings"

	"github.com/riskavi/go-riskavi/internal/sheet"
)

const (
	labelColumns = 7       // a label is in one of the first columns, or just before the amount
	mostTotals   = 100_000 // of one kind; more rows than these are data
)

// A totalFinder tells the rows of a sample that only sum up other rows.
//
// A row is left out if it has a sign of a total and its amount adds up too. With
// only one of the two it stops the reading, unless chance explains it.
type totalFinder struct {
	row     *sheet.Row
	amounts int
	columns []int     // those in which signs are sought
	usual   []filling // of each of them

	count    int
	suspects []suspect
	sizes    map[kin]int
	// keyed says whether the first row and the last have a number or a date of their own.
	keyed [2]bool
}

// A suspect is a row with a sign of a total.
type suspect struct {
	kin
	index, line int
	sign        sign
	// partial says that a row of odd shape has filled cells too, and faint that it is odd only after its amount.
	partial, faint bool

	total    bool
	summands int // the rows other than zeros that add up to it
}

// A kin is what the totals of one report share: a label, or the cells that are odd, as bits.
type kin struct {
	label string
	odd   uint8
}

func newTotalFinder(row *sheet.Row, amounts, weights int) *totalFinder {
	f := &totalFinder{row: row, amounts: amounts, sizes: map[kin]int{}}
	for j := range row.Names {
		if j != amounts && j != weights && (len(f.columns) < labelColumns || j == amounts-1) {
			f.columns, f.usual = append(f.columns, j), append(f.usual, usualFilling(row, j))
		}
	}
	return f
}

// observe notes the signs in the next row of the sample.
func (f *totalFinder) observe(row *sheet.Row) {
	s := suspect{index: f.count, line: row.Line}
	keyed, filled := false, false
	for k, j := range f.columns {
		filling := fillingOf(row, j)
		keyed = keyed || k == 0 && j < f.amounts && filling == digitCell && row.Names[j] != ""
		filled = filled || filling != blankCell
		if filling < f.usual[k] {
			s.odd |= 1 << k
		}
		if filling == wordCell && s.sign == noSign {
			s.label = row.Text(j)
			s.sign = labelSign(s.label)
		}
	}
	f.keyed[1] = keyed
	if f.count == 0 {
		f.keyed[0] = keyed
	}
	f.count++

	switch {
	case s.sign != noSign:
		s.kin = kin{label: strings.ToLower(strings.Clone(s.label))}
	case s.odd != 0:
		s.sign, s.label, s.partial = oddShape, "", filled && len(f.columns) > 1
		s.faint = filled && f.columns[bits.TrailingZeros8(s.odd)] > f.amounts
	default:
		return
	}
	f.sizes[s.kin]++
	if f.sizes[s.kin] <= mostTotals {
		f.suspects = append(f.suspects, s)
	}
}

// find returns the indices of the totals, or an error for a row that may be one.
func (f *totalFinder) find(costs, weights []float64) ([]int, error) {
	closing := f.count - len(closingOf(f.suspects, f.count))
	all := slices.DeleteFunc(f.suspects, func(s suspect) bool {
		size := f.sizes[s.kin]
		switch {
		case s.sign == statisticLabel: // elsewhere such words are grades or names
			return s.index < closing || size > 1
		case s.label == "total loss": // an insurer's write-off
			return s.index < f.count-1 || size > 1
		}
		return size > mostTotals || s.sign == oddShape && size > f.count*2/3
	})
	suspects := f.confirm(costs, all)
	if weights != nil && indicesOf(suspects, isTotal) == nil {
		// Beside weights, the row of totals may hold a mean cost and the sum of the weights.
		suspects = f.confirm(weights, all)
	}

	totals := indicesOf(suspects, isTotal)
	if k := slices.IndexFunc(suspects, staleAmong(costs, suspects)); k >= 0 {
		return nil, doubtfulTotal(fmt.Sprintf("row %d (%.40q, %v) is labelled as a total, but is not the sum of other rows",
			suspects[k].line, suspects[k].label, costs[suspects[k].index]))
	}
	if len(totals) == len(costs) {
		return nil, doubtfulTotal("every row looks like a total of others")
	}
	if totals != nil {
		f.row.Notef("left out %v as a total or summary of other rows; to count every row, say so (--all-rows)",
			tally{len(totals), suspects[slices.IndexFunc(suspects, isTotal)].line})
		costs = without(slices.Clone(costs), totals)
	}
	return totals, checkUnmarkedSums(costs, f.keyed)
}

// confirm returns the suspects that still matter, with those marked that are totals of the values.
func (f *totalFinder) confirm(values []float64, suspects []suspect) []suspect {
	if len(suspects) == 0 {
		return nil
	}
	matchSums(values, suspects)
	matches := map[kin]int{}
	for _, s := range suspects {
		if s.total {
			matches[s.kin]++
		}
	}
	// A sign that many rows share is no sign, unless nearly all of them add up. And two
	// rows make a third too easily for one blank among filled cells to prove it.
	addsUp := func(k kin) bool { return 4*matches[k] >= 3*f.sizes[k] }
	proven := map[kin]bool{}
	for _, s := range suspects {
		weak := s.faint || s.partial && matches[s.kin] == 1
		if s.total && addsUp(s.kin) && (s.summands > 2 || s.summands == 2 && !weak) {
			proven[s.kin] = true
		}
	}

	suspects = slices.DeleteFunc(slices.Clone(suspects), func(s suspect) bool {
		closes := s.sign == sumLabel && s.index == len(values)-1
		common := f.sizes[s.kin] > 1 && !addsUp(s.kin)
		byChance := s.total && len(proven) == 0 && !closes
		return !proven[s.kin] && (s.sign == oddShape || common || byChance)
	})
	matchSums(values, suspects)
	matchStatistics(values, suspects)
	return suspects
}

// staleAmong returns the test for a row that is labelled and placed as a total, but does not add up.
func staleAmong(values []float64, suspects []suspect) func(suspect) bool {
	closing := len(values) - len(closingOf(suspects, len(values)))
	hasTotals := slices.ContainsFunc(suspects, isTotal)
	low, high, sum := slices.Min(values), slices.Max(values), sumOf(values).sum
	return func(s suspect) bool {
		switch value := values[s.index]; {
		case s.total || len(values) < 3 || s.label == "total loss":
			return false
		case s.sign == sumLabel: // a sum of amounts with one sign is no smaller than any of them
			return hasTotals || (s.index >= closing || s.index == 0) && (low < 0 && high > 0 || math.Abs(value) == max(-low, high))
		default: // a label that only has such a word in it must come near to the sum of the others
			return s.sign == sumInLabel && s.index >= closing && near(value, sum-value, 0.5)
		}
	}
}

// closingOf returns the suspects that are the last of some rows, with no other row among them.
func closingOf(suspects []suspect, rows int) []suspect {
	k := len(suspects)
	for ; k > 0 && suspects[k-1].index == rows-1; k-- {
		rows--
	}
	return suspects[k:]
}

func indicesOf(suspects []suspect, holds func(suspect) bool) (indices []int) {
	for _, s := range suspects {
		if holds(s) {
			indices = append(indices, s.index)
		}
	}
	return indices
}

func isTotal(s suspect) bool { return s.total }

func doubtfulTotal(doubt string) error {
	return fmt.Errorf("%s; remove any total, or say that every row is data (--all-rows)", doubt)
}
