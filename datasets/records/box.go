package records

import (
	"cmp"
	"slices"
)

// A box is the range of each coordinate over some states.
type box struct{ low, high []float64 }

func (b *box) include(state []float64) {
	if b.low == nil {
		b.low, b.high = slices.Clone(state), slices.Clone(state)
	}
	for k, x := range state {
		b.low[k], b.high[k] = min(b.low[k], x), max(b.high[k], x)
	}
}

// boxOfStarts returns the box of the states from which some moves start.
func boxOfStarts(moves []move) (b box) {
	for _, m := range moves {
		b.include(m.from.state)
	}
	return b
}

// box returns that of all the starts and ends of the log's moves.
func (l *Log) box() box {
	b := boxOfStarts(l.moves)
	for _, m := range l.moves {
		b.include(cmp.Or(m.to, m.from).state)
	}
	return b
}

// A reach is the states in which an action was seen: a box for each group of states.
type reach struct {
	columns []bool // that make the groups
	boxes   map[uint64]box
	trials  map[uint64]int
}

func newReach(trials []trial, columns []bool) reach {
	r := reach{columns, map[uint64]box{}, map[uint64]int{}}
	for _, t := range trials {
		r.include(t.state)
	}
	return r
}

func (r reach) include(state []float64) {
	group := key(state, r.columns)
	b := r.boxes[group]
	b.include(state)
	r.boxes[group], r.trials[group] = b, r.trials[group]+1
}

// holds reports whether a state lies in its group's box, give or take a margin on each side.
func (r reach) holds(state, margins []float64) bool {
	b, seen := r.boxes[key(state, r.columns)]
	for k := range b.low {
		seen = seen && b.low[k]-margins[k] <= state[k] && state[k] <= b.high[k]+margins[k]
	}
	return seen
}
