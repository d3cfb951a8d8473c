package sheet

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"
)

// A mark is a point or a comma. Each can be a decimal mark, or separate thousands.
type mark int

const (
	point mark = iota
	comma
	noMark
)

func markOf(text string) mark {
	switch text {
	case ".":
		return point
	case ",":
		return comma
	}
	return noMark
}

func (m mark) other() mark    { return comma - m }
func (m mark) String() string { return [...]string{"point", "comma", "mark"}[m] }

// A numeral is a number as it is written, taken apart.
type numeral struct {
	negative, percent         bool
	whole, fraction, exponent string
	decimal, grouping         mark
	// doubtful says that the decimal mark could be separating thousands instead.
	doubtful bool
	currency string
	// codeLike says that letters run into whole digits, as in R100, which may be a name.
	codeLike bool
}

var (
	typography = strings.NewReplacer(
		"\u2212", "-", "\u2010", "-", "\u2011", "-", "\u2012", "-", "\u2013", "-", "\u2014", "-", "▲", "-", "△", "-",
		"\u00a0", " ", "\u202f", " ", "\u2009", " ", "\u2007", " ", "\u2019", "'",
		"\u200e", "", "\u200f", "", "\u061c", "", "\u066a", "%", "\u066b", ".", "\u066c", "'")
	// Thousands are in groups of three, or of two before the last as in India.
	digitsPattern = regexp.MustCompile(
		`^(\d{1,3}(?:([.,' ])\d{3})+|\d\d?(?:(,)\d\d)+,\d{3}|\d*)(?:([.,])(\d*))?(?:[eE]([+-]?\d{1,4}))?$`)
)

const digits = "0123456789"

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

// plainForm replaces the digits, dashes and spaces of other scripts and of typesetters.
func plainForm(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return text
	}
	return strings.Map(func(r rune) rune {
		if r < utf8.RuneSelf || !unicode.IsDigit(r) {
			return r
		}
		zero := r // Unicode keeps each script's digits in a run that starts at zero
		for unicode.IsDigit(zero - 1) {
			zero--
		}
		return '0' + (r-zero)%10
	}, typography.Replace(width.Fold.String(text)))
}

// parseNumeral reads digits and marks, with a sign, brackets, a percent sign or a
// currency on either side.
func parseNumeral(text string) (n numeral, ok bool) {
	before, body, after := cutDigits(plainForm(text))
	if body == "" || !n.readAffixes(before, after) || !n.readDigits(body) {
		return n, false
	}
	last, _ := utf8.DecodeLastRuneInString(strings.TrimSuffix(before, "-"))
	n.codeLike = unicode.IsLetter(last) && n.decimal == noMark && n.grouping == noMark
	return n, true
}

// cutDigits splits text around its digits and the marks that belong to them.
func cutDigits(text string) (before, body, after string) {
	start := strings.IndexAny(text, digits)
	if start < 0 {
		return text, "", ""
	}
	if start > 0 && markOf(text[start-1:start]) != noMark {
		previous, _ := utf8.DecodeLastRuneInString(text[:start-1])
		if !unicode.IsLetter(previous) { // the point in Rs.100 ends the currency
			start--
		}
	}
	end := strings.LastIndexAny(text, digits) + 1
	after = text[end:]
	if after != "" && markOf(after[:1]) != noMark {
		end++
		after = strings.TrimLeft(after[1:], "-") // 12.- is a price with no cents
	}
	return text[:start], text[start:end], after
}

func (n *numeral) readAffixes(before, after string) bool {
	if before == "" && after == "" {
		return true
	}
	both := before + after
	count := func(symbol string) int { return strings.Count(both, symbol) }
	brackets := strings.Count(before, "(")
	if brackets != strings.Count(after, ")") || count("(")+count(")") != 2*brackets {
		return false
	}
	minuses := count("-") + brackets
	if minuses+count("+") > 1 || count("%") > 1 || strings.Contains(after, "+") {
		return false
	}
	n.negative = minuses == 1
	n.percent = count("%") == 1
	for _, affix := range []string{before, after} {
		affix = strings.Trim(affix, " ()+-%")
		if affix == "" {
			continue
		}
		n.currency = Currency(affix)
		if n.currency == "" || n.percent {
			return false
		}
	}
	return true
}

func (n *numeral) readDigits(body string) bool {
	m := digitsPattern.FindStringSubmatch(body)
	if m == nil {
		return false
	}
	group, decimal := m[2]+m[3], m[4]
	n.whole, n.fraction, n.exponent = m[1], m[5], m[6]
	if decimal == "" && markOf(group) != noMark && strings.Count(n.whole, group) == 1 {
		n.whole, n.fraction, _ = strings.Cut(n.whole, group)
		n.doubtful = n.whole[0] != '0' && n.exponent == ""
		group, decimal = "", group
	}
	if group != "" {
		if group == decimal || n.whole[0] == '0' {
			return false
		}
		n.whole = strings.ReplaceAll(n.whole, group, "")
	}
	n.decimal, n.grouping = markOf(decimal), markOf(group)
	return n.whole+n.fraction != "" && !strings.ContainsAny(n.whole, ".,' ")
}

// value returns the number. Thousands says that a doubtful mark separates them.
func (n numeral) value(thousands bool) (float64, error) {
	text := n.whole + "." + n.fraction
	if thousands {
		text = n.whole + n.fraction
	}
	if n.negative {
		text = "-" + text
	}
	power, _ := strconv.Atoi(n.exponent)
	if n.percent { // moving the exponent gives the same bits as the decimal would
		power -= 2
	}
	return strconv.ParseFloat(text+"e"+strconv.Itoa(power), 64)
}

// numeric reports whether text is plainly a number, and no name.
func numeric(text string) bool {
	n, ok := parseNumeral(text)
	return ok && !n.codeLike
}

// isDash reports whether text is a dash, alone or beside a currency.
func isDash(text string) bool {
	if text == "" || isDigit(text[0]) || isDigit(text[len(text)-1]) {
		return false
	}
	before, after, found := strings.Cut(plainForm(text), "-")
	rest := strings.TrimSpace(before + after)
	return found && (rest == "" || Currency(rest) != "")
}

// infinities holds the sign of each spelling.
var infinities = map[string]int{"inf": 1, "infinity": 1, "∞": 1, "-inf": -1, "-infinity": -1, "-∞": -1}

// infinity returns the sign of the infinity that text spells, or 0.
func infinity(text string) int {
	if text == "" || isDigit(text[len(text)-1]) {
		return 0
	}
	return infinities[strings.TrimPrefix(strings.ToLower(plainForm(trim(text))), "+")]
}
