package records

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// folded is the same for names that differ only in case, spacing or Unicode form.
func folded(name string) string {
	return strings.Join(strings.Fields(cases.Fold().String(norm.NFKC.String(name))), "")
}

// usualSpellings returns each name of a column in its commonest spelling, and a note if that changes any.
func usualSpellings(column string, names []string) (respelled, notes []string) {
	counts := map[string]int{}
	for _, name := range names {
		counts[name]++
	}
	commonestFirst := slices.SortedFunc(maps.Keys(counts), func(a, b string) int {
		return cmp.Or(cmp.Compare(counts[b], counts[a]), cmp.Compare(b, a))
	})

	commonest, usual := map[string]string{"": ""}, map[string]string{}
	var changes []string
	for _, name := range commonestFirst {
		key := folded(name)
		if _, known := commonest[key]; !known {
			commonest[key] = name
		}
		usual[name] = commonest[key]
		if usual[name] != name && len(changes) < 3 {
			changes = append(changes, fmt.Sprintf("%.40q as %.40q", name, usual[name]))
		}
	}
	if changes == nil {
		return names, nil
	}

	for _, name := range names {
		respelled = append(respelled, usual[name])
	}
	return respelled, []string{fmt.Sprintf("in column %q, names that differ only in case or spacing are one, so it reads %s",
		column, strings.Join(changes, ", "))}
}

// respelled returns the log with one spelling for each action.
func (l *Log) respelled() *Log {
	names := make([]string, len(l.rows))
	for i, r := range l.rows {
		names[i] = r.action
	}
	usual, notes := usualSpellings(l.columns.Action, names)
	l.notes = append(l.notes, notes...)

	changes := map[*record]record{}
	for i, r := range l.rows {
		if usual[i] != r.action {
			changed := *r
			changed.action = usual[i]
			changes[r] = changed
		}
	}
	return l.amended(changes)
}

// tooFew reports whether an action has too few moves in a state to compete with the commonest one there.
// A handful of moves may all be lucky, and would then promise that luck for ever.
func tooFew(moves, most int) bool {
	const (
		enough      = 30 // whatever the others have
		outnumbered = 10
	)
	return moves < enough && outnumbered*moves < most
}

// renewingActions returns the actions that make a unit new. A few moves are enough to show what they do.
func (l *Log) renewingActions() map[string]bool {
	r, renewing := newRenewal(l, l.wear()), map[string]bool{}
	for _, action := range l.actions {
		renewing[action] = action != r.passive && slices.Contains(r.restoration(l.survivals(action)).columns, true)
	}
	return renewing
}

// withoutScarceActions leaves out the rows of an action that the whole log hardly shows, such as a misspelt one.
func (l *Log) withoutScarceActions() *Log {
	const (
		fewest      = 10
		outnumbered = 100
	)
	counts, most := map[string]int{}, 0
	for _, m := range l.moves {
		counts[m.from.action]++
		most = max(most, counts[m.from.action])
	}
	maps.DeleteFunc(counts, func(_ string, count int) bool { return count >= fewest || outnumbered*count >= most })
	if len(counts) == 0 {
		return l
	}

	renewing, changes := l.renewingActions(), map[*record]record{}
	for _, m := range l.moves {
		if action := m.from.action; counts[action] > 0 && !renewing[action] && folded(action) != replace {
			changes[m.from] = m.from.flawed(scarceAction, action)
		}
	}
	return l.amended(changes)
}
