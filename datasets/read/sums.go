package read

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// A subtotal is the sum of the rows up to some point, and how many of them are not zero.
type subtotal struct {
	sum            float64
	rows, summands int
}

func (t *subtotal) add(value float64) {
	t.sum += value
	t.rows++
	if value != 0 {
		t.summands++
	}
}

func sumOf(values []float64) (total subtotal) {
	for _, value := range values {
		total.add(value)
	}
	return total
}

func near(value, target, tolerance float64) bool {
	return math.Abs(value-target) <= tolerance*math.Abs(target)+1e-12
}

// matchSums marks the suspects that are the sum of the rows above them, or below
// them, as far as another total or the edge of the table.
func matchSums(values []float64, suspects []suspect) {
	const mostGroups = 64 // under one total, other than the grand total
	at := map[int]*suspect{}
	for k := range suspects {
		suspects[k].total = false
		at[suspects[k].index] = &suspects[k]
	}

	for _, rows := range []func(func(int, float64) bool){slices.All(values), slices.Backward(values)} {
		var running subtotal
		edges := []subtotal{running}
		for i, value := range rows {
			s := at[i]
			if s == nil {
				running.add(value)
				continue
			}
			if s.sign == statisticLabel {
				continue
			}
			s.match(value, running, edges[0])
			for _, edge := range slices.Backward(edges[max(0, len(edges)-mostGroups):]) {
				s.match(value, running, edge)
			}
			if !s.total {
				running.add(value)
			}
			// A blank cell alone does not start a group, or chance would have too many tries.
			if s.total || s.sign != oddShape || running.rows == 1 {
				edges = append(edges, running)
			}
		}
	}
}

// match marks a suspect if the rows since an edge sum to its value.
func (s *suspect) match(value float64, running, edge subtotal) {
	tolerance, rows := 1e-3, running.rows-edge.rows // for amounts that were rounded after they were summed
	if rows == 1 {
		tolerance = 1e-9
	} else if s.sign == oddShape {
		tolerance = 1e-4
	}
	if s.total || rows == 0 || !near(value, running.sum-edge.sum, tolerance) {
		return
	}
	if digits, _ := significant(value); digits >= 3 || !s.faint { // a blank remark beside a round number is chance
		s.total, s.summands = true, running.summands-edge.summands
	}
}

// matchStatistics marks the suspects that close the table as its statistics: all of them, if
// one is right by its label, or if a total stands among them.
func matchStatistics(values []float64, suspects []suspect) {
	closing := closingOf(suspects, len(values))
	if !slices.ContainsFunc(closing, func(s suspect) bool { return s.sign == statisticLabel }) {
		return
	}
	data := without(slices.Clone(values), indicesOf(suspects, func(s suspect) bool { return s.total || s.sign == statisticLabel }))
	if len(data) < 2 {
		return
	}
	slices.Sort(data)
	n := len(data)

	proven := slices.ContainsFunc(closing, func(s suspect) bool {
		switch value := values[s.index]; {
		case s.sign != statisticLabel:
			return s.total
		case strings.Contains(s.label, "dian"): // as in median, médiane and mediana
			return value == (data[n/2]+data[(n-1)/2])/2
		case centreWords.hasAny(wordsOf(s.label)):
			return near(value, sumOf(data).sum/float64(n), 5e-3)
		default:
			return strings.HasPrefix(s.label, "min") && value == data[0] ||
				strings.HasPrefix(s.label, "max") && value == data[n-1]
		}
	})
	for k := range closing {
		closing[k].total = closing[k].total || proven && closing[k].sign == statisticLabel
	}
}

// checkUnmarkedSums returns an error if an amount is the sum of others, with nothing else to
// show that it is a total. Keyed says whether the first row and the last have a number or
// a date of their own, as no total does.
//
// Small whole numbers add up by chance, as 1, 2, 3 do, so it asks for more rows or more digits
// than that; and for one row more at the top, since a list that is sorted downwards starts high.
func checkUnmarkedSums(values []float64, keyed [2]bool) error {
	last := len(values) - 1
	totals := func(value, neighbour float64, others []float64, summands int) bool {
		digits, _ := significant(value)
		doubling := value == 2*neighbour && len(others) > 3 // as in 10, 10, 20, 40, 80
		return isSum(value, others) && !doubling && (sumOf(others).summands >= summands || digits >= 4)
	}
	switch {
	case last < 2:
	case !keyed[1] && totals(values[last], values[last-1], values[:last], 3):
		return doubtfulTotal(fmt.Sprintf("the last amount, %v, is the sum of those above it", values[last]))
	case !keyed[0] && totals(values[0], values[1], values[1:], 4):
		return doubtfulTotal(fmt.Sprintf("the first amount, %v, is the sum of those below it", values[0]))
	case !keyed[1] && (areGroups(values) || isSum(2*values[last], values[:last]) && areGroups(values[:last])):
		return doubtfulTotal("the amounts fall into groups that each end in their sum, as subtotals do")
	}
	return nil
}

// isSum reports whether a value is the sum of some others, of which at least two are not zero.
func isSum(value float64, parts []float64) bool {
	total := sumOf(parts)
	tiny := math.Abs(value) < 10 && value == math.Trunc(value)
	if tiny || total.summands < 2 || !near(value, total.sum, 1e-5) || slices.Contains(parts, value) {
		return false
	}
	// Gains and losses cancel, so their sum is as small as any of them, and only its digits tell.
	digits, _ := significant(value)
	return slices.Min(parts) >= 0 || slices.Max(parts) <= 0 || digits >= 4
}

// areGroups reports whether the values are groups that each end in their sum. Two of them,
// and at least half, must have several rows and differ in their sums.
func areGroups(values []float64) bool {
	groups, start, sum := 0, 0, 0.0
	longer := map[float64]bool{}
	for i, value := range values {
		if i == start || !near(value, sum, 1e-7) {
			sum += value
			continue
		}
		if isSum(value, values[start:i]) {
			longer[value] = true
		}
		groups, start, sum = groups+1, i+1, 0
	}
	return start == len(values) && len(longer) >= 2 && 2*len(longer) >= groups
}
