package sheet

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// marks is what a file has shown of how it writes numbers. Most numbers speak
// for themselves; one such as 1,234 or 1.234 is read by this evidence.
type marks struct {
	decimal, grouping [2]bool // whether a point, and a comma, has been seen in that role
	semicolons        bool    // the cells are separated by them, as where commas are decimal
	guessed           [2]int  // a row in which that mark was taken as decimal without evidence
}

const point, comma = 0, 1

// A reading is a number with its marks understood.
type reading struct {
	plain             string // as strconv wants it
	decimal, grouping int    // point, comma or -1
	doubtful          bool   // the decimal mark could be grouping thousands instead
}

var (
	role      = map[string]int{".": 1 + point, ",": 1 + comma}
	tidy      = strings.NewReplacer("\u2212", "-", "\u2013", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "\u2019", "'")
	numberish = regexp.MustCompile(`^([+-]?)(\d{1,3}(?:([.,' ])\d{3})+|\d*)(?:([.,])(\d*))?([eE][+-]?\d{1,4})?$`)
)

func read(text string) (r reading, ok bool) {
	text = tidy.Replace(text)
	if len(text) > 2 && text[0] == '(' && text[len(text)-1] == ')' { // an accountant's negative
		text = "-" + text[1:len(text)-1]
	}
	text, percent := strings.CutSuffix(text, "%")
	m := numberish.FindStringSubmatch(strings.TrimRight(text, " "))
	if m == nil {
		return r, false
	}
	sign, whole, group, mark, fraction, exponent := m[1], m[2], m[3], m[4], m[5], m[6]
	if mark == "" && strings.Count(whole, group) == 1 && (group == "." || group == ",") {
		whole, fraction, _ = strings.Cut(whole, group)
		group, mark, r.doubtful = "", group, whole[0] != '0' && exponent == ""
	}
	if group != "" {
		whole = strings.ReplaceAll(whole, group, "")
	}
	if whole+fraction == "" || group != "" && (group == mark || whole[0] == '0') || strings.ContainsAny(whole, ".,' ") {
		return r, false
	}
	if percent { // moving the exponent gives the same bits as the decimal would
		power, _ := strconv.Atoi(strings.TrimLeft(exponent, "eE"))
		exponent = "e" + strconv.Itoa(power-2)
	}

	r.plain, r.decimal, r.grouping = sign+whole+"."+fraction+exponent, role[mark]-1, role[group]-1
	return r, true
}

func numeric(text string) bool {
	if text == "" || text[0] >= 'A' && text[0] <= 'z' {
		return false
	}
	_, ok := read(text)
	return ok
}

// learn notes what a number shows beyond doubt.
func (m *marks) learn(r reading) {
	if r.decimal >= 0 && !r.doubtful {
		m.decimal[r.decimal] = true
	}
	if r.grouping >= 0 {
		m.grouping[r.grouping] = true
	}
}

// simple reports whether text has nothing but digits, signs, points and exponents.
func simple(text string) bool {
	for _, c := range []byte(text) {
		if c-'0' > 9 && c != '.' && c != '-' && c != 'e' && c != '+' && c != 'E' {
			return false
		}
	}
	return true
}

func (m *marks) parse(text string, line int) (float64, error) {
	if !m.decimal[comma] && !m.grouping[point] && !m.semicolons && simple(text) {
		if value, err := strconv.ParseFloat(text, 64); err == nil {
			return value, nil
		}
	}
	r, ok := read(text)
	if !ok {
		return 0, fmt.Errorf("%.40q is not a number", text)
	}
	m.learn(r)
	if mark := r.decimal; r.doubtful {
		other := m.decimal[1-mark] || m.grouping[mark]
		switch {
		case m.decimal[mark] && !other:
		case m.grouping[mark] && !m.decimal[mark]:
			r.plain = strings.Replace(r.plain, ".", "", 1)
		case !other && (mark == point || m.semicolons) && m.guessed[1-mark] == 0:
			m.guessed[mark] = line
		default:
			return 0, fmt.Errorf("%q is ambiguous: its %s could be a decimal mark or separate thousands; save the numbers without thousands separators, and with one kind of decimal mark", text, [2]string{"point", "comma"}[mark])
		}
	} else if mark >= 0 && m.guessed[1-mark] > 0 {
		return 0, fmt.Errorf("%q has another decimal mark than the number in row %d, which makes that one ambiguous; use one kind of decimal mark", text, m.guessed[1-mark])
	}
	value, err := strconv.ParseFloat(r.plain, 64)
	if err != nil {
		return 0, fmt.Errorf("%.40q is too large", text)
	}
	return value, nil
}
