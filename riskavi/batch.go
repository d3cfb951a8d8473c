package riskavi

import "github.com/riskavi/go-riskavi/riskavi/internal/draws"

// A Batch is one or more draws from one state and action, for Model.StepMany to fill. Its methods
// return slices with one value for each draw, which like the batch are valid only during that call.
type Batch draws.Batch

func (b *Batch) inner() *draws.Batch { return (*draws.Batch)(b) }

// Next returns one coordinate of the next states, to write to. It starts as the state's.
func (b *Batch) Next(coordinate int) []float64 { return b.inner().Next(coordinate) }

// Costs returns what each draw costs beyond the shared cost, to write to. It starts as zeros.
func (b *Batch) Costs() []float64 { return b.inner().Costs() }

// Uniform returns draws of [Noise.Uniform].
func (b *Batch) Uniform() []float64 { return b.inner().Uniform() }

// Exp returns draws of [Noise.Exp].
func (b *Batch) Exp() []float64 { return b.inner().Exp() }

// Normal returns draws of [Noise.Normal].
func (b *Batch) Normal() []float64 { return b.inner().Each(b.inner().Source().Normal) }

// Gamma returns draws of [Noise.Gamma].
func (b *Batch) Gamma(shape float64) []float64 {
	return b.inner().Each(func() float64 { return b.inner().Source().Gamma(shape) })
}

// Chance returns draws of [Noise.Chance].
func (b *Batch) Chance(p float64) []bool { return b.inner().Chance(p) }
