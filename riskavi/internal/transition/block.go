// Package transition calls a model, and checks what it returns.
package transition

import (
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A Block is some of the transitions from one state and decision. Those that go on come
// first, and have their next states in Next. The others have their values in Ends.
type Block struct {
	Costs   []float64
	Weights []float64 // they need not sum to 1
	Next    Points
	Ends    []float64
}

// Points holds states by coordinate: coordinate i of state j is Columns[i*Stride+j].
type Points struct {
	Columns       []float64
	Count, Stride int
}

// NewPoints returns room for a block of states.
func NewPoints(dimensions int) Points {
	return Points{Columns: make([]float64, dimensions*draws.BlockSize), Stride: draws.BlockSize}
}

// Extend adds room for some more states, and counts them.
func (p *Points) Extend(more, dimensions int) {
	if count := p.Count + more; count > p.Stride {
		wider := Points{Columns: make([]float64, dimensions*2*count), Count: p.Count, Stride: 2 * count}
		for i := range dimensions {
			copy(wider.Coordinate(i), p.Coordinate(i))
		}
		*p = wider
	}
	p.Count += more
}

// At writes state j to out, and returns out.
func (p *Points) At(j int, out []float64) []float64 {
	for i := range out {
		out[i] = p.Columns[i*p.Stride+j]
	}
	return out
}

// Set makes a state the one at j.
func (p *Points) Set(j int, state []float64) {
	columns, stride := p.Columns, p.Stride
	for i, x := range state {
		columns[i*stride+j] = x
	}
}

// Coordinate returns one coordinate of every state.
func (p *Points) Coordinate(i int) []float64 { return p.Columns[i*p.Stride:][:p.Count] }

// A builder fills a block. Transitions that go on are added from the front of its
// buffers, and those that end from the back.
type builder struct {
	costs, weights, ends [draws.BlockSize]float64
	next                 Points
	live, back, size     int
	block                Block
}

func (b *builder) reset(size int) { b.live, b.back, b.size = 0, size, size }

func (b *builder) full() bool { return b.live == b.back }

func (b *builder) addLiving(cost, weight float64, next []float64) {
	at := uint8(b.live)
	b.costs[at], b.weights[at] = cost, weight
	if len(next) == 1 {
		b.next.Columns[at] = next[0]
	} else {
		b.next.Set(b.live, next)
	}
	b.live++
}

func (b *builder) addEnded(cost, weight, value float64) {
	b.back--
	at := uint8(b.back)
	b.costs[at], b.weights[at], b.ends[at] = cost, weight, value
}

// mergeWindow is how many of the latest transitions a new one is compared with. Equal
// outcomes are neighbours, or alternate with those of a later Chance.
const mergeWindow = 2

// offer writes a next state after those that go on, and reports whether it lies in a box.
func (b *builder) offer(next []float64, box []problem.Interval) (inside bool) {
	columns, at := b.next.Columns, b.live
	inside = true
	for i, x := range next {
		columns[at] = x
		at += draws.BlockSize
		if !box[i].Holds(x) {
			inside = false
		}
	}
	return inside
}

// accept adds the transition to the state on offer.
func (b *builder) accept(cost, weight float64) {
	b.costs[uint8(b.live)], b.weights[uint8(b.live)] = cost, weight
	b.live++
}

// mayMerge is a quick test that a first coordinate is that of a state just before.
func (b *builder) mayMerge(x float64) bool {
	first, at := (*[draws.BlockSize]float64)(b.next.Columns), uint8(b.live)
	return x == first[at-1] || x == first[at-mergeWindow]
}

// mergeLiving adds the weight of the transition to the state on offer to an equal one just before, if there is one.
func (b *builder) mergeLiving(cost, weight float64) bool {
	for j := b.live - 1; j >= max(0, b.live-mergeWindow); j-- {
		if b.costs[uint8(j)] == cost && b.sameNext(j, b.live) {
			b.weights[uint8(j)] += weight
			return true
		}
	}
	return false
}

func (b *builder) sameNext(j, k int) bool {
	for columns := b.next.Columns; k < len(columns); j, k = j+draws.BlockSize, k+draws.BlockSize {
		if columns[j] != columns[k] {
			return false
		}
	}
	return true
}

func (b *builder) mergeEnded(cost, weight, value float64) bool {
	for j := b.back; j < min(b.size, b.back+mergeWindow); j++ {
		if b.costs[j] == cost && b.ends[j] == value {
			b.weights[j] += weight
			return true
		}
	}
	return false
}

// finish closes any gap between the two parts, and returns the block.
func (b *builder) finish() *Block {
	ended := b.size - b.back
	if !b.full() {
		copy(b.costs[b.live:], b.costs[b.back:b.size])
		copy(b.weights[b.live:], b.weights[b.back:b.size])
	}
	b.next.Count = b.live
	b.block = Block{
		Costs:   b.costs[:b.live+ended],
		Weights: b.weights[:b.live+ended],
		Next:    b.next,
		Ends:    b.ends[b.back:b.size],
	}
	return &b.block
}
