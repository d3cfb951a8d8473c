package sheet

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// numbers reads the numbers of one table. Most speak for themselves. One such as
// 1,234 or 1.234 is read by what its column shows, or else the rest of the table.
type numbers struct {
	semicolons bool // they separate the cells, as where commas are decimal
	table      evidence
	columns    []numberColumn
}

// evidence holds the roles in which each mark has been seen beyond doubt.
type evidence struct{ decimal, grouping [2]bool }

func (e *evidence) learn(n numeral) {
	if n.decimal != noMark && !n.doubtful {
		e.decimal[n.decimal] = true
	}
	if n.grouping != noMark {
		e.grouping[n.grouping] = true
	}
}

func (e evidence) forDecimal(m mark) bool   { return e.decimal[m] || e.grouping[m.other()] }
func (e evidence) forThousands(m mark) bool { return e.grouping[m] || e.decimal[m.other()] }

type numberColumn struct {
	evidence
	// A program that writes 1.250 for a fraction would not write 980 beside it. So a
	// head with both a bare number and a doubtful one that ends in 0 suggests thousands.
	bare, padded bool
	// first holds the first doubtful number with each mark. The rest are read as it was.
	first    [2]*doubtfulNumber
	currency struct{ code, text string }
}

type doubtfulNumber struct {
	numeral
	text      string
	line      int
	thousands bool
}

// A verdict says how to read a doubtful mark, and whether the user need not be told.
type verdict struct{ thousands, sure bool }

// survey learns from the head of a table.
func (s *numbers) survey(width int, head []record) {
	s.columns = make([]numberColumn, width)
	for _, rec := range head {
		for j, cell := range rec.cells[:min(len(rec.cells), width)] {
			n, ok := parseNumeral(trim(cell.Text))
			if !ok {
				continue
			}
			column := &s.columns[j]
			s.table.learn(n)
			column.learn(n)
			column.bare = column.bare || n.decimal == noMark && strings.Trim(n.whole, "0") != ""
			column.padded = column.padded || n.doubtful && strings.HasSuffix(n.fraction, "0")
		}
	}
}

func (s numbers) clone() numbers {
	s.columns = slices.Clone(s.columns)
	return s
}

// parse reads the text of column j in a row.
func (s *numbers) parse(text string, j, line int) (float64, error) {
	column := &s.columns[j]
	value, ok := s.parseSimple(text, column)
	if ok {
		return value, nil
	}
	n, ok := parseNumeral(text)
	if !ok {
		return 0, fmt.Errorf("%.40q is not a number", text)
	}
	err := column.checkCurrency(n, text)
	if err != nil {
		return 0, err
	}
	s.table.learn(n)
	column.learn(n)
	if n.doubtful && column.first[n.decimal] == nil {
		v, ok := s.judge(n, column)
		if !ok {
			return 0, ambiguous(text, n.decimal)
		}
		column.first[n.decimal] = &doubtfulNumber{n, strings.Clone(text), line, v.thousands}
	}
	value, err = n.value(n.doubtful && column.first[n.decimal].thousands)
	if err != nil {
		return 0, fmt.Errorf("%.40q is too large", text)
	}
	return value, nil
}

// parseSimple reads a number as programs write it, about ten times as fast as parseNumeral.
func (s *numbers) parseSimple(text string, column *numberColumn) (float64, bool) {
	pointAt := -1
	for i, c := range []byte(text) {
		if c == '.' {
			pointAt = i
		} else if !isDigit(c) && c != '-' && c != '+' && c != 'e' && c != 'E' {
			return 0, false
		}
	}
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || pointAt < 0 {
		return value, err == nil
	}
	whole := strings.TrimLeft(text[:pointAt], "+-")
	if len(text)-pointAt == 4 && whole != "" && len(whole) <= 3 && whole[0] != '0' {
		first := column.first[point]
		return value, first != nil && !first.thousands
	}
	s.table.decimal[point] = true
	column.decimal[point] = true
	return value, true
}

func (c *numberColumn) checkCurrency(n numeral, text string) error {
	if n.currency == "" || n.currency == c.currency.code {
		return nil
	}
	if c.currency.code != "" {
		return fmt.Errorf("%.40q is in another currency than %.40q above; convert the amounts to one",
			text, c.currency.text)
	}
	c.currency.code, c.currency.text = n.currency, strings.Clone(text)
	return nil
}

func ambiguous(text string, m mark) error {
	return fmt.Errorf("%q is ambiguous: its %v could be a decimal mark or separate thousands; "+
		"save the numbers without thousands separators, and with one kind of decimal mark", text, m)
}

// judge decides how to read a doubtful number, or reports that it cannot.
func (s *numbers) judge(n numeral, column *numberColumn) (v verdict, ok bool) {
	m := n.decimal
	usualGrouping := m == point && s.semicolons || m == comma && !s.semicolons
	suggestive := column.bare && column.padded
	switch {
	case column.forDecimal(m):
		return verdict{sure: true}, !column.forThousands(m)
	case column.forThousands(m):
		// A column with both 1.234 and 0,5 may well have been typed by two people.
		ok = column.grouping[m] || n.currency != "" || m == comma && usualGrouping
		return verdict{thousands: true, sure: true}, ok
	case n.currency != "":
		return judgeMoney(n, column), true
	case s.table.forDecimal(m):
		return verdict{sure: !suggestive}, !s.table.forThousands(m)
	case s.table.forThousands(m):
		return verdict{thousands: true, sure: true}, s.table.grouping[m] || usualGrouping
	case usualGrouping:
		return verdict{thousands: suggestive}, suggestive || m == point
	}
	return verdict{sure: !suggestive}, true
}

// judgeMoney relies on amounts of money seldom having three decimals.
func judgeMoney(n numeral, column *numberColumn) verdict {
	if slices.Contains(pointCurrencies, n.currency) {
		return verdict{thousands: n.decimal == comma || column.bare && column.padded, sure: n.decimal == comma}
	}
	return verdict{thousands: true, sure: column.bare}
}

// review judges column j again by all that the table has shown. It returns the
// doubts that remain, or an error if numbers turn out to have been misread.
func (s *numbers) review(j int) (doubts []string, err error) {
	column := &s.columns[j]
	for _, first := range column.first {
		if first == nil {
			continue
		}
		v, ok := s.judge(first.numeral, column)
		if !ok || v.thousands != first.thousands {
			return nil, fmt.Errorf("given the numbers after it, in row %d %w", first.line, ambiguous(first.text, first.decimal))
		}
		if v.sure {
			continue
		}
		taken, rival := "a decimal mark", "a thousands separator"
		if v.thousands {
			taken, rival = rival, taken
		}
		doubts = append(doubts, fmt.Sprintf("the %v in %q (row %d) was taken as %s, but could be %s",
			first.decimal, first.text, first.line, taken, rival))
	}
	return doubts, nil
}
