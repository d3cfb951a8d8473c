package finite

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/riskavi/go-riskavi/export/table"
)

// ids numbers the names of states or actions. Whole numbers, which large models
// use, cost a few bytes each and no string.
type ids struct {
	numbers []int64          // for each index; 0 for a name that is text
	spelled map[int32]string // for text, and for numbers such as "1.0"
	text    map[string]int32
	dense   []int32 // one more than the index of a small number
	sparse  map[int64]int32
	sorted  bool // numbers is in order, and replaces dense and sparse
}

// An id is a whole number, text, or a whole number with its own spelling.
type id struct {
	number  int64
	text    string
	numeric bool
}

func (i id) String() string {
	if i.text == "" {
		return strconv.FormatInt(i.number, 10)
	}
	return i.text
}

// key returns the id without its spelling, so that all names of one thing are equal.
func (i id) key() id {
	if i.numeric {
		i.text = ""
	}
	return i
}

func (i id) same(other id) bool { return i.key() == other.key() }

func parseID(name any) (_ id, ok bool) {
	switch v := name.(type) {
	case int:
		return id{number: int64(v), numeric: true}, true
	case int64:
		return id{number: v, numeric: true}, true
	case float64:
		return parseText(strconv.FormatFloat(v+0, 'f', -1, 64)), !math.IsNaN(v)
	case string:
		return parseText(v), v != ""
	}
	return id{}, false
}

// parseText takes 3, 3.0 and 3e+00 as one id, since pandas and R write a whole
// number in those ways when its column holds floats. "03" is text.
func parseText(text string) id {
	number, rest, ok := leadingInteger(text)
	switch {
	case !ok:
		return id{text: text}
	case rest == "":
		return id{number: number, numeric: true}
	case isZeroFraction(rest):
		return id{number: number, text: text, numeric: true}
	case strings.Contains(rest, "e+"):
		x, err := strconv.ParseFloat(text, 64)
		if err == nil && x == math.Trunc(x) && math.Abs(x) < 1e15 {
			return id{number: int64(x), text: text, numeric: true}
		}
	}
	return id{text: text}
}

// leadingInteger splits off the whole number that text begins with, if it is written
// as Go would print it.
func leadingInteger(text string) (number int64, rest string, ok bool) {
	const maxDigits = 18 // fit an int64
	digits, negative := strings.CutPrefix(text, "-")
	end := 0
	for end < len(digits) && '0' <= digits[end] && digits[end] <= '9' {
		number = 10*number + int64(digits[end]-'0')
		end++
	}
	if end == 0 || end > maxDigits || digits[0] == '0' && (end > 1 || negative) {
		return 0, "", false
	}
	if negative {
		number = -number
	}
	return number, digits[end:], true
}

// isZeroFraction matches ".0", ",00" and the like, but not ",000", which may be thousands.
func isZeroFraction(text string) bool {
	separated := len(text) > 1 && (text[0] == '.' || text[0] == ',')
	return separated && strings.Trim(text[1:], "0") == "" && text != ",000"
}

func (n *ids) lookup(name id) (index int32, ok bool) {
	switch {
	case !name.numeric:
		index, ok = n.text[name.text]
	case n.sorted:
		at, found := slices.BinarySearch(n.numbers, name.number)
		index, ok = int32(at), found
	case uint64(name.number) < uint64(len(n.dense)) && n.dense[name.number] > 0:
		index, ok = n.dense[name.number]-1, true
	default:
		index, ok = n.sparse[name.number]
	}
	return index, ok
}

func (n *ids) find(name any) (int32, bool) {
	// A grid's actions are text even when they look like numbers.
	text, _ := name.(string)
	index, found := n.text[text]
	if found {
		return index, true
	}
	parsed, ok := parseID(name)
	index, found = n.lookup(parsed)
	return index, ok && found
}

// add returns the index of a name. Own says that this spelling is the one to keep.
func (n *ids) add(name id, own bool) int32 {
	index, known := n.lookup(name)
	if !known {
		index = n.insert(name)
	}
	if name.numeric && (own || !known) {
		n.spell(index, name.text)
	}
	return index
}

// insert gives a new name the next index.
func (n *ids) insert(name id) int32 {
	if n.text == nil {
		n.text, n.spelled, n.sparse = map[string]int32{}, map[int32]string{}, map[int64]int32{}
	}
	index := int32(len(n.numbers))
	n.numbers = append(n.numbers, name.number)
	switch {
	case !name.numeric:
		text := strings.Clone(name.text)
		n.spelled[index], n.text[text] = text, index
	case uint64(name.number) < uint64(max(1<<20, 8*len(n.numbers))):
		missing := int(name.number) + 1 - len(n.dense)
		n.dense = append(n.dense, make([]int32, max(0, missing))...)
		n.dense[name.number] = index + 1
	default:
		n.sparse[name.number] = index
	}
	return index
}

// spell sets how a number is written. Empty text is the plain way.
func (n *ids) spell(index int32, text string) {
	switch {
	case text == "" && len(n.spelled) > 0:
		delete(n.spelled, index)
	case text != "" && n.spelled[index] != text:
		n.spelled[index] = strings.Clone(text)
	}
}

// sort puts whole numbers in order, and returns the new index of each old one.
func (n *ids) sort() []int32 {
	order := make([]int32, len(n.numbers))
	for i := range order {
		order[i] = int32(i)
	}
	if len(n.text) > 0 {
		return order
	}
	slices.SortFunc(order, func(a, b int32) int { return cmp.Compare(n.numbers[a], n.numbers[b]) })
	moved := make([]int32, len(n.numbers))
	for to, from := range order {
		moved[from] = int32(to)
	}
	spelled := map[int32]string{}
	for index, text := range n.spelled {
		spelled[moved[index]] = text
	}
	slices.Sort(n.numbers)
	*n = ids{numbers: n.numbers, spelled: spelled, sorted: true}
	return moved
}

func (n *ids) name(index int32) string {
	text, ok := n.spelled[index]
	if ok || index == none {
		return text
	}
	return strconv.FormatInt(n.numbers[index], 10)
}

func (n *ids) all() []string {
	names := make([]string, len(n.numbers))
	for i := range names {
		names[i] = n.name(int32(i))
	}
	return names
}

func (n *ids) kind() table.Kind {
	if len(n.spelled) == 0 {
		return table.Int
	}
	return table.Text
}

func (n *ids) cell(index int32) any {
	switch {
	case index == none:
		return nil
	case len(n.spelled) == 0:
		return n.numbers[index]
	}
	return n.name(index)
}
