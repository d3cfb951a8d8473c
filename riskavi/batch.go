package riskavi

import (
	"fmt"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// A Batch is several draws from one state and action, for Model.StepMany to fill.
// Its methods return slices with one value for each draw, which like the batch
// are valid only during that call.
type Batch struct {
	stepper    *Stepper
	costed     bool // Costs has been called
	noise      *Noise
	weights    []float64
	from, call int
	numbers    []*[block]float64 // a buffer for each call
	events     []*[block]bool
	ordered    bool // a Chance has put its hits first
}

// Next returns one coordinate of the next states, to write to. It starts as the state's.
func (b *Batch) Next(coordinate int) []float64 {
	return b.stepper.columns[coordinate*block:][:len(b.weights):len(b.weights)]
}

// Costs returns what each draw costs beyond the shared cost, to write to. It starts as zeros.
func (b *Batch) Costs() []float64 {
	costs := b.stepper.costs[:len(b.weights):len(b.weights)]
	if !b.costed {
		b.costed = true
		clear(costs)
	}
	return costs
}

func buffer[T any](buffers *[]*[block]T, b *Batch) []T {
	for len(*buffers) <= b.call {
		*buffers = append(*buffers, new([block]T))
	}
	b.call++
	return (*buffers)[b.call-1][:len(b.weights)]
}

// oneByOne fills out as a Step would, which keeps the two forms' stratified draws equal.
func oneByOne[T any](b *Batch, out []T, draw func() T) []T {
	for j := range out {
		b.noise.draw, b.noise.call, b.noise.weight = b.from+j, b.call-1, b.weights[j]
		out[j] = draw()
		b.weights[j] = b.noise.weight
	}
	return out
}

// bulk reports whether to draw for the whole batch at once.
func (b *Batch) bulk() bool { return b.noise.set == nil && len(b.weights) > 1 }

// Uniform returns draws of [Noise.Uniform].
func (b *Batch) Uniform() []float64 {
	out := buffer(&b.numbers, b)
	if !b.bulk() {
		return oneByOne(b, out, b.noise.Uniform)
	}
	b.noise.used = true
	b.noise.generator.Uniform(whole(out))
	return out
}

// whole extends a buffer to a size that the vector kernels take without remainder.
func whole(x []float64) []float64 { return x[:(len(x)+15)&^15] }

// Exp returns draws of [Noise.Exp].
func (b *Batch) Exp() []float64 {
	if !b.bulk() {
		return oneByOne(b, buffer(&b.numbers, b), b.noise.Exp)
	}
	out := b.Uniform()
	vec.NegLog(whole(out))
	return out
}

// Normal returns draws of [Noise.Normal].
func (b *Batch) Normal() []float64 { return oneByOne(b, buffer(&b.numbers, b), b.noise.Normal) }

// Gamma returns draws of [Noise.Gamma].
func (b *Batch) Gamma(shape float64) []float64 {
	return oneByOne(b, buffer(&b.numbers, b), func() float64 { return b.noise.Gamma(shape) })
}

// Chance returns draws of [Noise.Chance].
func (b *Batch) Chance(p float64) []bool {
	if !(p >= 0 && p <= 1) {
		panic(fmt.Sprintf("Batch.Chance needs a probability, got %v", p))
	}
	out := buffer(&b.events, b)
	if !b.bulk() || b.ordered {
		return oneByOne(b, out, func() bool { return b.noise.Chance(p) })
	}
	b.ordered, b.noise.used, b.noise.lead = true, true, p
	clear(out)
	for j := range b.noise.hits(len(out)) {
		out[j] = true
	}
	return out
}

// fillMany is fill for a model that has StepMany.
func (s *Stepper) fillMany(action, from, count int) {
	b := &s.batch
	b.stepper, b.noise, b.weights = s, &s.noise, s.blockWeights[:count]
	b.from, b.call, b.ordered, b.costed = from, 0, false, false
	for i, x := range s.state {
		vec.Fill(b.Next(i), x)
	}
	if !s.options.Independent {
		vec.Fill(b.weights, 1)
	}
	if shared := s.model.StepMany(s.state, action, b); b.costed {
		vec.Combine(s.costs[:count], s.costs[:], 0, []float64{1}, shared)
	} else {
		vec.Fill(s.costs[:count], shared)
	}
	if s.live = count; s.model.Absorbing != nil {
		s.setAside(count)
	}
}

// setAside moves the absorbed draws of a block to its end.
func (s *Stepper) setAside(count int) {
	live, back := 0, count
	for j := range count {
		if value, ok := s.model.Absorbing(s.column(j, s.next)); ok {
			back--
			s.values[back], s.ends[back], s.spare[back] = s.costs[j], value, s.blockWeights[j]
			continue
		}
		s.costs[live], s.blockWeights[live] = s.costs[j], s.blockWeights[j]
		for i, x := range s.next {
			s.columns[i*block+live] = x
		}
		live++
	}
	copy(s.costs[live:count], s.values[live:])
	copy(s.blockWeights[live:count], s.spare[live:])
	s.live = live
}
