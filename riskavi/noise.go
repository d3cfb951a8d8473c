package riskavi

import (
	"fmt"
	"math/rand/v2"

	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
)

// Noise is a model's only source of randomness. The solver decides what stands behind it. By default
// it runs the step once for each discrete outcome, with that outcome's exact probability, and spreads
// continuous draws far into whichever tails matter. Those draws are shared between states and
// decisions by the order of the calls in a step.
//
// A Noise is valid only during the call that receives it.
type Noise draws.Source

func (n *Noise) source() *draws.Source { return (*draws.Source)(n) }

// Uniform returns a uniform draw strictly between 0 and 1.
func (n *Noise) Uniform() float64 { return (*draws.Source)(n).Uniform() }

// Exp returns an exponential draw with mean 1. Divide by a rate to get others.
func (n *Noise) Exp() float64 { return (*draws.Source)(n).Exp() }

// Normal returns a normal draw with mean 0 and variance 1.
func (n *Noise) Normal() float64 { return (*draws.Source)(n).Normal() }

// LogNormal returns a draw whose logarithm is normal, with mean mu and standard deviation sigma.
func (n *Noise) LogNormal(mu, sigma float64) float64 {
	if !(sigma >= 0) {
		panic(fmt.Sprintf("Noise.LogNormal needs a sigma that is not negative, got %v", sigma))
	}
	return n.source().LogNormal(mu, sigma)
}

// Gamma returns a gamma draw with the given shape and rate 1. It is fastest when the shape does
// not depend on the state.
func (n *Noise) Gamma(shape float64) float64 { return n.source().Gamma(shape) }

// Draw returns a draw of any distribution that has a quantile function, as those of gonum's
// distuv do.
func (n *Noise) Draw(distribution interface{ Quantile(p float64) float64 }) float64 {
	return distribution.Quantile(n.Uniform())
}

// Chance returns true with probability p. Prefer it to comparing a uniform draw: the event gets
// exactly its probability, however rare it is, at the price of one more run of the step.
func (n *Noise) Chance(p float64) bool { return (*draws.Source)(n).Chance(p) }

// Categorical returns the index of one of the weights, with probability in proportion to it. For equal
// weights, [Noise.Pick] is quicker.
func (n *Noise) Categorical(weights ...float64) int { return n.source().Category(weights) }

// Pick returns one of the whole numbers from 0 to count - 1, all equally likely. Use it to draw a row of a
// recorded history, as in demand[t.Pick(len(demand))]. The solver looks at every row, so it misses no extreme one.
func (n *Noise) Pick(count int) int { return n.source().Pick(count) }

// Poisson returns a Poisson count with the given mean. Like a state, it is a float64.
func (n *Noise) Poisson(mean float64) float64 { return n.source().Poisson(mean) }

// Binomial returns the number of successes in a whole number of trials, each of probability p.
func (n *Noise) Binomial(trials, p float64) float64 { return n.source().Binomial(trials, p) }

// Source returns a generator for a distribution that has no quantile function. Its draws are shared
// like the rest. The solver can steer those of a rand.Rand's Float64 and IntN to a rare outcome, but not
// those of a method such as NormFloat64 that takes the bits apart, so prefer [Noise.Draw].
func (n *Noise) Source() rand.Source { return n.source().Bits() }
