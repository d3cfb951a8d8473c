package read

import (
	"math"
	"regexp"
	"slices"

	"github.com/riskavi/go-riskavi/internal/sheet"
)

// A profile is what the name and the first rows show of a column.
type profile struct {
	column int
	name   string
	words  []string

	values     []float64 // the numbers that could be read
	filled     int       // cells that are not empty
	numbers    int       // of those, the numbers and dashes
	absent     int       // those that say they have no value
	garbled    int       // those that look like an amount, but are no number
	currencies int       // those that are the sign or the name of a currency
}

var (
	// garbledAmount matches "12 kg", "~5k" and "about 1,200", and not "Pump 12".
	garbledAmount = regexp.MustCompile(
		`^[^\pL\d]{0,3}\d([\d.,' ]+|[kKM])\D{0,12}$|^\D{1,12}\d+[.,]\d[\d.,]*\D{0,12}$|^=`)
	dottedDate = regexp.MustCompile(`^\d\d?\. ?\d\d?\. ?\d\d(\d\d)?$|^\d{4}\.\d\d?\.\d\d?$`)
)

func profilesOf(row *sheet.Row) []profile {
	profiles := make([]profile, len(row.Names))
	for j, name := range row.Names {
		profiles[j] = profile{column: j, name: name, words: wordsOf(name)}
	}
	for ahead := range row.Ahead() {
		for j := range profiles {
			profiles[j].observe(ahead)
		}
	}
	return profiles
}

func (p *profile) observe(row *sheet.Row) {
	j := p.column
	if row.Empty(j) {
		return
	}
	p.filled++
	switch fraction, isFraction := parseFraction(row.Cell(j).Text); {
	case isFraction && p.namesWeights():
		p.numbers++
		p.values = append(p.values, fraction)
	case row.Numeric(j):
		p.numbers++
		value, err := row.Number(j)
		if err == nil {
			p.values = append(p.values, value)
		}
	case row.Dash(j) || row.Infinite(j) != 0:
		p.numbers++
	case row.MissingAmount(j):
		p.absent++
	case sheet.IsCurrency(row.Text(j)):
		p.currencies++
	case garbledAmount.MatchString(row.Text(j)) && !dottedDate.MatchString(row.Text(j)):
		p.garbled++
	case len(row.Text(j)) > len("R99"):
		_, err := row.Number(j) // USD100 is an amount, unless it is a code
		if err == nil {
			p.garbled++
		}
	}
}

func (p profile) holdsNumbers() bool { return p.numbers > 0 && 2*(p.numbers+p.absent) > p.filled }

// holdsFailedAmounts reports whether a column that is not of numbers may have been meant as such.
func (p profile) holdsFailedAmounts() bool {
	if p.holdsNumbers() {
		return false
	}
	return p.namesAmounts() || p.filled > 0 && (2*(p.numbers+p.garbled) >= p.filled || p.absent == p.filled)
}

// namesAmounts reports whether a column is named as amounts are. For one of words, such
// as "payment method", only the last word of the name counts.
func (p profile) namesAmounts() bool {
	words := p.words
	if !p.holdsNumbers() && p.garbled == 0 {
		words = []string{sheet.Stem(p.name)}
		words = append(words, p.words[max(0, len(p.words)-1):]...)
	}
	return !p.namesKeys() && (costWords.hasAny(words) || amountWords.hasAny(words) || gainWords.hasAny(words))
}

// namesKeys is true of "claim_id" and "loss year", and not of "cost per year".
func (p profile) namesKeys() bool {
	if len(p.words) == 0 {
		return p.name == "#" || p.name == "№"
	}
	last := p.words[len(p.words)-1]
	return (keyWords[last] || p.words[0] == "id") && !slices.Contains(p.words, "per")
}

func (p profile) whole() bool {
	return !slices.ContainsFunc(p.values, func(v float64) bool { return v != math.Trunc(v) })
}

// isIndex reports whether the numbers count the rows, from 0 or from 1.
func (p profile) isIndex() bool {
	return p.consecutive() && len(p.values) > 0 && (p.values[0] == 0 || p.values[0] == 1)
}

// counts reports whether the numbers are consecutive, and too many for that to be chance.
func (p profile) counts() bool { return p.consecutive() && len(p.values) >= 3 && p.whole() }

// consecutive reports whether the numbers go up by one from each row to the next.
func (p profile) consecutive() bool {
	for i, value := range p.values {
		if value != p.values[0]+float64(i) {
			return false
		}
	}
	return true
}

// holdsDates reports whether the numbers are years, or dates such as 202401 and 20240131, in order.
func (p profile) holdsDates() bool {
	if len(p.values) < 2 || !p.whole() || !slices.IsSorted(p.values) {
		return false
	}
	first, last := p.values[0], p.values[len(p.values)-1]
	for _, scale := range []float64{1, 100, 10000} {
		badMonth := func(v float64) bool {
			month := int(v*100/scale) % 100
			return scale > 1 && (month < 1 || month > 12)
		}
		if first >= 1950*scale && last < 2100*scale && !slices.ContainsFunc(p.values, badMonth) {
			return true
		}
	}
	return false
}

// holdsKeys reports whether a column is surely of ids or dates.
func (p profile) holdsKeys() bool {
	return p.namesKeys() || p.name != "" && p.holdsDates() && !p.namesAmounts()
}

func (p profile) varies() bool {
	return slices.ContainsFunc(p.values, func(v float64) bool { return v != p.values[0] })
}
