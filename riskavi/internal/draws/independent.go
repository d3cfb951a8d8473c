package draws

import (
	"math"
	"math/rand/v2"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// independent is the state of independent draws, which are made in bulk.
type independent struct {
	streams   [laws]stream
	generator vec.Generator
	plain     *rand.Rand

	// The hits of a step's first Chance are counted for a whole block, and come
	// first. The sample has the same law, and the processor can foresee the branch.
	lead float64 // that Chance's probability, or never
	due  float64 // the same until the draw in hand has asked for it, and then never
	hit  bool

	// gap is the scale of the gaps between events of probability rare. Every block would take the same logarithm.
	rare, gap float64
}

// never equals no probability.
var never = math.NaN()

func (i *independent) empty() {
	for kind := range i.streams {
		i.streams[kind].left = 0
	}
	i.lead, i.due = never, never
}

// A stream hands out draws that were made in bulk. Unless draws are independent, it stays empty,
// so that the other kinds are reached through its refill.
type stream struct {
	left   int
	values [256]float64
}

// take is small enough to be inlined into a model's step, because refill is a
// parameter rather than a named function.
func (s *stream) take(source *Source, refill func(*Source) float64) float64 {
	if s.left <= 0 {
		return refill(source)
	}
	s.left--
	return s.values[uint8(s.left)]
}

// restart returns the first of the values just made.
func (s *stream) restart() float64 {
	s.left = len(s.values) - 1
	return s.values[s.left]
}

// hits draws how many of some steps have their leading Chance come true.
func (s *Source) hits(steps int) int {
	lead := s.independent.lead
	if !(lead > 0) || steps == 0 {
		return 0
	}
	// The gaps between the rarer outcomes are geometric.
	rare := min(lead, 1-lead)
	if rare != s.independent.rare {
		s.independent.rare, s.independent.gap = rare, -1/math.Log1p(-rare)
	}
	scale := s.independent.gap
	seen := 0
	at := math.Floor(s.Exp() * scale)
	for rare > 0 && at < float64(steps) {
		seen++
		at += 1 + math.Floor(s.Exp()*scale)
	}
	if lead > 0.5 {
		return steps - seen
	}
	return seen
}
