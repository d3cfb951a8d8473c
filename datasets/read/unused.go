package read

import (
	"slices"
	"strings"

	"github.com/riskavi/go-riskavi/internal/sheet"
)

// An unusedKind is a kind of column that looks as if it belongs to a model, and is not read.
type unusedKind struct {
	words  vocabulary
	advice string
	// numeric says that any number but 0 matters. Otherwise only a value that varies does.
	numeric bool
}

var unusedKinds = []unusedKind{
	{costWords, "add it to the costs if it is one of them", true},
	{gainWords, "add it to the rewards if it is one of them", true},
	{vocabularyOf("discount gamma"), "the discount is given apart from the file", true},
	{vocabularyOf("terminal terminals terminate terminates absorbing final end ends ended finished truncated done"),
		"name it done if nothing follows the outcomes that it marks", false},
	{vocabularyOf("allowed feasible valid available legal forbidden enabled"),
		"to forbid an action, leave out its rows or give it an infinite cost", false},
	{vocabularyOf("duration sojourn stage period epoch horizon"),
		"every transition takes one period, and is the same in all periods", false},
	{vocabularyOf("probability prob weight weights"), "only one column gives the probabilities", false},
}

// An unusedColumn warns once, at the first row that shows it to matter.
type unusedColumn struct {
	unusedKind
	column       int
	first        string
	seen, warned bool
}

func findUnused(row *sheet.Row, used []int) []unusedColumn {
	var found []unusedColumn
	for j, name := range row.Names {
		p := profile{name: name, words: wordsOf(name)}
		k := slices.IndexFunc(unusedKinds, func(kind unusedKind) bool { return kind.words.hasAny(p.words) })
		if k >= 0 && !slices.Contains(used, j) && !p.namesKeys() {
			found = append(found, unusedColumn{unusedKind: unusedKinds[k], column: j})
		}
	}
	return found
}

func (u *unusedColumn) observe(row *sheet.Row) {
	if !u.warned && u.matters(row) {
		row.Warnf("%s was not used; %s", row.Label(u.column), u.advice)
		u.warned = true
	}
}

func (u *unusedColumn) matters(row *sheet.Row) bool {
	text := row.Text(u.column)
	if u.numeric {
		return strings.ContainsAny(text, "123456789") && row.Numeric(u.column)
	}
	if !u.seen {
		u.first, u.seen = strings.Clone(text), true
	}
	return text != u.first
}
