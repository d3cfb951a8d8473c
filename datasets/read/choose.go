package read

import (
	"fmt"
	"slices"

	"github.com/riskavi/go-riskavi/internal/sheet"
)

// guessColumn finds the costs in a table that does not name them, and says which
// column it took.
func guessColumn(row *sheet.Row, profiles []profile, weights int) (int, error) {
	// Columns with no name before the first that has one are row labels.
	firstNamed := slices.IndexFunc(row.Names, func(name string) bool { return name != "" })
	pool := where(profiles, func(p profile) bool {
		return p.column != weights && p.column >= firstNamed && (p.name != "" || p.filled > 0)
	})
	passedOver := where(profiles[:max(0, firstNamed)], func(p profile) bool { return p.holdsNumbers() && !p.isIndex() })
	if len(pool) == 1 && len(passedOver) == 0 {
		return pool[0].column, nil
	}
	candidates := likelyCosts(pool, firstNamed >= 0)
	if len(candidates) == 1 {
		row.Notef("%s was read; to read another, name it (--column)", row.Label(candidates[0].column))
		return candidates[0].column, nil
	}
	if len(candidates) == 0 {
		return 0, fmt.Errorf("none of the columns %s is named cost, or holds numbers other than ids and dates; "+
			"say which to use (--column)", sheet.List(row.Names))
	}
	var names []string
	for _, p := range candidates {
		names = append(names, p.name)
	}
	if firstNamed < 0 {
		return 0, fmt.Errorf("%d of the columns hold numbers, and there is no header; "+
			"add one, and name the costs cost", len(candidates))
	}
	return 0, fmt.Errorf("%d of the columns could hold the costs, and none is named cost; say which of %s to use "+
		"(--column)", len(candidates), sheet.List(names))
}

// likelyCosts returns the columns that could be the costs. Amounts that cannot be
// read stay among them, so that no other column wins for that reason.
func likelyCosts(pool []profile, named bool) []profile {
	candidates := where(pool, func(p profile) bool {
		return !p.holdsKeys() && (p.holdsNumbers() || p.holdsFailedAmounts())
	})
	if !named {
		return candidates
	}
	candidates = preferring(candidates, func(p profile) bool { return !p.counts() || p.namesAmounts() })
	candidates = preferring(candidates, func(p profile) bool { return !p.holdsWeights() })
	if slices.ContainsFunc(candidates, func(p profile) bool { return p.holdsNumbers() && p.namesAmounts() }) {
		return where(candidates, func(p profile) bool { return p.holdsNumbers() || p.namesAmounts() })
	}
	return candidates
}

func where[T any](items []T, holds func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !holds(item) })
}

// preferring returns the profiles of which something holds, or all if there is none.
func preferring(profiles []profile, holds func(profile) bool) []profile {
	if slices.ContainsFunc(profiles, holds) {
		return where(profiles, holds)
	}
	return profiles
}
