package read

import (
	"slices"
	"strings"

	"github.com/riskavi/go-riskavi/internal/heading"
)

// A vocabulary is a set of words in lower case.
type vocabulary map[string]bool

func vocabularyOf(words string) vocabulary {
	v := vocabulary{}
	for word := range strings.FieldsSeq(words) {
		v[word] = true
	}
	return v
}

func (v vocabulary) hasAny(words []string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return v[word] })
}

// Names are split into words here as they are for their sense.
var wordsOf, partsWords = heading.Words, heading.PartsWords

// Words in the names of columns.
var (
	costWords   = vocabularyOf(heading.CostWords)
	amountWords = vocabularyOf(`amount amounts amt paid payment payout incurred damage damages severity price value
		kosten schaden verlust betrag coût coûts cout perte montant coste costo custo pérdida perda importe importo
		monto valor bedrag belopp beløb koszt kwota сумма убыток 金額 金额 損失 损失 費用 费用 금액`)
	gainWords = vocabularyOf(heading.GainWords)
	// keyWords end the name of a column of ids or dates.
	keyWords = vocabularyOf(`id ids no nr num number code key ref index idx row serial zip postcode seed centre center
		year yr month quarter week date datetime timestamp
		nummer numéro numero número jahr monat datum année annee mois año ano anno mes fecha jaar år rok год дата
		年 年度 日付 日期 番号 编号`)
)

// Words in the labels of rows.
var (
	sumWords = vocabularyOf(`total totals subtotal subtotals grandtotal sum sums overall 計 计
		totale totali subtotale totales totaux totais totaal subtotaal eindtotaal totalt ialt
		summa somme somma suma soma teilergebnis delsumma
		razem łącznie ogółem celkem součet spolu összesen yhteensä kokku kopā viso ukupno skupaj toplam jumlah tổng
		итого итог подытог всего сумма разом усього всього общо укупно σύνολο συνολο
		סך סה المجموع مجموع الإجمالي إجمالي جمع कुल योग মোট`)
	// loneSumWords mean a total only when they are the whole label.
	loneSumWords     = vocabularyOf(`all alle som ergebnis σ ∑`)
	unspacedSumWords = strings.Fields(`合計 合计 小計 小计 総計 总计 總計 集計 汇总 합계 소계 총계 รวม`)
	// centreWords and spreadWords label other statistics of the rows above.
	centreWords = vocabularyOf(`mean average avg median mittelwert durchschnitt moyenne médiane media média promedio
		gemiddelde medel średnia среднее 平均 평균`)
	spreadWords = vocabularyOf(`min max minimum maximum count std stdev variance deviation anzahl`)
)
