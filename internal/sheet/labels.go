package sheet

import (
	"strconv"
	"strings"
)

// rowLabels says whether each row starts with a label that has no name in the
// header, as R's write.table and a printed data frame leave it.
type rowLabels int

const (
	noLabels rowLabels = iota
	likelyLabels
	sureLabels
)

// findLabels has to tell labels from numbers that an unquoted comma or space has cut in two.
func (l layout) findLabels() rowLabels {
	body := l.body()
	if l.header < 0 || !l.dialect.isText() || !l.oneCellMore() {
		return noLabels
	}
	quoted := all(body, func(rec record) bool { return rec.quoted })
	numbered := counts(body) && (quoted || len(body) > 1)
	cutAtComma := l.dialect.separator == ',' && all(body, endsInTwoWholeNumbers)
	switch {
	case quoted && (numbered || l.head[l.header].quoted && !cutAtComma):
		return sureLabels
	case cutAtComma && numbered && l.width == 1 && !couldBeDecimals(body):
		return likelyLabels
	case cutAtComma && !quoted && (l.width == 1 || !all(body, endsInPlainNumber)):
		return noLabels
	case cutAtComma && (numbered || quoted):
		return likelyLabels
	case numbered, l.dialect.separator == '\t' && len(body) > 1:
		return sureLabels
	case l.dialect.spaced() && all(body, endsInValue):
		return likelyLabels
	}
	return noLabels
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

func endsInValue(rec record) bool { return isValue(rec.cells[len(rec.cells)-1]) }

func endsInTwoWholeNumbers(rec record) bool {
	last := rec.cells[len(rec.cells)-2:]
	return strings.Trim(last[0].Text, "-"+digits) == "" && strings.Trim(last[1].Text, digits) == ""
}

// endsInPlainNumber is false for the 000 of a number that was cut at its thousands.
func endsInPlainNumber(rec record) bool {
	last := rec.cells[len(rec.cells)-1].Text
	return len(last) < 2 || last[0] != '0'
}

// couldBeDecimals reports whether numbered rows could be 1,5 and 2,25 and so on. They
// are then few, and end in a zero only if all have as many decimals.
func couldBeDecimals(records []record) bool {
	even := all(records, func(rec record) bool { return len(rec.cells[1].Text) == len(records[0].cells[1].Text) })
	trimmed := all(records, func(rec record) bool { return !strings.HasSuffix(rec.cells[1].Text, "0") })
	return len(records) < 10 && (even || trimmed)
}
