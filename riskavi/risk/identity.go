package risk

import (
	"slices"
	"strconv"
	"strings"
)

// builtIn marks an ambiguity set in an identity. Users' measures could have such names before the built-in ones
// did, so the bare name stays theirs, and with it whatever they have stored.
const builtIn = "built-in "

// Identity returns the text by which caches and saved files know the measure. It is [Measure.String], except where
// that could be either a built-in measure or a custom one. [Parse] reads it back, unless a part is custom.
func (m Measure) Identity() string {
	return m.spell(func(t term) string {
		switch {
		case sharesName(t):
			return builtIn + t.label
		case strings.Contains(t.label, builtIn) && Parse(t.label).Err() == nil:
			return strconv.Quote(t.label)
		}
		return t.label
	})
}

// sharesName reports whether a term is built in, and yet a custom measure may have its name.
func sharesName(t term) bool { return t.name == "l1" || t.name == "chi2" || t.name == "kl" }

// reserved reports whether a custom measure may not have a name.
func reserved(name string) bool {
	parsed := Parse(name)
	return parsed.Err() == nil && !slices.ContainsFunc(parsed.terms, sharesName)
}
