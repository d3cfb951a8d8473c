// Package heading reads the name of a column: its words, and whether they speak of gains or of costs.
package heading

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Words splits a name such as "claimAmount_2024" into words, in lower case.
func Words(name string) []string {
	var spaced strings.Builder
	previous := ' '
	for _, r := range name {
		if unicode.IsUpper(r) && unicode.IsLower(previous) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(unicode.ToLower(r))
		previous = r
	}
	return strings.FieldsFunc(spaced.String(), PartsWords)
}

// PartsWords reports whether a character is no part of a word.
func PartsWords(r rune) bool {
	return !unicode.IsLetter(r) && (r < utf8.RuneSelf || !unicode.IsMark(r))
}

// Lists of words, in lower case and with spaces between them.
const (
	CostWords = `cost costs loss losses penalty penalties expense expenses`
	GainWords = `reward rewards return returns ret gain gains profit profits pnl revenue revenues income
		earnings payoff payoffs yield yields winnings npv irr roi ebit ebitda wealth saving savings surplus proceeds
		erlös umsatz gewinn rendite ertrag rendement bénéfice beneficio ganancia retorno
		rendimiento rendimento lucro winst avkastning прибыль доходность 利益 収益 收益 利润`
	CurrencyWords = `usd eur gbp chf jpy cny cad aud nzd sek nok dkk pln czk huf inr brl mxn zar
		dollar dollars euro euros yen yuan rupees pesos francs kronor kroner`
	// gainNames are whole names, without their spaces and punctuation.
	gainNames = `pl pandl profitloss profitandloss profitorloss gainloss gainslosses gainorloss
		netpresentvalue returnoninvestment`
	// twoSidedWords name gains in some trades, and costs in others.
	twoSidedWords = `benefit benefits margin margins utility sales cash flow flows cashflow cashflows`
	lossWords     = `lost forgone foregone missed shortfall kosten verlust perte pérdida perda`
	// qualifiers may follow the noun of a name, as in "return_pct" and "profit (net)".
	qualifiers = `pct percent bps k m mn bn net gross total daily weekly monthly annual yearly log rate`
)

func hasAny(list string, words ...string) bool {
	return slices.ContainsFunc(strings.Fields(list), func(word string) bool { return slices.Contains(words, word) })
}

// HoldsGains goes by the noun that ends a name: "daily return" holds gains, and "return cost" and
// "lost revenue" do not. "Income tax" or "return period" could hold either, and so is not certain.
func HoldsGains(name string) (gains, certain bool) {
	words := Words(name)
	if at := slices.IndexFunc(words, func(w string) bool { return w == "per" || w == "in" }); at > 0 {
		words = words[:at]
	}
	words = slices.DeleteFunc(words, func(word string) bool {
		return hasAny(qualifiers, word) || hasAny(CurrencyWords, word) || strings.Trim(word, "0123456789") == ""
	})
	switch {
	case hasAny(gainNames, strings.Join(words, "")):
		return true, true
	case len(words) == 0 || hasAny(CostWords, words...) || hasAny(lossWords, words...):
		return false, true
	case hasAny(GainWords, words[len(words)-1]):
		return true, true
	}
	return false, !hasAny(GainWords, words...) && !hasAny(twoSidedWords, words[len(words)-1])
}
