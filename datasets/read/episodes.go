package read

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/riskavi/go-riskavi/internal/sheet"
)

var (
	trueWords  = vocabularyOf(`true t yes y x wahr ja vrai oui verdadero sí si sim vero waar истина да`)
	falseWords = vocabularyOf(`false f no n falsch nein faux non falso não onwaar nee ложь нет`)
)

// readFlag reads a cell that says yes or no. An empty one says no, as does the column -1.
func readFlag(row *sheet.Row, j int) (bool, error) {
	if j < 0 || row.Empty(j) {
		return false, nil
	}
	word := strings.ToLower(row.Text(j))
	if trueWords[word] || falseWords[word] {
		return trueWords[word], nil
	}
	number, err := strconv.ParseFloat(strings.Replace(word, ",", ".", 1), 64)
	if err != nil || number != 0 && number != 1 {
		return false, fmt.Errorf("%s: %.40q is neither true nor false; mend it, or pass over the column (--ignore)",
			row.Label(j), row.Text(j))
	}
	return number == 1, nil
}

// endEpisodes makes sure that nothing follows an outcome that is done. If its next
// state goes on, the outcome leads instead to a new state, which costs nothing.
func endEpisodes(t *transitions, row *sheet.Row) {
	goesOn := map[id]bool{}
	for one := range t.all() {
		if one.done {
			goesOn[one.next] = false
		}
	}
	if len(goesOn) == 0 {
		return
	}
	for one := range t.all() {
		_, reached := goesOn[one.state]
		if reached && (one.cost != 0 || one.next != one.state && !one.done) {
			goesOn[one.state] = true
		}
	}
	var ending []*transition
	for one := range t.all() {
		if one.done && goesOn[one.next] {
			ending = append(ending, one)
		}
	}
	if len(ending) == 0 {
		return
	}
	end := t.states.idOf(endName(t))
	for _, one := range ending {
		one.next = end
	}
	t.append(transition{pair: pair{end, ending[0].action}, next: end, probability: 1})
	row.Notef("the state %s was added, for the end of an episode", t.states.text(end))
}

// endName returns a name that no state has: the next number if all are whole numbers.
func endName(t *transitions) string {
	largest := 0.0
	for one := range t.all() {
		largest = max(largest, float64(one.state), float64(one.next))
	}
	numbered := true
	for _, text := range t.states.texts {
		number, err := strconv.ParseFloat(text, 64)
		numbered = numbered && err == nil && number == float64(int32(number))
		largest = max(largest, number)
	}
	if numbered {
		return strconv.Itoa(int(largest) + 1)
	}
	name := "done"
	for t.states.ids[name] != 0 {
		name += "_"
	}
	return name
}
