package read

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// This file finds totals by their amounts alone. Small whole numbers add up by
// chance, as 1, 2, 3 do, so it asks for more rows or more digits than that.

func sumOf(values []float64) subtotal {
	var total subtotal
	for _, value := range values {
		total.add(value)
	}
	return total
}

// significantDigits counts the digits of a number, up to twelve, without the zeros at either end.
func significantDigits(value float64) int {
	mantissa, _, _ := strings.Cut(strconv.FormatFloat(math.Abs(value), 'e', 11, 64), "e")
	return len(strings.TrimRight(strings.Replace(mantissa, ".", "", 1), "0"))
}

// isSum reports whether a value is the sum of some others, of which at least two are not zero.
func isSum(value float64, parts []float64) bool {
	total := sumOf(parts)
	tiny := math.Abs(value) < 10 && value == math.Trunc(value)
	return !tiny && total.summands >= 2 && near(value, total.sum, 1e-5) && !slices.Contains(parts, value)
}

func endsInTotal(values []float64) bool {
	last := len(values) - 1
	if !isSum(values[last], values[:last]) {
		return false
	}
	// In 10, 10, 20, 40, 80 every number is the sum of those before it.
	doubling := last >= 3 && values[last] == 2*values[last-1] && values[last-1] == 2*values[last-2]
	return !doubling && (sumOf(values[:last]).summands >= 3 || significantDigits(values[last]) >= 4)
}

// startsWithTotal asks for more than endsInTotal, since a list that is sorted downwards starts high.
func startsWithTotal(values []float64) bool {
	if !isSum(values[0], values[1:]) {
		return false
	}
	halving := values[0] == 2*values[1] && values[1] == 2*values[2]
	return !halving && (sumOf(values[1:]).summands >= 4 || significantDigits(values[0]) >= 4)
}

// unmarkedSubtotals returns the subtotals, if the values are two or more groups that
// each end in their sum. A grand total may follow.
func unmarkedSubtotals(values []float64) []float64 {
	last := len(values) - 1
	if isSum(2*values[last], values[:last]) {
		subtotals := groupSums(values[:last])
		if subtotals != nil {
			return subtotals
		}
	}
	return groupSums(values)
}

// groupSums cuts groups off the end of the values. It returns their sums if nothing is left over.
func groupSums(values []float64) []float64 {
	var sums []float64
	longer := 0 // groups of more than one row
	for end := len(values) - 1; end >= 0; {
		start := groupStart(values, end)
		if start < 0 {
			return nil
		}
		if isSum(values[end], values[start:end]) {
			longer++
		}
		sums = append(sums, values[end])
		end = start - 1
	}
	if longer < 2 || 2*longer < len(sums) || slices.Min(sums) == slices.Max(sums) {
		return nil
	}
	slices.Reverse(sums)
	return sums
}

// groupStart returns where the rows start that sum to the value at end, or -1.
func groupStart(values []float64, end int) int {
	sum := 0.0
	for start := end - 1; start >= 0; start-- {
		sum += values[start]
		if near(values[end], sum, 1e-7) {
			return start
		}
	}
	return -1
}
