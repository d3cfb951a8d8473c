package riskavi

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// Noise is a model's only source of randomness. The solver decides what stands
// behind it: independent draws, or by default draws that are stratified and
// shared between states and actions. Sharing follows the order of the calls in
// a step, so ask for the most important draw first.
//
// A Noise is valid only during the call of Step that receives it.
type Noise struct {
	// Stratified draws.
	set        *strata
	draw, call int
	weight     float64 // the likelihood ratio of this draw
	weighted   bool    // some draw has had a weight other than 1

	// Independent draws.
	uniforms, exps, normals stream
	generator               vec.Generator
	plain                   *rand.Rand

	// The hits of a step's first Chance are counted for a whole block, and come
	// first. The sample has the same law, and the processor can foresee the branch.
	lead, due float64 // its probability, or NaN; due is NaN too once it is answered
	hit       bool

	source source
	used   bool
}

// A stream hands out draws that were made in bulk.
type stream struct {
	left   int
	values [256]float64
}

// take is small enough to be inlined into a model's Step, because refill is a
// parameter rather than a named function.
func (s *stream) take(n *Noise, refill func(*Noise) float64) float64 {
	if s.left <= 0 {
		return refill(n)
	}
	s.left--
	return s.values[uint8(s.left)]
}

func (s *stream) restart() float64 {
	s.left = len(s.values) - 1
	return s.values[s.left]
}

// independent restarts n on independent draws.
func (n *Noise) independent(seed uint64) {
	n.stratified(nil)
	n.generator.Seed(seed)
	n.source.key, n.source.count = seed, 0
}

// stratified restarts n on a set of stratified draws.
func (n *Noise) stratified(set *strata) {
	n.set, n.used, n.weighted, n.source.noise = set, false, false, n
	n.uniforms.left, n.exps.left, n.normals.left = 0, 0, 0
	n.lead, n.due = never, never
	if n.plain == nil {
		n.plain = rand.New(&n.source)
	}
}

// Uniform returns a uniform draw strictly between 0 and 1.
func (n *Noise) Uniform() float64 { return n.uniforms.take(n, (*Noise).moreUniforms) }

// Exp returns an exponential draw with mean 1. Divide by a rate to get others.
func (n *Noise) Exp() float64 { return n.exps.take(n, (*Noise).moreExps) }

// Normal returns a normal draw with mean 0 and variance 1.
func (n *Noise) Normal() float64 { return n.normals.take(n, (*Noise).moreNormals) }

func (n *Noise) moreUniforms() float64 {
	if n.used = true; n.set != nil {
		return n.next(uniformLaw)
	}
	n.generator.Uniform(n.uniforms.values[:])
	return n.uniforms.restart()
}

func (n *Noise) moreExps() float64 {
	if n.used = true; n.set != nil {
		return n.next(expLaw)
	}
	n.generator.Uniform(n.exps.values[:])
	vec.NegLog(n.exps.values[:])
	return n.exps.restart()
}

func (n *Noise) moreNormals() float64 {
	if n.used = true; n.set != nil {
		return n.next(normalLaw)
	}
	for i := range n.normals.values {
		n.normals.values[i] = n.plain.NormFloat64()
	}
	return n.normals.restart()
}

func (n *Noise) next(kind law) float64 {
	call := n.call
	n.call++
	if known := n.set.columns[kind]; call < len(known) && known[call] != nil {
		return known[call][n.draw]
	}
	return n.set.first(kind, call, n.draw)
}

// Gamma returns a gamma draw with the given shape and rate 1. It is fastest when
// the shape does not depend on the state.
func (n *Noise) Gamma(shape float64) float64 {
	if !(shape > 0 && shape <= math.MaxFloat64) {
		panic(fmt.Sprintf("Noise.Gamma needs a positive shape, got %v", shape))
	}
	if n.used = true; n.set != nil {
		n.call++
		return n.set.gamma(shape, n.call-1, n.draw)
	}
	return distuv.Gamma{Alpha: shape, Beta: 1, Src: &n.source}.Rand()
}

// Chance returns true with probability p. Prefer it to comparing a uniform
// draw: with stratified draws the event gets exactly its probability, however
// rare it is, because the solver draws it more often and weights it down.
func (n *Noise) Chance(p float64) bool { return n.answer(p, (*Noise).chance) }

// never equals no probability.
var never = math.NaN()

// answer is inlined as take is.
func (n *Noise) answer(p float64, draw func(*Noise, float64) bool) bool {
	if p != n.due {
		return draw(n, p)
	}
	n.due = never
	return n.hit
}

// hits draws how many of some steps have their leading Chance come true.
func (n *Noise) hits(steps int) int {
	if !(n.lead > 0) || steps == 0 {
		return 0
	}
	// The gaps between the rarer outcomes are geometric.
	rare, seen := min(n.lead, 1-n.lead), 0
	scale := -1 / math.Log1p(-rare)
	for at := math.Floor(n.Exp() * scale); rare > 0 && at < float64(steps); at += 1 + math.Floor(n.Exp()*scale) {
		seen++
	}
	if n.lead > 0.5 {
		return steps - seen
	}
	return seen
}

// tilted is the number of calls in a step that may change a draw's weight. With
// many more, no draw would be left in which nothing rare happens.
const tilted = 32

func (n *Noise) chance(p float64) bool {
	if !(p >= 0 && p <= 1) {
		panic(fmt.Sprintf("Noise.Chance needs a probability, got %v", p))
	}
	if n.set == nil {
		if math.IsNaN(n.lead) {
			n.lead = p
		}
		return n.Uniform() < p
	}
	n.used = true
	u := n.next(uniformLaw)
	if p == 0 || p == 1 || n.call > tilted || n.set.size < 2 {
		return u < p
	}
	odds := &n.set.odds[n.call-1]
	if odds.p != p {
		size := float64(n.set.size)
		fewest := max(1, min(16, math.Floor(size/64)))
		share := min(max(math.Round(p*size), fewest), size-fewest) / size
		*odds = tilt{p, share, p / share, (1 - p) / (1 - share)}
	}
	if n.weighted = true; u < odds.share {
		n.weight *= odds.hit
		return true
	}
	n.weight *= odds.miss
	return false
}

// Source returns a generator for other distributions, such as gonum's. Its
// draws are shared between states and actions like the rest, but not stratified.
func (n *Noise) Source() rand.Source { return &n.source }

type source struct {
	noise      *Noise
	key, count uint64
}

func (s *source) Uint64() uint64 {
	n := s.noise
	if n.used = true; n.set != nil {
		n.call++
		return n.set.bits(n.call-1, n.draw)
	}
	s.count++
	return vec.Nth(s.key^0x5bd1e995, s.count)
}
