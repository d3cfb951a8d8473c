package read

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/riskavi/go-riskavi/internal/sheet"
)

// endWords name the end of a process. Some are one letter from a state that goes on, as
// fail is from fair, and sold from old.
var endWords = vocabularyOf(`end ended done stop stopped exit out over terminal absorbed absorbing sink final finish finished
	goal win won lose lost dead death died fail failed failure ruin ruined broke bankrupt sold scrap scrapped retired
	quit closed gone`)

// checkEndings refuses a next state with no rows of its own, which would end the process at
// no cost, if it looks like a mistake for a state that has rows. That is so if one slip of
// typing parts the two, or if nothing leads to the other and it is not the first.
func checkEndings(t *transitions, declared []string) error {
	const mostSlips = 100 // more endings than these come from a program
	names := t.states.texts
	if len(names) == 0 {
		return nil
	}
	hasRows, reached, isNext := make([]bool, len(names)), make([]bool, len(names)), make([]bool, len(names))
	isFirst := true
	for one := range t.all() {
		if k := -one.state - 1; k >= 0 {
			hasRows[k], reached[k] = true, reached[k] || isFirst
		}
		if k := -one.next - 1; k >= 0 {
			isNext[k], reached[k] = isNext[k] || !one.done, reached[k] || one.next != one.state
		}
		isFirst = false
	}

	var endings, unreached []string
	spellings := map[string][]rune{} // of the states that have rows
	for k, name := range names {
		if isNext[k] && !hasRows[k] && !slices.Contains(declared, name) && !endWords.hasAny(wordsOf(name)) {
			endings = append(endings, name)
		}
	}
	if len(endings) == 0 || len(endings) > mostSlips {
		return nil
	}
	for k, name := range names {
		if hasRows[k] {
			spellings[name] = []rune(sheet.Key(name))
		}
		if hasRows[k] && !reached[k] {
			unreached = append(unreached, name)
		}
	}

	for _, ending := range endings {
		var near []string
		typed := []rune(sheet.Key(ending))
		for name, spelling := range spellings {
			if oneSlipApart(typed, spelling) {
				near = append(near, name)
			}
		}
		if len(near) != 1 && len(unreached) == 1 && !strings.ContainsFunc(ending, unicode.IsDigit) {
			near = unreached
		}
		if len(near) == 1 { // a name that is near to several belongs to a scheme, as stageA, stageB and stageC do
			return fmt.Errorf("the next state %q has no rows, so it would end the process at no cost, "+
				"but it looks like a mistake for %q; mend its spelling, or say that it is an end (--end)", ending, near[0])
		}
	}
	return nil
}

// oneSlipApart reports whether two words of three or more characters are the same, or differ
// by one letter that was added, changed, or swapped with the next (Damerau, 1964).
func oneSlipApart(a, b []rune) bool {
	if max(len(a), len(b)) < 3 {
		return false
	}
	for len(a) > 0 && len(b) > 0 && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	for len(a) > 0 && len(b) > 0 && a[len(a)-1] == b[len(b)-1] {
		a, b = a[:len(a)-1], b[:len(b)-1]
	}
	swapped := len(a) == 2 && len(b) == 2 && a[0] == b[1] && a[1] == b[0]
	numbered := slices.ContainsFunc(a, unicode.IsDigit) || slices.ContainsFunc(b, unicode.IsDigit)
	return (swapped || max(len(a), len(b)) <= 1) && !numbered
}
