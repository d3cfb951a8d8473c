package draws

import (
	"fmt"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// BlockSize is the most draws in a batch, and the number that pass through the function
// family together.
const BlockSize = 256

// A Batch is several draws from one state and action, for a model to fill in one call.
type Batch struct {
	source                  *Source
	columns, costs, weights []float64
	from, call              int
	costed                  bool // Costs has been called
	ordered                 bool // a Chance has put its hits first

	numbers []*[BlockSize]float64 // a buffer for each call
	events  []*[BlockSize]bool
}

// Begin starts a batch at the given draw of a source's sample. It has as many draws as
// there are weights, which must be 1. The columns of the next states are BlockSize apart.
// With a Design, a batch is the single draw in hand.
func (b *Batch) Begin(source *Source, from int, columns, costs, weights []float64) {
	b.source, b.columns, b.costs, b.weights = source, columns, costs, weights
	b.from, b.call = from, 0
	b.costed, b.ordered = false, false
}

// End adds the shared cost to that of each draw.
func (b *Batch) End(shared float64) {
	costs := b.costs[:len(b.weights)]
	if b.costed {
		vec.Combine(costs, costs, 0, []float64{1}, shared)
	} else {
		vec.Fill(costs, shared)
	}
}

// Next returns one coordinate of the next states.
func (b *Batch) Next(coordinate int) []float64 {
	return b.columns[coordinate*BlockSize:][:len(b.weights):len(b.weights)]
}

// Costs returns what each draw costs beyond the shared cost.
func (b *Batch) Costs() []float64 {
	costs := b.costs[:len(b.weights):len(b.weights)]
	if !b.costed {
		b.costed = true
		clear(costs)
	}
	return costs
}

func buffer[T any](buffers *[]*[BlockSize]T, b *Batch) []T {
	for len(*buffers) <= b.call {
		*buffers = append(*buffers, new([BlockSize]T))
	}
	b.call++
	return (*buffers)[b.call-1][:len(b.weights)]
}

// oneByOne fills out as single steps would, which keeps the two forms' shared draws equal.
func oneByOne[T any](b *Batch, out []T, draw func() T) []T {
	s := b.source
	for j := range out {
		s.draw, s.call, s.weight = b.from+j, b.call-1, b.weights[j]
		out[j] = draw()
		b.weights[j] = s.weight
	}
	return out
}

// bulk reports whether to draw for the whole batch at once.
func (b *Batch) bulk() bool { return !b.source.shared() && len(b.weights) > 1 }

// whole extends a buffer to a size that the vector kernels take without remainder.
func whole(x []float64) []float64 { return x[:(len(x)+15)&^15] }

// Uniform returns a uniform number for each draw.
func (b *Batch) Uniform() []float64 {
	out := buffer(&b.numbers, b)
	if !b.bulk() {
		return oneByOne(b, out, b.source.Uniform)
	}
	b.source.used = true
	b.source.independent.generator.Uniform(whole(out))
	return out
}

// Exp returns an exponential number for each draw.
func (b *Batch) Exp() []float64 {
	if !b.bulk() {
		return b.Each(b.source.Exp)
	}
	out := buffer(&b.numbers, b)
	b.source.used = true
	b.source.independent.generator.Exp(whole(out))
	return out
}

// Source returns the source that the function given to Each is to ask.
func (b *Batch) Source() *Source { return b.source }

// Each returns, for each draw, the result of a function that makes one call of the source.
func (b *Batch) Each(draw func() float64) []float64 {
	return oneByOne(b, buffer(&b.numbers, b), draw)
}

// Chance returns, for each draw, true with probability p.
func (b *Batch) Chance(p float64) []bool {
	p, ok := probability(p)
	if !ok {
		panic(fmt.Sprintf("Batch.Chance needs a probability, got %v", p))
	}
	s, out := b.source, buffer(&b.events, b)
	if !b.bulk() || b.ordered {
		return oneByOne(b, out, func() bool { return s.Chance(p) })
	}
	b.ordered, s.used = true, true
	s.independent.lead = p
	clear(out)
	for j := range s.hits(len(out)) {
		out[j] = true
	}
	return out
}
