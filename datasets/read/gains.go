package read

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/riskavi/go-riskavi/internal/sheet"
)

var (
	// gainNames are whole names, without their spaces and punctuation.
	gainNames = vocabularyOf(`pl pandl profitloss profitandloss profitorloss gainloss gainslosses gainorloss
		netpresentvalue returnoninvestment`)
	// twoSidedWords name gains in some trades, and costs in others.
	twoSidedWords = vocabularyOf(`benefit benefits margin margins utility sales cash flow flows cashflow cashflows`)
	lossWords     = vocabularyOf(`lost forgone foregone missed shortfall kosten verlust perte pérdida perda`)
	// qualifiers may follow the noun of a name, as in "return_pct" and "profit (net)".
	qualifiers = vocabularyOf(`pct percent bps k m mn bn net gross total daily weekly monthly annual yearly log rate`)
)

// A sense says whether high amounts are good.
type sense int

const (
	ofLosses sense = iota
	ofGains
	unclear
)

// senseOf goes by the noun that ends a name: "daily return" holds gains, "return cost" and
// "lost revenue" hold losses, and "income tax" or "return period" could hold either.
func senseOf(name string) sense {
	words := wordsOf(name)
	if at := slices.IndexFunc(words, func(w string) bool { return w == "per" || w == "in" }); at > 0 {
		words = words[:at]
	}
	words = slices.DeleteFunc(words, func(word string) bool {
		return qualifiers[word] || sheet.IsCurrency(word) || strings.Trim(word, "0123456789") == ""
	})
	switch {
	case gainNames[strings.Join(words, "")]:
		return ofGains
	case len(words) == 0 || costWords.hasAny(words) || lossWords.hasAny(words):
		return ofLosses
	case gainWords[words[len(words)-1]]:
		return ofGains
	case gainWords.hasAny(words) || twoSidedWords[words[len(words)-1]]:
		return unclear
	}
	return ofLosses
}

// holdsGains decides whether high amounts in column j are good.
func (o Options) holdsGains(row *sheet.Row, j int) (bool, error) {
	switch sense := senseOf(row.Names[j]); {
	case o.Gains && o.Losses:
		return false, errors.New("amounts cannot be both gains (--gains) and losses (--losses)")
	case o.Gains || o.Losses:
		return o.Gains, nil
	case sense == unclear:
		return false, fmt.Errorf("%s could hold gains or costs; say whether high values are good (--gains) or bad (--losses)",
			row.Label(j))
	case sense == ofGains && sheet.Stem(row.Names[j]) != "reward":
		row.Notef("%s holds gains, so low values count as bad, and results are gains too; if not, say so (--losses)", row.Label(j))
		fallthrough
	default:
		return sense == ofGains, nil
	}
}
