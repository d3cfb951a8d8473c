package read

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/riskavi/go-riskavi/internal/sheet"
)

// A concern is a kind of column that would change the answer, and is not read.
type concern struct {
	words vocabulary // of which its name has one
	// matters reports whether a cell shows the column to matter, given its first filled cell.
	matters func(row *sheet.Row, j int, first string) bool
	problem string
}

func hasAmount(row *sheet.Row, j int, _ string) bool {
	return strings.ContainsAny(row.Text(j), "123456789") && row.Numeric(j)
}

func varies(row *sheet.Row, j int, first string) bool { return !row.Missing(j) && row.Text(j) != first }

// flagIsNot returns the test for a flag with other than its usual value.
func flagIsNot(usual bool) func(*sheet.Row, int, string) bool {
	return func(row *sheet.Row, j int, _ string) bool {
		isSet, err := readFlag(row, j)
		return err == nil && isSet != usual
	}
}

var otherCurrency = concern{
	vocabularyOf(`currency ccy curr währung waehrung devise moneda moeda valuta waluta валюта 通貨`),
	func(row *sheet.Row, j int, first string) bool {
		code := func(text string) string { return cmp.Or(sheet.Currency(text), strings.ToUpper(text)) }
		return varies(row, j, first) && !row.Numeric(j) && code(row.Text(j)) != code(first)
	},
	"names a second currency; convert the amounts to one",
}

// A watch looks at the unused columns of a table, and stops at the first that matters.
type watch []*watched

type watched struct {
	concern
	column int
	first  string
}

// add watches the columns that are not used, and that a concern names.
func (w *watch) add(row *sheet.Row, used []int, concerns ...concern) {
	for j, name := range row.Names {
		p := profile{name: name, words: wordsOf(name)}
		k := slices.IndexFunc(concerns, func(c concern) bool { return c.words.hasAny(p.words) })
		if k >= 0 && !slices.Contains(used, j) && !p.namesKeys() {
			*w = append(*w, &watched{concern: concerns[k], column: j})
		}
	}
}

// addCurrencies watches the columns that give the currency of the amounts: those named so,
// and those that hold nothing else. Amounts whose name has a currency were converted already.
func (w *watch) addCurrencies(row *sheet.Row, profiles []profile, amounts int) {
	for _, p := range profiles {
		givesCurrency := otherCurrency.words.hasAny(p.words) || p.filled > 0 && p.currencies == p.filled
		if givesCurrency && p.column != amounts && !sheet.NamesCurrency(row.Names[amounts]) {
			*w = append(*w, &watched{concern: otherCurrency, column: p.column})
		}
	}
}

func (w watch) observe(row *sheet.Row) error {
	for _, c := range w {
		if c.first == "" && !row.Missing(c.column) {
			c.first = strings.Clone(row.Text(c.column))
		}
		if c.matters(row, c.column, c.first) {
			return fmt.Errorf("%s %s, or pass over the column (--ignore)", row.Label(c.column), c.problem)
		}
	}
	return nil
}
