package draws

import (
	"fmt"
	"math"
	"slices"
)

// Chance returns true with probability p.
func (s *Source) Chance(p float64) bool { return s.answer(p, (*Source).chance) }

// answer is inlined as stream.take is.
func (s *Source) answer(p float64, draw func(*Source, float64) bool) bool {
	if p != s.independent.due {
		return draw(s, p)
	}
	s.independent.due = never
	return s.independent.hit
}

// rounding is how far outside [0, 1] a probability may lie. A sum or difference of a million terms loses less.
const rounding = 1e-9

// probability returns p, moved into [0, 1] if only rounding can have put it outside. It reports whether it is there.
func probability(p float64) (_ float64, ok bool) {
	switch {
	case p >= 0 && p <= 1:
		return p, true
	case p >= -rounding && p <= 1+rounding:
		return math.Round(math.Abs(p)), true
	}
	return p, false
}

func (s *Source) chance(p float64) bool {
	p, ok := probability(p)
	if !ok {
		panic(fmt.Sprintf("Noise.Chance needs a probability, got %v", p))
	}
	switch {
	case s.walk != nil:
		return s.walk.chance(p)
	case s.strata != nil:
		return s.stratifiedChance(p)
	case s.script != nil:
		return s.scriptedChoice([]float64{1 - p, p}, 1) == 1
	}
	if math.IsNaN(s.independent.lead) {
		s.independent.lead = p
	}
	return s.Uniform() < p
}

func (s *Source) stratifiedChance(p float64) bool {
	u := s.Uniform()
	if p == 0 || p == 1 || s.call > tiltedCalls || s.strata.size < 2 || s.strata.pairs != nil {
		return u < p
	}
	t := s.strata.tiltFor(s.call-1, p)
	s.weighted = true
	if u < t.share {
		s.weight *= t.hit
		return true
	}
	s.weight *= t.miss
	return false
}

// validWeights returns the weights of a choice, with 0 for any that rounding has made negative, and their total.
func validWeights(weights []float64) (valid []float64, total float64) {
	least := 0.0
	for _, weight := range weights {
		if weight < least {
			least = weight
		}
		total += weight
	}
	if !(total > 0 && total <= math.MaxFloat64 && least >= -rounding*total) {
		// The copy keeps the caller's weights off the heap.
		panic(fmt.Sprintf("Noise.Categorical needs finite weights that are not negative nor all 0, got %v",
			append([]float64{}, weights...)))
	}
	if least == 0 {
		return weights, total
	}

	valid, total = make([]float64, len(weights)), 0
	for outcome, weight := range weights {
		valid[outcome] = max(0, weight)
		total += valid[outcome]
	}
	return valid, total
}

var evenWeights = slices.Repeat([]float64{1}, fewOutcomes)

// Pick returns one of so many equally likely outcomes, counted from 0.
func (s *Source) Pick(outcomes int) int {
	switch {
	case outcomes < 1 || float64(outcomes) > maxCount:
		panic(fmt.Sprintf("Noise.Pick needs from 1 to %g outcomes, got %d", maxCount, outcomes))
	case s.script != nil:
		return s.script.Pick(outcomes)
	case outcomes <= fewOutcomes && s.walk != nil:
		return s.Category(evenWeights[:outcomes])
	}
	return s.record(outcomes, nil)
}

// Category returns an index, with probability in proportion to its weight.
func (s *Source) Category(weights []float64) int {
	if len(weights) > fewOutcomes && s.script == nil {
		return s.record(len(weights), weights)
	}
	weights, total := validWeights(weights)
	switch {
	case s.script != nil:
		return s.scriptedChoice(weights, total)
	case s.walk == nil || s.walk.design.Walk == WalkNone:
		return pick(weights, total*s.Uniform(), everyOutcome)
	case s.walk.design.Walk == WalkRare:
		return s.walk.chooseRare(weights, total)
	}
	return s.walk.choose(weights, total)
}

// Poisson returns a Poisson count with the given mean.
func (s *Source) Poisson(mean float64) float64 {
	if !(mean >= -rounding && mean <= maxCount) {
		panic(fmt.Sprintf("Noise.Poisson needs a mean from 0 to %g, got %v", maxCount, mean))
	}
	return s.count(countLaw{trials: unlimited, rate: max(0, mean)})
}

// Binomial returns the number of successes in some trials, each of probability p.
func (s *Source) Binomial(trials, p float64) float64 {
	p, ok := probability(p)
	if !(ok && trials >= 0 && trials <= maxCount && trials == math.Trunc(trials)) {
		panic(fmt.Sprintf("Noise.Binomial needs a whole number of trials up to %g and a probability, got %v and %v",
			maxCount, trials, p))
	}
	return s.count(countLaw{trials: trials, rate: p})
}

// maxWalkedCounts is the most outcomes of a count that is walked. A Poisson count with
// mean 50 has about this many.
const maxWalkedCounts = 128

func (s *Source) count(law countLaw) float64 {
	s.prepare()
	if s.script != nil {
		s.script.Count(law.mean(), law.variance())
	}
	table := s.cache.counts.latest
	if table == nil || table.law != law {
		if law.variance() > maxTabledVariance {
			return s.cache.counts.search(law, s.Uniform())
		}
		table = s.cache.counts.table(law)
	}
	w := s.walk
	if w == nil || w.design.Walk != WalkAll || len(table.probabilities) > maxWalkedCounts {
		return table.quantile(s.Uniform())
	}
	return table.first + float64(w.choose(table.probabilities, 1))
}
