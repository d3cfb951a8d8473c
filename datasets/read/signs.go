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

// labelSign returns the sign that the text of a cell gives. It runs on every label,
// so it makes no list of the words.
func labelSign(text string) sign {
	text = strings.ToLower(text)
	if loneSumWords[strings.TrimSuffix(text, ":")] {
		return sumLabel
	}
	found, words := noSign, 0
	for word := range strings.FieldsFuncSeq(text, partsWords) {
		if word != "grand" && word != "sub" {
			words++
			found = max(found, wordSign(word))
		}
	}
	switch {
	case found == sumLabel && words > 8, found > sumLabel && words > 1 && !namesStatistic(text):
		return noSign
	case found == sumLabel && words > 1:
		return sumInLabel
	}
	return found
}

// namesStatistic is true of "mean loss" and "standard deviation", and not of "Max Weber".
func namesStatistic(label string) bool {
	words := wordsOf(label)
	qualified := costWords.hasAny(words) || amountWords.hasAny(words) || strings.Contains(label, "dev")
	return len(words) == 2 && qualified
}

func wordSign(word string) sign {
	// German joins words, and Chinese, Japanese, Korean and Thai do not space them.
	if strings.HasPrefix(word, "gesamt") || strings.HasSuffix(word, "gesamt") || strings.HasSuffix(word, "summe") {
		return sumLabel
	}
	if !strings.ContainsFunc(word, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return labelWords[word]
	}
	if slices.ContainsFunc(unspacedSumWords, func(part string) bool { return strings.Contains(word, part) }) {
		return sumLabel
	}
	return labelWords[word]
}

// labelWords holds the sign that each word gives alone.
var labelWords = func() map[string]sign {
	signs := map[string]sign{}
	vocabularies := map[sign]vocabulary{sumLabel: sumWords, centreLabel: centreWords, spreadLabel: spreadWords}
	for given, words := range vocabularies {
		for word := range words {
			signs[word] = given
		}
	}
	return signs
}()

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
