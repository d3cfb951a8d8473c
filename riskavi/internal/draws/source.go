// Package draws is what stands behind a model's noise. A [Scheme] chooses among
// three kinds of draws:
//
//   - independent ones, as the paper's theorems assume;
//   - a given number of equally likely strata;
//   - a [Design], which walks through discrete outcomes with their exact
//     probabilities and gives continuous ones weighted rows that reach far into
//     both tails.
package draws

import (
	"fmt"
	"math/rand/v2"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// A Scheme says how the draws from one state and decision are made. The zero value
// is not valid.
type Scheme struct {
	// Count is the number of independent or stratified draws, if there is no Design.
	Count       int
	Independent bool
	// Paired makes an even Count of draws into antithetic pairs, which are quick to make for any key.
	Paired bool
	Design *Design
}

// MaxCount is the most draws that a Scheme may count.
const MaxCount = 1 << 26

// Check reports whether a scheme that was read from a file is safe to use.
func (s Scheme) Check() error {
	if s.Design != nil {
		return s.Design.Check()
	}
	if s.Count < 1 || s.Count > MaxCount {
		return fmt.Errorf("it has %d draws", s.Count)
	}
	return nil
}

// A Source answers a model's requests for random numbers. Begin a sample with
// [Source.Begin], and each draw of it with [Source.Start]. It is not safe for
// concurrent use.
type Source struct {
	// At most one of strata, walk and script is set. With none, draws are independent.
	strata *strata
	walk   *walk
	script Script
	common *Common // the script, if it is that

	draw, call int     // the place in the strata
	weight     float64 // the likelihood ratio of this stratified draw
	weighted   bool    // some draw of the sample has had a weight other than 1
	used       bool    // the sample has asked for a random number

	independent independent
	bits        bitSource
	cache       *cache
}

// cache holds what a Source has built and may need again.
type cache struct {
	strata map[strataKey]*strata
	paired *strata
	rows   map[rowsKey]*rows
	walk   walk
	counts countCache
	gammas gammaCache

	probed  rows
	records recordCache

	weights []float64 // of a scripted choice
}

type strataKey struct {
	seed uint64
	size int
}

type rowsKey struct {
	seed   uint64
	design *Design
}

// maxCachedRows bounds the sets of rows that a Source keeps.
const maxCachedRows = 256

// Begin starts a sample. Equal schemes and keys give equal draws.
func (s *Source) Begin(scheme Scheme, key uint64) {
	s.prepare()
	s.strata, s.walk = nil, nil
	s.used, s.weighted = false, false
	s.independent.empty()
	switch {
	case scheme.Design != nil:
		s.walk = &s.cache.walk
		s.walk.begin(scheme.Design, s.cache.rowsOf(scheme.Design, key), key)
		s.weighted = true
	case scheme.Independent:
		s.independent.generator.Seed(key)
		s.bits.key, s.bits.count = key, 0
	case scheme.Paired:
		s.strata = s.cache.pairedOf(scheme.Count, key)
	default:
		s.strata = s.cache.strataOf(scheme.Count, key)
	}
}

func (s *Source) prepare() {
	if s.cache == nil {
		s.cache = &cache{strata: map[strataKey]*strata{}, rows: map[rowsKey]*rows{}}
		s.bits.owner = s
		s.independent.plain = rand.New(&s.bits)
	}
}

func (c *cache) strataOf(size int, seed uint64) *strata {
	key := strataKey{seed, size}
	if c.strata[key] == nil {
		c.strata[key] = &strata{seed: seed, size: size}
	}
	return c.strata[key]
}

func (c *cache) rowsOf(design *Design, seed uint64) *rows {
	if p := &design.probe; p.given() {
		c.probed = rows{design: design, seed: seed, size: len(p.weights), weights: p.weights}
		return &c.probed
	}
	key := rowsKey{seed, design}
	found := c.rows[key]
	if found == nil {
		stored := 0
		for _, kept := range c.rows {
			stored += kept.stored
		}
		if len(c.rows) >= maxCachedRows || stored > mostStored {
			clear(c.rows)
		}
		found = newRows(design, seed)
		c.rows[key] = found
	}
	return found
}

// Release frees the designed rows that the Source has kept.
func (s *Source) Release() {
	if s.cache != nil {
		clear(s.cache.rows)
	}
}

// A Batching is the plan of some consecutive draws of an independent sample. The
// zero value suits every other kind.
type Batching struct {
	lead float64
	hits int // the draws before this one have their leading Chance come true
}

// Plan prepares for count draws of a sample without a Design, from the given one on.
func (s *Source) Plan(from, count int) Batching {
	return Batching{s.independent.lead, from + s.hits(count)}
}

// Start begins a draw of a sample without a Design.
func (s *Source) Start(draw int, plan Batching) {
	s.draw, s.call, s.weight = draw, 0, 1
	s.independent.due, s.independent.hit = plan.lead, draw < plan.hits
}

// StartIndependent is Start for an independent sample, whose draws have no place and no weight.
func (s *Source) StartIndependent(draw int, plan Batching) {
	s.independent.due, s.independent.hit = plan.lead, draw < plan.hits
}

// Independent reports whether the draws of the sample are independent.
func (s *Source) Independent() bool { return !s.shared() }

// Alone makes the next draw of an independent sample stand by itself, as a step of
// a simulation does.
func (s *Source) Alone() { s.independent.lead = never }

// Weight is the weight of the draw just made. The weights of a sample need not sum to 1.
func (s *Source) Weight() float64 {
	if s.walk != nil {
		return s.walk.weight()
	}
	return s.weight
}

// Weighted reports whether the draws of the sample may differ in weight.
func (s *Source) Weighted() bool { return s.weighted }

// Used reports whether the sample has asked for a random number.
func (s *Source) Used() bool { return s.used }

// Remote reports whether the draw in hand lies so far out that equally likely strata
// would seldom have held it.
func (s *Source) Remote() bool { return s.walk != nil && s.walk.remote() }

// Shape describes the draws of the last sample with a Design.
func (s *Source) Shape() Shape { return s.walk.shape }

// Bits returns a generator whose output is part of the draw in hand.
func (s *Source) Bits() rand.Source {
	s.prepare()
	return &s.bits
}

type bitSource struct {
	owner      *Source
	key, count uint64
}

func (b *bitSource) Uint64() uint64 {
	s := b.owner
	s.used = true
	switch {
	case s.walk != nil:
		return s.walk.bits()
	case s.strata != nil:
		s.call++
		return s.strata.bits(s.call-1, s.draw)
	case s.script != nil:
		return s.script.Bits()
	}
	b.count++
	return vec.Nth(b.key^0x5bd1e995, b.count)
}
