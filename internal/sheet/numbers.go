package sheet

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// numbers reads the numbers of one table. Most speak for themselves. One such as
// 1,234 or 1.234 is read by what its column shows, or else the rest of the table.
type numbers struct {
	semicolons bool     // they separate the cells, as where commas are decimal
	declared   evidence // by the user
	table      evidence
	columns    []numberColumn
}

// evidence holds the roles in which each mark has been seen beyond doubt.
type evidence struct{ decimal, grouping [2]bool }

var noEvidence evidence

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
	// first holds the first doubtful number with each mark, and thousands how it was read.
	// The rest are read as it was.
	first     [2]string
	thousands [2]bool
	currency  struct{ code, text string }
	// logical and plain are the last lines of a worksheet with TRUE or FALSE, and with a number.
	logical, plain int
}

// declare takes the user's word for the decimal mark, which may be "".
func (s *numbers) declare(decimal string) error {
	m := markOf(decimal)
	if m != noMark {
		s.declared.decimal[m] = true
	} else if decimal != "" {
		return fmt.Errorf("the decimal mark (--decimal) must be . or , and not %q", decimal)
	}
	return nil
}

// survey learns from the head of a table.
func (s *numbers) survey(width int, head []record) {
	s.columns = make([]numberColumn, width)
	for _, rec := range head {
		for j, cell := range rec.cells[:min(len(rec.cells), width)] {
			column := &s.columns[j]
			column.bare = column.bare || cell.Float != 0 && cell.Float == math.Trunc(cell.Float) // in a worksheet
			n, ok := parseNumeral(trim(cell.Text))
			if !ok {
				continue
			}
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
func (s *numbers) parse(text string, j int) (float64, error) {
	column := &s.columns[j]
	value, ok := s.parseSimple(text, column)
	if ok {
		return value, nil
	}
	n, ok := parseNumeral(text)
	if !ok {
		return 0, fmt.Errorf("%.40q is not a number", text)
	}
	err := column.checkCurrency(n.currency, text)
	if err != nil {
		return 0, err
	}
	s.table.learn(n)
	column.learn(n)
	if n.doubtful && column.first[n.decimal] == "" {
		column.thousands[n.decimal], ok = s.judge(n, column)
		if !ok {
			return 0, ambiguous(text, n.decimal)
		}
		column.first[n.decimal] = strings.Clone(text)
	}
	value, err = n.value(n.doubtful && column.thousands[n.decimal])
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
		return value, column.first[point] != "" && !column.thousands[point]
	}
	s.table.decimal[point] = true
	column.decimal[point] = true
	return value, true
}

func (c *numberColumn) checkCurrency(code, text string) error {
	if code == "" || code == c.currency.code {
		return nil
	}
	if c.currency.code != "" {
		return fmt.Errorf("%.40q is in another currency than %.40q above; convert the amounts to one",
			text, c.currency.text)
	}
	c.currency.code, c.currency.text = code, strings.Clone(text)
	return nil
}

// checkAlike refuses a worksheet's number that is of another kind than those above it.
func (c *numberColumn) checkAlike(d detail, line int) error {
	if d.logical {
		c.logical = line
	} else {
		c.plain = line
	}
	if c.logical > 0 && c.plain > 0 {
		return fmt.Errorf("row %d has TRUE or FALSE, and row %d a number", c.logical, c.plain)
	}
	return c.checkCurrency(d.currency, d.currency)
}

func ambiguous(text string, m mark) error {
	return fmt.Errorf("%q is ambiguous: its %v could be a decimal mark or a thousands separator; "+
		"say which mark is decimal (--decimal . or --decimal ,)", text, m)
}

// judge decides whether a doubtful mark separates thousands, or reports that it cannot.
func (s *numbers) judge(n numeral, column *numberColumn) (thousands, ok bool) {
	m := n.decimal
	usualGrouping := m == point && s.semicolons || m == comma && !s.semicolons
	suggestive := column.bare && column.padded
	switch {
	case s.declared != noEvidence:
		return s.declared.forThousands(m), true
	case column.forDecimal(m):
		return false, !column.forThousands(m)
	case column.forThousands(m): // a column with both 1.234 and 0,5 may well have been typed by two people
		return true, column.grouping[m] || n.currency != "" || m == comma && usualGrouping
	case slices.Contains(pointCurrencies, n.currency):
		return m == comma, m == comma || !suggestive
	case n.currency != "": // amounts of money seldom have three decimals
		return true, column.bare || usualGrouping
	case s.table.forDecimal(m):
		return false, !s.table.forThousands(m)
	case s.table.forThousands(m):
		return true, s.table.grouping[m] || usualGrouping
	}
	return usualGrouping, usualGrouping == suggestive
}

// review returns an error if the rest of the table has shown a number of column j to be misread.
func (s *numbers) review(j int) error {
	column := &s.columns[j]
	for m, text := range column.first {
		if text == "" {
			continue
		}
		n, _ := parseNumeral(text)
		if thousands, ok := s.judge(n, column); !ok || thousands != column.thousands[m] {
			return fmt.Errorf("given the numbers after it, %w", ambiguous(text, n.decimal))
		}
	}
	return nil
}
