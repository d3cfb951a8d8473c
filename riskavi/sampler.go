package riskavi

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/sample"
)

// A Sampler is the distribution of the states at which the solver fits: the paper's mu. The zero
// value lets the solver choose. Absorbing states that it draws are left out, since their value is known.
type Sampler struct{ inner sample.Sampler }

// String describes the sampler.
func (s Sampler) String() string { return s.inner.String() }

// Uniform samples the model's box: by low-discrepancy points, or independently when draws are
// independent. A whole coordinate gets whole numbers.
func Uniform() Sampler { return Sampler{sample.Uniform()} }

// Point is a point mass at one state.
func Point(state ...float64) Sampler {
	return Sampler{sample.Among(fmt.Sprint("point", state), [][]float64{slices.Clone(state)})}
}

// Distribution samples by a function of your own, which writes one state. The name stands for that
// function in saved files.
func Distribution(name string, draw func(rng *rand.Rand, state []float64)) Sampler {
	return Sampler{sample.Distribution(name, draw)}
}

// Mix draws from each sampler with the given share. Shares must sum to 1.
func Mix(shares []float64, samplers ...Sampler) Sampler {
	parts := make([]sample.Sampler, len(samplers))
	for k, sampler := range samplers {
		parts[k] = sampler.inner
	}
	return Sampler{sample.Mix(slices.Clone(shares), parts)}
}

// RolloutOptions adjust [Rollouts].
type RolloutOptions struct {
	// Exploration is the probability of a random decision in place of the current policy's. Zero is
	// 0.5; a negative number is none.
	Exploration float64
	// Length is the number of states in a rollout. Zero is the horizon, or 4 / (1 - Discount), at most 200.
	Length int
	// From gives the first states. The zero value is the model's start.
	From Sampler
}

// Rollouts samples the states that the system visits under the current policy with exploration. It
// suits many dimensions, where nearly all of a box is never reached. A step that ends the process is
// tried again with a random decision, so that rollouts go on. Before there is a policy, and with a
// finite horizon, every decision is random.
func Rollouts(options RolloutOptions) Sampler {
	rollouts := sample.Rollouts{Exploration: options.Exploration, Length: options.Length, From: options.From.inner}
	return Sampler{rollouts.Sampler()}
}
