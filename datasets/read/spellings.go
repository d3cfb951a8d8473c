package read

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/riskavi/go-riskavi/internal/sheet"
)

var decimalName = regexp.MustCompile(`^[+-]?(0|[1-9]\d*)?(\.\d*)?([eE][+-]?\d+)?$`)

// numberKey gives one text for the ways to write a number, such as 0.5, .50 and
// 5e-1. Twelve digits count, so that 0.1+0.2 is 0.3. Other names are keyed as Unicode
// would have them composed.
func numberKey(name string) string {
	number, err := strconv.ParseFloat(name, 64)
	if err != nil || !decimalName.MatchString(name) || number >= 1e9 || number <= -1e9 {
		return norm.NFC.String(name)
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(number, 'e', 11, 64), 64)
	return strconv.FormatFloat(rounded+0, 'f', -1, 64)
}

// looseKey also ignores letter case, spaces, leading zeros and the kind of decimal mark.
func looseKey(name string) string {
	name = strings.Join(strings.Fields(strings.ToLower(norm.NFKC.String(name))), "")
	number, err := strconv.ParseFloat(strings.Replace(name, ",", ".", 1), 64)
	if err == nil && number < 1e9 && number > -1e9 {
		return numberKey(strconv.FormatFloat(number, 'f', -1, 64))
	}
	return name
}

// lookalikes returns the sets of two or more names with one key, in order of
// appearance. A set may include a plain number that the file does not use.
func (n *names) lookalikes(key func(string) string) [][]id {
	var sets [][]id
	places := map[string]int{}
	for k, text := range n.texts {
		shared := key(text)
		place, ok := places[shared]
		if !ok {
			place = len(sets)
			places[shared] = place
			sets = append(sets, nil)
			plain, ok := plainID(shared)
			if ok {
				sets[place] = []id{plain}
			}
		}
		sets[place] = append(sets[place], id(-k-1))
	}
	return slices.DeleteFunc(sets, func(set []id) bool { return len(set) < 2 })
}

// A usage holds, for the states in some sets, the probability that each one's own
// rows give to each action. A state that the file does not use is absent.
type usage map[id]map[id]float64

func usageOf(t *transitions, sets [][]id) usage {
	u := usage{}
	if len(sets) == 0 {
		return u
	}
	wanted := map[id]bool{}
	for _, state := range slices.Concat(sets...) {
		wanted[state] = true
	}
	for one := range t.all() {
		for _, state := range []id{one.state, one.next} {
			if wanted[state] && u[state] == nil {
				u[state] = map[id]float64{}
			}
		}
		if wanted[one.state] {
			u[one.state][one.action] += one.probability
		}
	}
	return u
}

// used returns the states of a set that the file uses, with one that has rows first.
func (u usage) used(set []id) []id {
	set = slices.DeleteFunc(set, func(state id) bool { return u[state] == nil })
	slices.SortStableFunc(set, func(a, b id) int { return min(1, len(u[b])) - min(1, len(u[a])) })
	return set
}

// couldBeOne reports whether some states could be one: no action's probabilities would then exceed 1.
func (u usage) couldBeOne(set []id) bool {
	sums := map[id]float64{}
	for _, state := range set {
		for action, probability := range u[state] {
			sums[action] += probability
			if sums[action] > 1.02 {
				return false
			}
		}
	}
	return len(set) > 1
}

// unifySpellings makes one state of the spellings of one number, unless each has
// its own full rows, as versions 1.1 and 1.10 might. It warns of other names that
// look alike. It returns the new ids, and a pair of such names if there is one.
func unifySpellings(t *transitions, row *sheet.Row) (renamed map[id]id, twins string) {
	renamed = mergeNumbers(t, row)
	sets := t.states.lookalikes(looseKey)
	u := usageOf(t, sets)
	for _, set := range sets {
		set = u.used(set)
		if u.couldBeOne(set) && !sameWholeNumber(t.states.text(set[0]), t.states.text(set[1])) {
			twins = fmt.Sprintf("the states %q and %q", t.states.text(set[0]), t.states.text(set[1]))
			row.Warnf("%s are spelled differently, so they were kept apart", twins)
			return renamed, twins
		}
	}
	for _, set := range t.actions.lookalikes(looseKey) {
		if set[0] < 0 {
			return renamed, fmt.Sprintf("the actions %q and %q", t.actions.text(set[0]), t.actions.text(set[1]))
		}
	}
	return renamed, ""
}

func mergeNumbers(t *transitions, row *sheet.Row) map[id]id {
	renamed := map[id]id{}
	sets := t.states.lookalikes(numberKey)
	u := usageOf(t, sets)
	warned := false
	for _, set := range sets {
		set = u.used(set)
		if !u.couldBeOne(set) {
			continue
		}
		for _, state := range set[1:] {
			renamed[state] = set[0]
			kept, other := t.states.text(set[0]), t.states.text(state)
			if !warned && !sameWholeNumber(kept, other) && norm.NFC.String(kept) != norm.NFC.String(other) {
				row.Warnf("%q and %q spell the same number, so they were read as one state, as were any others that do",
					kept, other)
				warned = true
			}
		}
	}
	if len(renamed) == 0 {
		return renamed
	}
	for one := range t.all() {
		for _, state := range []*id{&one.state, &one.next} {
			kept, ok := renamed[*state]
			if ok {
				*state = kept
			}
		}
	}
	return renamed
}

// sameWholeNumber is true of 3, 3.0 and 3,0, which the builder takes as one name,
// since that is how programs write a whole number in a column of floats.
func sameWholeNumber(a, b string) bool {
	keyA := numberKey(strings.Replace(a, ",", ".", 1))
	keyB := numberKey(strings.Replace(b, ",", ".", 1))
	return keyA == keyB && !strings.Contains(keyA, ".")
}
