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
	noSign         sign = iota
	oddShape            // a cell is blank, or holds a word, where those of other rows do not
	sumInLabel          // as in "North total"
	sumLabel            // the whole label is a word for a total
	statisticLabel      // a word for a mean, a maximum or the like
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
	joined := strings.HasPrefix(word, "gesamt") || strings.HasSuffix(word, "gesamt") || strings.HasSuffix(word, "summe")
	unspaced := len(word) > utf8.RuneCountInString(word) &&
		slices.ContainsFunc(unspacedSumWords, func(part string) bool { return strings.Contains(word, part) })
	switch {
	case joined || unspaced || sumWords[word]:
		return sumLabel
	case centreWords[word] || spreadWords[word]:
		return statisticLabel
	}
	return noSign
}

// A filling is how much a cell looks like data.
type filling int

const (
	blankCell filling = iota
	wordCell
	digitCell // a number or a date
)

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

// usualFilling returns the fullest filling that a quarter of a column's first cells have.
func usualFilling(header *sheet.Row, j int) filling {
	var having [digitCell + 1]int
	rows := 0
	for row := range header.Ahead() {
		having[fillingOf(row, j)]++
		rows++
	}
	usual := digitCell
	for usual > blankCell && 4*having[usual] < rows {
		usual--
	}
	return usual
}
