package sheet

import (
	"strconv"
	"strings"
)

// hasLabels reports whether each row starts with a label that has no name in the header,
// as R's write.table and a printed data frame leave it. It is false where the extra cell
// could as well come from a number that an unquoted comma or space has cut in two.
func (l layout) hasLabels() bool {
	body := l.body()
	if l.header < 0 || !l.dialect.isText() || !l.oneCellMore() {
		return false
	}
	quoted := all(body, func(rec record) bool { return rec.quoted })
	numbered := counts(body) && (quoted || len(body) > 1)
	switch {
	case quoted && numbered:
		return true
	case l.dialect.separator == ',' && all(body, endsInTwoWholeNumbers):
		// Beside other columns, only a count of the rows tells; and no number starts with 0.
		return numbered && !couldBeDecimals(body) && all(body, endsInPlainNumber)
	case quoted && l.head[l.header].quoted, numbered:
		return true
	case l.dialect.spaced():
		return all(body, endsInValue) && !all(body, endsInThousands)
	}
	return l.dialect.separator == '\t' && len(body) > 1
}

// oneCellMore reports whether every row has one cell more than the header, and starts with its own text.
func (l layout) oneCellMore() bool {
	seen := map[string]bool{}
	filled := false
	for _, rec := range l.body() {
		if len(rec.cells) != l.width+1 || seen[rec.cells[0].Text] {
			return false
		}
		seen[rec.cells[0].Text] = true
		filled = filled || !blank(&rec.cells[l.width])
	}
	return filled
}

// counts reports whether the first cells count up from 0 or from 1.
func counts(records []record) bool {
	start := 1
	if records[0].cells[0].Text == "0" {
		start = 0
	}
	for i, rec := range records {
		if rec.cells[0].Text != strconv.Itoa(start+i) {
			return false
		}
	}
	return true
}

func all[T any](items []T, holds func(T) bool) bool {
	for _, item := range items {
		if !holds(item) {
			return false
		}
	}
	return true
}

func (r record) last() Cell { return r.cells[len(r.cells)-1] }

func endsInValue(rec record) bool { return isValue(rec.last()) }

func endsInTwoWholeNumbers(rec record) bool {
	before := rec.cells[len(rec.cells)-2]
	return strings.Trim(before.Text, "-"+digits) == "" && strings.Trim(rec.last().Text, digits) == ""
}

func endsInThousands(rec record) bool { return endsInTwoWholeNumbers(rec) && len(rec.last().Text) == 3 }

// endsInPlainNumber is false for the 000 of a number that was cut at its thousands.
func endsInPlainNumber(rec record) bool { return len(rec.last().Text) < 2 || rec.last().Text[0] != '0' }

// couldBeDecimals reports whether the last cells could be decimals, as in 1,5 and 2,25. They
// then end in a zero only if all are as long. Ten numbers would hardly count the rows by chance.
func couldBeDecimals(records []record) bool {
	even := all(records, func(rec record) bool { return len(rec.last().Text) == len(records[0].last().Text) })
	trimmed := all(records, func(rec record) bool { return !strings.HasSuffix(rec.last().Text, "0") })
	return (len(records) < 10 || len(records[0].cells) > 2) && (even || trimmed)
}
