package finite

import "github.com/riskavi/go-riskavi/internal/vec"

// packed is a copy of the policy's outcomes, side by side. In the model they lie
// too far apart for the processor to stream, and most sweeps read nothing else.
type packed struct {
	slots       []slot
	next        []int32
	probability []float64
}

// A slot has room for any pair of one state.
type slot struct {
	pair, first, end int32
	meanCost         float64
}

func newPacked(m *Model) *packed {
	p, size := &packed{slots: make([]slot, m.size())}, int32(0)
	for s := range p.slots {
		p.slots[s] = slot{pair: none, first: size}
		for pair := m.firstPair[s]; pair < m.firstPair[s+1]; pair++ {
			size = max(size, p.slots[s].first+m.firstOutcome[pair+1]-m.firstOutcome[pair])
		}
	}
	p.next, p.probability = vec.Large[int32](int(size)), vec.Large[float64](int(size))
	return p
}

// followed is backup for the pair that the policy takes in a state.
func (t *operator) followed(d *desk, s int, pair int32, v []float64) float64 {
	p := t.packed
	if p == nil {
		return t.backup(d, pair, v)
	}
	at := &p.slots[s]
	if at.pair != pair {
		first, end := t.firstOutcome[pair], t.firstOutcome[pair+1]
		at.pair, at.end, at.meanCost = pair, at.first+end-first, t.meanCost[pair]
		copy(p.next[at.first:], t.next[first:end])
		copy(p.probability[at.first:], t.probability[first:end])
	}
	next, probability := p.next[at.first:at.end], p.probability[at.first:at.end]
	if t.neutral {
		return at.meanCost + float64(t.discount*vec.GatherDot(probability, next, v))
	}
	return d.measure.Of(t.outcomes(d, pair, at.meanCost, next, v), probability)
}
