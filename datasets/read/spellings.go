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

// numberKey gives one text for the ways to write a number, such as 0.5, .50, 0,5 and
// 5e-1. Twelve digits count, so that 0.1+0.2 is 0.3. Other names are keyed as Unicode
// would have them composed.
func numberKey(name string) string {
	pointed := strings.Replace(name, ",", ".", 1)
	number, err := strconv.ParseFloat(pointed, 64)
	if err != nil || !decimalName.MatchString(pointed) || number >= 1e9 || number <= -1e9 {
		return norm.NFC.String(name)
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(number, 'e', 11, 64), 64)
	return strconv.FormatFloat(rounded+0, 'f', -1, 64)
}

// looseKey also ignores letter case, spaces and leading zeros.
func looseKey(name string) string {
	name = strings.Join(strings.Fields(strings.ToLower(norm.NFKC.String(name))), "")
	number, err := strconv.ParseFloat(strings.Replace(name, ",", ".", 1), 64)
	if err == nil && number < 1e9 && number > -1e9 {
		return numberKey(strconv.FormatFloat(number, 'f', -1, 64))
	}
	return name
}

// lookalikes returns the sets of two or more names with one loose key, in order of
// appearance. A set may include a plain number that the file does not use.
func (n *names) lookalikes() [][]id {
	var sets [][]id
	places := map[string]int{}
	for k, text := range n.texts {
		shared := looseKey(text)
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

// unifySpellings finds the states that look alike and could be one: no action's probabilities
// would then exceed 1, as they would for versions 1.1 and 1.10 with full rows each. Spellings
// of one number become one state, and any others are an error, unless they are named as
// ends. It returns the new ids.
func unifySpellings(t *transitions, ends []string, row *sheet.Row) (renamed map[id]id, err error) {
	sets := t.states.lookalikes()
	if len(sets) == 0 {
		return nil, nil
	}
	// The probability that each state's own rows give to each action; nil if it is not used.
	usage := map[id]map[id]float64{}
	for _, state := range slices.Concat(sets...) {
		usage[state] = nil
	}
	for one := range t.all() {
		for _, state := range []id{one.state, one.next} {
			if actions, wanted := usage[state]; wanted && actions == nil {
				usage[state] = map[id]float64{}
			}
		}
		if actions := usage[one.state]; actions != nil {
			actions[one.action] += one.probability
		}
	}

	renamed, noted := map[id]id{}, false
	for _, set := range sets {
		set = slices.DeleteFunc(set, func(s id) bool { return usage[s] == nil || slices.Contains(ends, t.states.text(s)) })
		slices.SortStableFunc(set, func(a, b id) int { return min(1, len(usage[b])) - min(1, len(usage[a])) })
		for k := 1; k < len(set); k++ {
			kept, other := t.states.text(set[0]), t.states.text(set[k])
			switch {
			case !couldBeOne(usage[set[0]], usage[set[k]]):
				continue
			case numberKey(kept) != numberKey(other):
				return nil, fmt.Errorf("the states %q and %q could be one that is spelled in two ways; spell them alike, "+
					"or rename one, or say that one is an end (--end)", kept, other)
			case !noted && strings.Contains(numberKey(kept), "."):
				row.Notef("%q and %q spell the same number, so they were read as one state, as were any others that do", kept, other)
				noted = true
			}
			renamed[set[k]] = set[0]
		}
	}
	for one := range t.all() {
		one.state, one.next = rename(renamed, one.state), rename(renamed, one.next)
	}
	return renamed, nil
}

func rename(renamed map[id]id, state id) id {
	if kept, ok := renamed[state]; ok {
		return kept
	}
	return state
}

func couldBeOne(a, b map[id]float64) bool {
	for action, probability := range a {
		if probability+b[action] > 1+2*largestGap {
			return false
		}
	}
	return true
}
