package finite

import (
	"errors"
	"fmt"
	"math"
)

// A Builder collects transitions in any order. The zero value is ready.
type Builder struct {
	// Rewards says that the numbers given to Add are rewards. They are negated on
	// the way in, and values on the way out.
	Rewards bool

	states, actions ids
	chunks          [][]row
	rows            int
	err             error
}

type row struct {
	state, action, next int32
	probability, cost   float64
}

const (
	maxRows   = 200_000_000
	chunkRows = 1 << 15
)

// ErrProbabilities is matched by the error for probabilities that do not sum to 1.
var ErrProbabilities = errors.New("its probabilities must sum to 1")

var errName = errors.New("a state or action must be an int, a float64 or a string that is not empty")

// Add adds one outcome of taking an action in a state. A name is a string, an
// int or a float64. Outcomes with the same next state stay separate, because
// averaging their costs would change the risk. The first mistake is reported by
// [Builder.Err] and [Builder.Build].
func (b *Builder) Add(state, action, next any, probability, cost float64) {
	from, okFrom := parseID(state)
	by, okBy := parseID(action)
	to, okTo := parseID(next)
	if b.err != nil {
		return
	}
	if !okFrom || !okBy || !okTo {
		b.err = fmt.Errorf("finite: outcome %d: %w", b.rows+1, errName)
		return
	}
	r := row{probability: probability, cost: cost}
	r.state = b.states.add(from, true)
	r.action = b.actions.add(by, true)
	r.next = b.states.add(to, false)
	b.add(r)
}

func (b *Builder) add(r row) {
	var mistake string
	switch {
	case !(r.probability >= 0 && r.probability <= 1.01):
		mistake = fmt.Sprintf("the probability %v is not between 0 and 1", r.probability)
	case !(math.Abs(r.cost) <= 1e290):
		mistake = fmt.Sprintf("the cost or reward %v is not a number of at most 1e290", r.cost)
	case b.rows == maxRows:
		b.err = fmt.Errorf("finite: the model has more than %d outcomes, which is the limit", maxRows)
		return
	}
	if mistake != "" {
		b.err = fmt.Errorf("finite: state %s, action %s: %s", b.states.name(r.state), b.actions.name(r.action), mistake)
		return
	}
	if b.rows%chunkRows == 0 {
		b.chunks = append(b.chunks, make([]row, 0, min(chunkRows, b.rows)))
	}
	last := &b.chunks[len(b.chunks)-1]
	*last = append(*last, r)
	b.rows++
}

// Err returns the first mistake in a call of Add.
func (b *Builder) Err() error { return b.err }

// Build returns the model, and empties the builder.
//
// Probabilities are scaled to sum to 1: silently if they are within 1e-6 of that,
// and with a warning within 0.01. Any further off are an error. A state with no
// outcomes of its own is absorbing at no cost, with a warning.
func (b *Builder) Build() (*Model, error) {
	defer func() { *b = Builder{Rewards: b.Rewards} }()
	if b.err != nil {
		return nil, b.err
	}
	if b.rows == 0 {
		return nil, errors.New("finite: the model has no transitions")
	}
	return assemble(b)
}
