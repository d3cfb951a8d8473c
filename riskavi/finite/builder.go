package finite

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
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

// Add adds one outcome of taking an action in a state. A name is a string, an
// int or a float64. Outcomes with the same next state stay separate, because
// averaging their costs would change the risk. The first mistake is reported by
// [Builder.Err] and [Builder.Build].
func (b *Builder) Add(state, action, next any, probability, cost float64) {
	from, okFrom := parseID(state)
	by, okBy := parseID(action)
	to, okTo := parseID(next)
	switch {
	case b.err != nil:
	case !okFrom || !okBy || !okTo:
		b.err = fmt.Errorf("finite: outcome %d: a state or action must be an int, a float64 or a string that is not empty", b.rows+1)
	default:
		b.add(row{b.states.add(from, true), b.actions.add(by, true), b.states.add(to, false), probability, cost})
	}
}

func (b *Builder) add(r row) {
	switch {
	case !(r.probability >= 0 && r.probability <= 1.01):
		b.err = fmt.Errorf("finite: state %s, action %s: the probability %v is not between 0 and 1", b.states.name(r.state), b.actions.name(r.action), r.probability)
	case !(math.Abs(r.cost) <= 1e290):
		b.err = fmt.Errorf("finite: state %s, action %s: the cost or reward %v is not a number of at most 1e290", b.states.name(r.state), b.actions.name(r.action), r.cost)
	case b.rows == maxRows:
		b.err = fmt.Errorf("finite: the model has more than %d outcomes, which is the limit", maxRows)
	default:
		if b.rows%chunkRows == 0 {
			b.chunks = append(b.chunks, make([]row, 0, min(chunkRows, b.rows)))
		}
		last := &b.chunks[len(b.chunks)-1]
		*last = append(*last, r)
		b.rows++
	}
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
	if b.err != nil || b.rows == 0 {
		return nil, cmp.Or(b.err, errors.New("finite: the model has no transitions"))
	}
	stateIndex, actionIndex := b.states.sort(), b.actions.sort()
	m := &Model{states: b.states, actions: b.actions, rewards: b.Rewards}
	if b.rows > 1<<22 {
		runtime.GC() // lets the arrays below take the place of what reading left behind
	}

	// A counting sort by state, in which a state without rows gets a loop.
	ends := make([]int32, len(stateIndex)+1)
	for _, chunk := range b.chunks {
		for _, r := range chunk {
			ends[stateIndex[r.state]+1]++
		}
	}
	var loops []int32
	for s := range int32(len(stateIndex)) {
		if ends[s+1] == 0 {
			loops, ends[s+1] = append(loops, s), 1
		}
		ends[s+1] += ends[s]
	}
	total := ends[len(stateIndex)]
	actions := make([]int32, total)
	m.next, m.probability, m.cost = vec.Large[int32](int(total)), vec.Large[float64](int(total)), vec.Large[float64](int(total))
	place := func(r row) {
		o := ends[r.state]
		actions[o], m.next[o], m.probability[o], m.cost[o] = r.action, r.next, r.probability, m.sign(r.cost)
		ends[r.state]++
	}
	for _, chunk := range b.chunks {
		for _, r := range chunk {
			place(row{stateIndex[r.state], actionIndex[r.action], stateIndex[r.next], r.probability, r.cost})
		}
	}
	for _, s := range loops {
		place(row{s, none, s, 1, 0})
	}
	if b.chunks = nil; b.rows > 1<<22 {
		runtime.GC()
	}
	if len(loops) > 0 {
		m.warnings = append(m.warnings, fmt.Sprintf("state %s has no transitions of its own, so it is absorbing at no cost%s", m.states.name(loops[0]), others(len(loops))))
	}
	if err := m.group(ends[:len(stateIndex)], actions); err != nil {
		return nil, err
	}
	return m, nil
}

func others(count int) string {
	if count == 1 {
		return ""
	}
	return fmt.Sprintf(" (and %d more like it)", count-1)
}

// group splits each state's outcomes by action, drops those of probability 0,
// and normalises the rest.
func (m *Model) group(ends, actions []int32) error {
	var from, kept int32
	var rows []row
	var mended []string
	mendings, varied := 0, false
	m.firstPair, m.firstOutcome = make([]int32, 1, len(ends)+1), []int32{0}
	for s, end := range ends {
		for rows = rows[:0]; from < end; from++ {
			rows = append(rows, row{0, actions[from], m.next[from], m.probability[from], m.cost[from]})
		}
		slices.SortStableFunc(rows, func(a, b row) int { return cmp.Compare(a.action, b.action) })
		for rest := rows; len(rest) > 0; {
			action, first := rest[0].action, kept
			for ; len(rest) > 0 && rest[0].action == action; rest = rest[1:] {
				if r := rest[0]; r.probability > 0 {
					m.next[kept], m.probability[kept], m.cost[kept] = r.next, r.probability, r.cost
					kept++
				}
			}
			sum := vec.Sum(m.probability[first:kept])
			if gap := math.Abs(sum - 1); gap > 1e-6+1e-12 {
				where := fmt.Sprintf("state %s, action %s", m.states.name(int32(s)), m.actions.name(action))
				if gap > 1e-2+1e-12 {
					return fmt.Errorf("finite: %s: %w, but they sum to %.10g", where, ErrProbabilities, sum)
				}
				if mendings++; mendings == 1 {
					mended = []string{fmt.Sprintf("%s: probabilities that sum to %.10g were scaled to sum to 1", where, sum)}
				}
			}
			varied = m.addPair(action, first, kept, sum) || varied
		}
		m.firstPair = append(m.firstPair, int32(len(m.action)))
	}
	if mendings > 0 {
		m.warnings = append(m.warnings, mended[0]+others(mendings))
	}
	if m.next, m.probability, m.cost = m.next[:kept], m.probability[:kept], m.cost[:kept]; !varied {
		m.cost = nil
	}
	return nil
}

// addPair closes a pair, and reports whether its cost depends on its outcome.
func (m *Model) addPair(action, first, end int32, sum float64) (varied bool) {
	probability, cost := m.probability[first:end], m.cost[first:end]
	for o := 0; o < len(probability) && math.Abs(sum-1) > 0x1p-51; o++ {
		probability[o] /= sum
	}
	low, high, _ := vec.Range(cost)
	mean := low
	if low < high {
		mean = vec.Dot(probability, cost)
	}
	m.action, m.meanCost, m.firstOutcome = append(m.action, action), append(m.meanCost, mean), append(m.firstOutcome, end)
	m.largestCost, m.widest = max(m.largestCost, -low, high), max(m.widest, len(cost))
	return low < high
}
