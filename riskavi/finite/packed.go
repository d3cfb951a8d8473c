package finite

import (
	"math"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// packed is a copy of the policy's outcomes, side by side. In the model they lie
// too far apart for the processor to stream, and most sweeps read nothing else.
type packed struct {
	model       *Model
	slots       []slot
	next        []int32
	probability []float64
}

// A slot has room for any pair of one state.
type slot struct {
	pair, first, end int32
	meanCost         float64
}

// lookAhead is the number of states by which loading runs ahead of a sweep.
const lookAhead = 4

func newPacked(m *Model) *packed {
	p := &packed{model: m, slots: make([]slot, m.size())}
	size := int32(0)
	for state := range p.slots {
		p.slots[state] = slot{pair: none, first: size}
		room := int32(0)
		firstPair, endPair := m.pairsOf(state)
		for pair := firstPair; pair < endPair; pair++ {
			first, end := m.outcomesOf(pair)
			room = max(room, end-first)
		}
		size += room
	}
	p.next = vec.Large[int32](int(size))
	p.probability = vec.Large[float64](int(size))
	return p
}

// prefetch starts to load a pair, unless it is in its state's slot already.
func (p *packed) prefetch(state int, pair int32) {
	if p.slots[state].pair != pair {
		first, end := p.model.outcomesOf(pair)
		vec.Prefetch(p.model.next[first:end])
		vec.Prefetch(p.model.probability[first:end])
	}
}

// load copies a pair to a slot.
func (p *packed) load(s *slot, pair int32) {
	first, end := p.model.outcomesOf(pair)
	s.pair = pair
	s.end = s.first + end - first
	s.meanCost = p.model.meanCost[pair]
	copy(p.next[s.first:], p.model.next[first:end])
	copy(p.probability[s.first:], p.model.probability[first:end])
}

// taken returns the slot of a state, with the pair in it.
func (p *packed) taken(state int, pair int32) *slot {
	s := &p.slots[state]
	if s.pair != pair {
		p.load(s, pair)
	}
	return s
}

// backupTaken is backup for the pair that the policy takes in a state.
func (t *operator) backupTaken(w *worker, state int, pair int32, values []float64) float64 {
	p := t.packed
	if p == nil {
		return t.backup(w, pair, values)
	}
	if t.neutral {
		s := p.taken(state, pair)
		later := vec.GatherDot(p.probability[s.first:s.end], p.next[s.first:s.end], values)
		return s.meanCost + float64(t.discount*later)
	}
	_, outcomes, probability := t.outcomesTaken(w, state, pair, values)
	if t.tails != nil {
		return t.tailValue(w, pair, outcomes, probability, math.Inf(1))
	}
	return w.measure.Of(outcomes, probability)
}

// outcomesTaken is outcomesOf for the pair that the policy takes in a state of a packed model.
func (t *operator) outcomesTaken(
	w *worker, state int, pair int32, values []float64,
) (next []int32, outcomes, probability []float64) {
	s := t.packed.taken(state, pair)
	next = t.packed.next[s.first:s.end]
	return next, t.gather(w, pair, s.meanCost, next, values), t.packed.probability[s.first:s.end]
}
