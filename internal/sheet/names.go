package sheet

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Key reduces a column name to its letters and digits, in lower case.
func Key(name string) string {
	key := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFKC.String(name))
	return cmp.Or(key, name)
}

// Stem is the [Key] of a name without its unit, as in "Cost (EUR)" or "cost_usd".
func Stem(name string) string {
	name = norm.NFKC.String(name)
	bracket := strings.IndexAny(name, "([")
	if bracket > 0 {
		return Key(name[:bracket])
	}
	last := strings.LastIndexAny(name, " _.")
	if last > 0 && isCommonCurrency(name[last+1:]) {
		return Key(strings.TrimSuffix(name[:last], " in"))
	}
	return Key(name)
}

// NamesCurrency reports whether a name ends in a currency, as "Cost (EUR)" and "cost_usd" do.
func NamesCurrency(name string) bool {
	words := strings.FieldsFunc(name, func(r rune) bool { return strings.ContainsRune(" _.()[]", r) })
	return len(words) > 1 && IsCurrency(words[len(words)-1])
}

// columnName tidies a name from a header. The names that pandas and R give to a
// column of row labels become "".
func columnName(name string) string {
	if strings.HasPrefix(name, "Unnamed: ") || strings.HasPrefix(name, "__index_level_") || name == "...1" {
		return ""
	}
	return strings.Clone(trim(name))
}

// Find returns the column that has one of the names, or -1. Letter case,
// punctuation and a unit count only to tell two matches apart.
func (r *Row) Find(names ...string) (int, error) {
	found := r.matches(names, Key)
	if len(found) == 0 {
		found = r.matches(names, Stem)
	}
	if len(found) == 0 {
		return -1, nil
	}
	if len(found) == 1 {
		return found[0], nil
	}
	exact := slices.Index(r.Names, names[0])
	if len(names) == 1 && exact >= 0 && !slices.Contains(r.Names[exact+1:], names[0]) {
		return exact, nil
	}
	return -1, fmt.Errorf("the columns %q and %q could both be %s; pass over one (--ignore)",
		r.Names[found[0]], r.Names[found[1]], names[0])
}

func (r *Row) matches(names []string, reduce func(string) string) (found []int) {
	for j, have := range r.Names {
		key := reduce(have)
		if have != "" && slices.ContainsFunc(names, func(name string) bool { return Key(name) == key }) {
			found = append(found, j)
		}
	}
	return found
}

// Need is Find for a column that must be there, and will be read. Where no column has a name,
// they go by their numbers.
func (r *Row) Need(name string) (int, error) {
	if strings.Join(r.Names, "") == "" {
		if j := columnNumber(name) - 1; j >= 0 && j < len(r.Names) {
			return j, r.Use(j)
		}
		return -1, fmt.Errorf("there is no header, so the columns are named 1 to %d, and none is %s", len(r.Names), name)
	}
	j, err := r.Find(name)
	if j < 0 {
		return j, cmp.Or(err, fmt.Errorf("there is no column %s among %s", name, List(r.Names)))
	}
	return j, r.Use(j)
}

// columnNumber returns the number that a name is, or 0.
func columnNumber(name string) int {
	number, _ := strconv.Atoi(name)
	return max(number, 0)
}

// Use says that a column will be read, and returns an error if it cannot be.
func (r *Row) Use(j int) error {
	if reason := r.schema.Unread[j]; reason != "" {
		return fmt.Errorf("%s %s", r.Label(j), reason)
	}
	if r.schema.Durations[j] && !slices.Contains(r.used, j) {
		r.Notef("%s holds durations, which were read in seconds", r.Label(j))
	}
	r.used = append(r.used, j)
	return nil
}

// Label returns what messages call a column.
func (r *Row) Label(j int) string {
	if r.Names[j] == "" {
		return fmt.Sprint("column ", j+1)
	}
	return fmt.Sprintf("column %.60q", r.Names[j])
}

// List quotes names for a message, and leaves out all but the first of a long list.
func List(names []string) string {
	const most = 30
	if len(names) > most {
		return fmt.Sprintf("%.40q and %d more", names[:most], len(names)-most)
	}
	return fmt.Sprintf("%.40q", names)
}
