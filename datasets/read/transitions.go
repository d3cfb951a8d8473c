package read

import (
	"fmt"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/sheet"
	"github.com/riskavi/go-riskavi/riskavi/finite"
)

// An id stands for the name of a state or an action. A plain whole number, as large
// models use, stands for itself; any other name has a negative id.
type id int32

const largestPlainID = math.MaxInt32 - 1

// names gives ids to names.
type names struct {
	ids   map[string]id
	texts []string // that of id -1 is the first
}

func (n *names) read(row *sheet.Row, j int) (id, error) {
	cell := row.Cell(j)
	if cell.Kind == table.Int && cell.Int >= 0 && cell.Int <= largestPlainID {
		return id(cell.Int), nil
	}
	if row.Empty(j) {
		return 0, missing(fmt.Errorf("%s is empty", row.Label(j)))
	}
	return n.idOf(row.Text(j)), nil
}

func (n *names) idOf(text string) id {
	plain, ok := plainID(text)
	if ok {
		return plain
	}
	found, ok := n.ids[text]
	if !ok {
		if n.ids == nil {
			n.ids = map[string]id{}
		}
		text = strings.Clone(text)
		n.texts = append(n.texts, text)
		found = id(-len(n.texts))
		n.ids[text] = found
	}
	return found
}

// plainID reads digits with no sign and no leading zero.
func plainID(text string) (id, bool) {
	if text == "" || text[0] > '9' || text[0] <= '0' && text != "0" {
		return 0, false
	}
	number, err := strconv.Atoi(text)
	return id(number), err == nil && number <= largestPlainID
}

func (n *names) text(i id) string {
	if i < 0 {
		return n.texts[-i-1]
	}
	return strconv.Itoa(int(i))
}

// A pair is a state and an action in it.
type pair struct{ state, action id }

type transition struct {
	pair
	next              id
	done              bool
	probability, cost float64
}

// transitions holds a model's rows until the last is read, since a later row can
// change what an earlier one means.
type transitions struct {
	states, actions names
	chunks          [][]transition
}

const chunkRows = 1 << 15

// add refuses what the builder would, while the row is still known.
func (t *transitions) add(one transition) error {
	if !(one.probability >= 0 && one.probability <= 1 && math.Abs(one.cost) < 1e100) {
		var trial finite.Builder
		t.give(&trial, one)
		if trial.Err() != nil {
			return trial.Err()
		}
	}
	t.append(one)
	return nil
}

func (t *transitions) append(one transition) {
	if len(t.chunks) == 0 || len(t.chunks[len(t.chunks)-1]) == chunkRows {
		t.chunks = append(t.chunks, make([]transition, 0, min(1, len(t.chunks))*chunkRows))
	}
	last := &t.chunks[len(t.chunks)-1]
	*last = append(*last, one)
}

func (t *transitions) all() iter.Seq[*transition] {
	return func(yield func(*transition) bool) {
		for _, chunk := range t.chunks {
			for i := range chunk {
				if !yield(&chunk[i]) {
					return
				}
			}
		}
	}
}

func (t *transitions) give(b *finite.Builder, one transition) {
	if one.state >= 0 && one.action >= 0 && one.next >= 0 {
		b.Add(int(one.state), int(one.action), int(one.next), one.probability, one.cost)
		return
	}
	b.Add(t.states.text(one.state), t.actions.text(one.action), t.states.text(one.next), one.probability, one.cost)
}

// build makes the model, and lets go of each chunk as the builder takes it over.
func (t *transitions) build(rewards bool) (*finite.Model, error) {
	b := finite.Builder{Rewards: rewards}
	for k, chunk := range t.chunks {
		for _, one := range chunk {
			t.give(&b, one)
		}
		t.chunks[k] = nil
	}
	return b.Build()
}

// removeForbidden removes every outcome of the forbidden pairs, whose states may
// since have been renamed. A pair that maps to false stays if it has a possible outcome.
func removeForbidden(t *transitions, forbidden map[pair]bool, renamed map[id]id) error {
	if len(forbidden) == 0 {
		return nil
	}
	gone := map[pair]bool{}
	stranded := map[id]bool{}
	for p, certain := range forbidden {
		p.state = rename(renamed, p.state)
		gone[p] = gone[p] || certain
		stranded[p.state] = true
	}
	for k, chunk := range t.chunks {
		t.chunks[k] = slices.DeleteFunc(chunk, func(one transition) bool {
			certain, marked := gone[one.pair]
			return certain || marked && one.probability == 0
		})
	}
	for one := range t.all() {
		delete(stranded, one.state)
	}
	var states []string
	for state := range stranded {
		states = append(states, t.states.text(state))
	}
	if len(states) > 0 {
		return fmt.Errorf("every action of state %s is forbidden; "+
			"a state needs one that is allowed, or no rows at all if it is an end", slices.Min(states))
	}
	return nil
}
