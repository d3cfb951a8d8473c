package fingerprint

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mathext"
)

const (
	// deepestTail is the number of halvings to the farthest rank: 2^-40 is 1e-12, or a normal draw of 7.
	deepestTail = 40
	// freelySteered is the number of draws in a period after which steering dies away, as 1 / draws. A loop that
	// ends under the model's own law, such as a branching process, might never end under the steered one.
	freelySteered = 32
	// smallProbability is the unit in which probabilities are noted. Above it their ratios count, and below it
	// their differences, since one that was computed as 1 - x has few digits of its own there.
	smallProbability = 1e-6
)

// A script is a [draws.Script] that samples from a defensive mixture. Each draw follows the model's own law, or
// else is steered: a choice is then even among its outcomes, and a rank is log-uniform in one of the tails.
type script struct {
	random rand.PCG
	sketch *sketch
	// boldness is the probability that a draw is steered, and draws counts those of the period.
	boldness float64
	draws    int
}

func (s *script) unit() float64 { return unit(s.random.Uint64()) }

// below returns a whole number from 0 to n - 1.
func (s *script) below(n int) int { return int(s.random.Uint64() % uint64(n)) }

func (s *script) steers() bool {
	s.draws++
	return s.unit() < s.boldness*min(1, freelySteered/float64(s.draws))
}

func (s *script) Uniform() float64 {
	if !s.steers() {
		return s.unit()
	}

	// With 12 bits of mantissa, 1 - tail is exact. An odd one never ties with a threshold such as 1/8.
	mantissa := 1 + float64(2*s.below(1<<11)+1)/(1<<12)
	tail := math.Ldexp(mantissa, -2-s.below(deepestTail-1))
	if s.below(2) == 0 {
		return tail
	}
	return 1 - tail
}

// Bits puts a rank in the low 53 bits, from which a generator makes its uniform draws.
func (s *script) Bits() uint64 {
	const lowest = 1<<3 - 1 // random, since a small whole number may be taken from them
	return uint64(s.Uniform()*(1<<53))&^lowest | s.random.Uint64()&(^uint64(1<<53-1)|lowest)
}

// Choose notes the probability of its outcome too, since a small change in that would seldom change the outcome.
func (s *script) Choose(weights []float64, total float64) (chosen int) {
	steered := s.steers()
	sum := 0.0
	for outcome, weight := range weights { // weighted reservoir sampling
		if steered && weight > 0 {
			weight = 1
		}
		sum += weight
		if s.unit()*sum < weight {
			chosen = outcome
		}
	}

	s.sketch.add(probabilities, weights[chosen]/total/smallProbability)
	return chosen
}

func (s *script) Pick(outcomes int) int {
	s.sketch.add(shapes, float64(outcomes))
	return s.below(outcomes)
}

func (s *script) Count(mean, variance float64) {
	s.sketch.add(shapes, mean/smallProbability)
	s.sketch.add(shapes, variance/smallProbability)
}

// Gamma returns a lognormal draw of the same mean and variance, since a gamma quantile takes 50 microseconds.
func (s *script) Gamma(shape float64) float64 {
	s.sketch.add(shapes, shape)
	variance := math.Log1p(1 / shape)
	return shape * math.Exp(math.Sqrt(variance)*mathext.NormalQuantile(s.Uniform())-variance/2)
}
