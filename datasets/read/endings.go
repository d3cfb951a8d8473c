package read

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/riskavi/go-riskavi/internal/sheet"
)

// endWords name the end of a process. Some are one letter from a state that goes on, as
// fail is from fair, so they are mistakes only for a like name that nothing leads to.
var endWords = vocabularyOf(`end ended done stop stopped exit out over terminal absorbed absorbing sink final finish finished
	goal win won lose lost dead death died fail failed failure ruin ruined broke bankrupt sold scrap scrapped retired
	quit closed gone junk complete completed success cured default`)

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

	var endings []string
	for k, name := range names {
		if isNext[k] && !hasRows[k] && !slices.Contains(declared, name) {
			endings = append(endings, name)
		}
	}
	if len(endings) == 0 || len(endings) > mostSlips {
		return nil
	}
	var going []spelling
	for k, name := range names {
		if hasRows[k] {
			going = append(going, spelling{name, []rune(sheet.Key(name)), reached[k]})
		}
	}

	for _, ending := range endings {
		if meant := meantBy(ending, going); len(meant) == 1 { // a name that is near to several belongs to a scheme
			return fmt.Errorf("the next state %q has no rows, so it would end the process at no cost, "+
				"but it looks like a mistake for %q; mend its spelling, or say that it is an end (--end)", ending, meant[0].name)
		}
	}
	return nil
}

// A spelling is the name of a state that has rows.
type spelling struct {
	name    string
	letters []rune
	reached bool
}

// meantBy returns the states for which an ending could be a mistake.
func meantBy(ending string, going []spelling) []spelling {
	typed := []rune(sheet.Key(ending))
	near := where(going, func(s spelling) bool { return oneSlipApart(typed, s.letters) })
	unreached := where(going, func(s spelling) bool { return !s.reached })
	switch {
	case endWords.hasAny(wordsOf(ending)):
		return where(unreached, func(s spelling) bool { return oneSlipApart(typed, s.letters) || endWords.hasAny(wordsOf(s.name)) })
	case len(near) == 1 || strings.ContainsFunc(ending, unicode.IsDigit):
		return near
	}
	return unreached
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
