package export

import (
	"math"
	"math/bits"
	"strconv"
	"strings"

	"github.com/riskavi/go-riskavi/export/table"
)

// parseCells returns a column of the narrowest kind that holds some cells.
func parseCells(cells []string, isText bool) table.Column {
	c := table.Column{Null: make([]bool, len(cells))}
	for i, cell := range cells {
		c.Null[i] = cell == ""
	}
	switch {
	case isText || allNull(c):
	case parseAll(cells, &c.Ints, parseInt):
		c.Kind = table.Int
	case parseAll(cells, &c.Floats, parseFloat):
		c.Kind = table.Float
	case parseAll(cells, &c.Bools, parseBool):
		c.Kind = table.Bool
	}
	if c.Kind != table.Text {
		return c
	}

	// A cell is part of its line, so a copy lets the line go. The copies share one allocation.
	all := strings.Join(cells, "")
	c.Texts = make([]string, len(cells))
	for i, cell := range cells {
		c.Texts[i], all = unescape(all[:len(cell)]), all[len(cell):]
	}
	return c
}

// parseAll sets the values, if every cell that is not empty has one.
func parseAll[T any](cells []string, into *[]T, parse func(string) (T, bool)) bool {
	var values []T
	for i, cell := range cells {
		if cell == "" {
			continue
		}
		value, ok := parse(cell)
		if !ok {
			return false
		}
		if values == nil {
			values = make([]T, len(cells))
		}
		values[i] = value
	}
	*into = values
	return true
}

// startsAsWritten leaves out "007", "+1", ".5" and "0x1p3", which must have been text.
func startsAsWritten(cell string) bool {
	digits := strings.TrimPrefix(cell, "-")
	if len(digits) > 1 && digits[0] == '0' {
		return digits[1] == '.' || digits[1] == 'e' || digits[1] == 'E'
	}
	return digits != "" && digits[0] >= '0' && digits[0] <= '9'
}

func parseInt(cell string) (int64, bool) {
	number, err := strconv.ParseInt(cell, 10, 64)
	return number, err == nil && startsAsWritten(cell)
}

func parseFloat(cell string) (float64, bool) {
	if number, ok := parseDecimal(cell); ok {
		return number, startsAsWritten(cell)
	}
	number, err := strconv.ParseFloat(cell, 64)
	switch {
	case err != nil:
		return 0, false
	case !startsAsWritten(cell):
		return number, cell == "Inf" || cell == "-Inf" || cell == "NaN"
	case math.Abs(number) >= 1<<53 && !strings.ContainsAny(cell, ".eE"): // a long id keeps its digits
		return number, strconv.FormatFloat(number, 'f', -1, 64) == cell
	}
	return number, cell[len(cell)-1] != '.' && strings.IndexByte(cell, '_') < 0
}

// parseDecimal reads digits on both sides of a point, as most floats are written, in half the
// time of [strconv.ParseFloat] and with the same result. It declines more than 19 digits,
// which may not fit in 64 bits.
func parseDecimal(cell string) (number float64, ok bool) {
	digits, negative := strings.CutPrefix(cell, "-")
	whole, power, point := uint64(0), uint64(1), -1
	for i := range len(digits) {
		if digit := digits[i] - '0'; digit <= 9 {
			whole, power = 10*whole+uint64(digit), 10*power
		} else if digits[i] == '.' && point < 0 {
			power, point = 1, i
		} else {
			return 0, false
		}
	}
	if point < 1 || power == 1 || len(digits) > 20 || whole == 0 {
		return 0, false
	}

	// The number is whole / power. With both shifted to 64 bits, their quotient has at least 63,
	// and its last bit can stand for the remainder. Converting it is then the only rounding.
	wholeShift, powerShift := bits.LeadingZeros64(whole), bits.LeadingZeros64(power)
	whole <<= wholeShift
	quotient, remainder := bits.Div64(whole>>1, whole<<63, power<<powerShift)
	twoToThe := func(exponent int) float64 { return math.Float64frombits(uint64(1023+exponent) << 52) }
	number = float64(quotient|min(remainder, 1)) * twoToThe(powerShift-wholeShift-63)
	if negative {
		number = -number
	}
	return number, true
}

// parseBool also takes the lower case in which earlier releases wrote.
func parseBool(cell string) (value, ok bool) {
	value = cell == "TRUE" || cell == "true"
	return value, value || cell == "FALSE" || cell == "false"
}

// unescape undoes the apostrophe that keeps a spreadsheet from running text.
func unescape(cell string) string {
	text, escaped := strings.CutPrefix(cell, "'")
	if escaped && strings.IndexAny(strings.TrimLeft(text, " \n"), "=+-@\t\r") == 0 {
		return text
	}
	return cell
}
