package read

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/sheet"
)

// A sign is what sets a row apart as a possible total, other than its amount.
type sign int

const (
	noSign      sign = iota
	oddShape         // a cell is blank, or holds a word, where those of other rows do not
	sumInLabel       // as in "North total"
	sumLabel         // the whole label is a word for a total
	centreLabel      // a word for a mean or a median
	spreadLabel      // a word for another statistic
	formula          // a worksheet computes it from its column
)

// labelSign returns the sign that the text of a cell gives.
func labelSign(text string) sign {
	words := wordsOf(text)
	if len(words) == 0 || len(words) > 8 {
		return noSign
	}
	hasStem := func(word string) bool {
		return slices.ContainsFunc(sumStems, func(stem string) bool { return strings.Contains(word, stem) })
	}
	isSum := sumWords.hasAny(words) || slices.ContainsFunc(words, hasStem)
	switch {
	case len(words) <= 2 && centreWords.hasAny(words):
		return centreLabel
	case len(words) <= 2 && spreadWords.hasAny(words) && !isSum:
		return spreadLabel
	case !isSum:
		return noSign
	case len(words) == 1 || len(words) == 2 && (words[0] == "grand" || words[0] == "sub"):
		return sumLabel
	}
	return sumInLabel
}

// A shape holds the filling of each of a few cells of a row, in two bits.
type shape uint16

const shapeCells = 8

type filling shape

const (
	blankCell filling = iota
	wordCell
	digitCell // a number or a date
)

func (s shape) cell(k int) filling { return filling(s >> (2 * k) & 3) }

// oddAt returns the first cell that is blank, or a word for digits, against the usual shape; or -1.
func (s shape) oddAt(usual shape) int {
	for k := range shapeCells {
		if s.cell(k) < usual.cell(k) {
			return k
		}
	}
	return -1
}

func fillingOf(row *sheet.Row, j int) filling {
	cell := row.Cell(j)
	if row.Empty(j) {
		return blankCell
	}
	if cell.Kind != table.Text {
		return digitCell
	}
	letters := 0
	for at, r := range cell.Text {
		if !unicode.IsLetter(r) {
			continue
		}
		letters++
		if at == 0 || letters > 2 || r >= utf8.RuneSelf { // a timestamp has a T and a Z
			return wordCell
		}
	}
	return digitCell
}

// oddShapes returns the shapes that could be those of totals, each with its first odd cell.
func oddShapes(shapes []shape) map[shape]int {
	const mostTotals = 100_000
	counts := map[shape]int{}
	for _, s := range shapes {
		counts[s]++
	}
	usual := usualShape(counts, len(shapes))
	odd := map[shape]int{}
	for s, count := range counts {
		if s.oddAt(usual) >= 0 && count <= min(mostTotals, len(shapes)*2/3) {
			odd[s] = s.oddAt(usual)
		}
	}
	return odd
}

// usualShape returns, for each cell, the fullest filling that a quarter of the rows have.
func usualShape(counts map[shape]int, rows int) shape {
	var usual shape
	for k := range shapeCells {
		var having [digitCell + 1]int
		for s, count := range counts {
			having[s.cell(k)] += count
		}
		fullest := digitCell
		for fullest > blankCell && 4*having[fullest] < rows {
			fullest--
		}
		usual |= shape(fullest) << (2 * k)
	}
	return usual
}
