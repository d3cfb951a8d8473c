package risk

import (
	"math"
	"slices"
)

// manyCosts is the size from which bracketing beats quickselect, whose first pass copies every cost.
const manyCosts = 1 << 15

// A bracket is two pivots that the cut most likely lies between, and what one pass found about them.
type bracket struct {
	low, high     float64
	above, atHigh int       // counts of costs
	over          float64   // the sum of the excesses over high
	inside        []float64 // the costs from low up to, but not at, high
}

// cutOfMany is [evaluator.cut] for many equally likely costs. It takes two pivots from a sample, and in one
// pass adds up what is above them and keeps only what is between. It fails if the cut is not there.
func (e *evaluator) cutOfMany(costs []float64, mass float64) (cut, over float64, ok bool) {
	b := e.bracketOf(costs, mass)
	e.sift(costs, &b)
	count := float64(len(costs))
	budget := mass * count
	fromHigh := float64(b.above + b.atHigh)
	fromInside := fromHigh + float64(len(b.inside))
	switch {
	case float64(b.above) > budget:
		return 0, 0, false
	case fromHigh > budget:
		return b.high, b.over / count, true
	case fromInside > budget:
		inside := float64(len(b.inside))
		cut, over = e.quickselect(b.inside, nil, budget-fromHigh)
		over *= inside
	default:
		return 0, 0, false
	}
	if fromHigh > 0 {
		over += b.over + float64(fromHigh*(b.high-cut))
	}
	return cut, over / count, true
}

// bracketOf chooses the pivots, four standard errors to either side of the cut of a fixed pseudo-random sample.
func (e *evaluator) bracketOf(costs []float64, mass float64) bracket {
	sample := e.buffer(insideBuffer, min(len(costs)/32, 4096))
	picker := uint64(len(costs))
	for i := range sample {
		sample[i] = pick(costs, &picker)
	}
	size := float64(len(sample))
	margin := 4*math.Sqrt(size*mass*max(0, 1-mass)) + 4
	b := bracket{low: math.Inf(-1), high: math.Inf(1)}
	if mass*size > margin {
		b.high, _ = e.quickselect(sample, nil, mass*size-margin)
	}
	if mass*size+margin < size {
		b.low, _ = e.quickselect(sample, nil, mass*size+margin)
	}
	return b
}

// sift makes the pass, in blocks whose parts stay in the fastest cache.
func (e *evaluator) sift(costs []float64, b *bracket) {
	const block = 512
	kept, above := e.buffer(0, block), e.buffer(1, block)
	b.inside = e.buffer(insideBuffer, block)[:0]
	squares := 0.0
	for part := range slices.Chunk(costs, block) {
		kept = keepFrom(part, b.low, kept)
		if e.vetting {
			squares += excess(part, part, 0)
		}
		b.inside = slices.Grow(b.inside, len(kept)+widest)
		nInside, nAbove := split(kept, kept, b.high, b.inside[len(b.inside):], above)
		b.inside = b.inside[:len(b.inside)+nInside]
		b.atHigh += len(kept) - nInside - nAbove
		b.above += nAbove
		b.over += excess(above[:nAbove], nil, b.high)
	}
	e.buffers[insideBuffer] = b.inside
	e.vetted = e.vetting && finite(squares)
}

// ofMany is [Measure.Of] for many equally likely costs and a measure that sifts them. It checks them in that
// same pass, since a second reading from memory adds a fifth to the time. It fails if any is suspect.
func (m Measure) ofMany(costs []float64) (value float64, ok bool) {
	if len(costs) < manyCosts || m.Err() != nil || len(m.terms) != 1 {
		return 0, false
	}
	if t := &m.terms[0]; t.name != "var" && (t.tail == 0 || t.tail == 1) {
		return 0, false
	}
	e := m.borrow()
	defer evaluators.Put(e)
	e.vetting, e.vetted = true, false
	value = e.Of(costs, nil)
	e.vetting = false
	return value, e.vetted && finite(value)
}
