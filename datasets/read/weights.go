package read

import (
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/sheet"
)

var (
	probabilityWords = vocabularyOf(`probability probabilities prob probs proba likelihood chance pmf wahrscheinlichkeit
		probabilité probabilidad probabilidade probabilità kans вероятность 確率 概率`)
	frequencyWords = vocabularyOf(`frequency freq count counts häufigkeit`)
	// runningWords name the running sum of the weights, which often stands beside them.
	runningWords = vocabularyOf(`cumulative cum exceedance`)
	// weightWords may also name a mass.
	weightWords = vocabularyOf(`weight weights wt wgt gewicht poids peso`)
)

// namesWeights is true of "p", "chance of loss" and "claim count", and not of "weight (kg)".
func (p profile) namesWeights() bool {
	last := p.words[max(0, len(p.words)-1):]
	return probabilityWords.hasAny(p.words) || frequencyWords.hasAny(last) || weightWords.hasAny(last) ||
		slices.Contains([]string{"p", "w", "pr"}, sheet.Stem(p.name))
}

// holdsWeights reports whether a column is named as weights are, or sums to 1 as probabilities do.
func (p profile) holdsWeights() bool {
	if !p.holdsNumbers() || len(p.values) == 0 || slices.Min(p.values) < 0 || p.namesKeys() {
		return false
	}
	fractions := slices.DeleteFunc(slices.Clone(p.values), func(v float64) bool { return v == 1 }) // which would be their total
	return p.namesWeights() || math.Abs(sumOf(fractions).sum-1) < 1e-3 && !p.namesAmounts()
}

// findWeights returns the column that looks like the weights of a sample, or -1. Whether
// it is shows only in all its values: see [impliedWeights].
func findWeights(row *sheet.Row, profiles []profile, costs int) (int, error) {
	found := where(profiles, func(p profile) bool { return p.column != costs && p.holdsWeights() })
	found = preferring(found, profile.varies)
	found = preferring(found, func(p profile) bool { return !runningWords.hasAny(p.words) })
	switch {
	case len(found) == 0:
		return -1, nil
	case found[0].varies() && (len(found) > 1 || !found[0].namesWeights()):
		return -1, doubtfulWeights(row, found[0].column, "looks like one")
	}
	return found[0].column, row.Use(found[0].column)
}

func doubtfulWeights(row *sheet.Row, j int, why string) error {
	return fmt.Errorf("no column of weights was named, but %s %s; use it as it is (--weights), "+
		"or count all rows equally (--ignore)", row.Label(j), why)
}

// impliedWeights returns the values of a column that was not asked for, if they are plainly
// weights: they sum to 1, or to 100 as percentages do, or they are the counts in a table of
// two columns. It returns nil if they are all the same, and otherwise an error.
func impliedWeights(row *sheet.Row, j int, values []float64) ([]float64, error) {
	if slices.Min(values) == slices.Max(values) {
		return nil, nil
	}
	var fractions, percentages distribution
	for _, value := range values {
		fractions.add(value)
		percentages.add(value / 100)
	}
	words := wordsOf(row.Names[j])
	named := len(slices.DeleteFunc(slices.Clone(row.Names), func(name string) bool { return name == "" }))

	plain := fractions.isWhole() || probabilityWords.hasAny(words) && percentages.isWhole() ||
		len(words) == 1 && frequencyWords[words[0]] && named == 2
	if !plain {
		return nil, doubtfulWeights(row, j, fmt.Sprintf("looks like one, though it sums to %.10g and not 1", fractions.sum))
	}
	row.Notef("%s gave the weights; to count all rows equally, pass over it (--ignore)", row.Label(j))
	return values, nil
}
