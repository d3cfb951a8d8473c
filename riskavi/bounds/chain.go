package bounds

import (
	"cmp"
	"fmt"
	"math"
)

// A Chain is the Markov chain that dominates the error. It lives on the levels 1
// to Levels, the paper's K*. With probability Success it steps down a level, or
// stays at 1; otherwise it returns to the top.
type Chain struct {
	Levels  int
	Success float64
}

func (c Chain) check(listed bool) error {
	if listed && c.Levels > 100_000_000 {
		return fmt.Errorf("bounds: %d levels are too many to list", c.Levels)
	}
	return cmp.Or(
		atLeast("the number of levels", float64(c.Levels), 1),
		fraction("the probability of success", c.Success),
	)
}

// After returns the probability of each level, from 1 up, some steps after
// starting at the top.
func (c Chain) After(steps int) ([]float64, error) {
	if err := cmp.Or(c.check(true), atLeast("steps", float64(steps), 0)); err != nil {
		return nil, err
	}
	out, lowest := make([]float64, c.Levels), min(steps, c.Levels-1)
	for down := range lowest {
		out[c.Levels-1-down] = (1 - c.Success) * math.Pow(c.Success, float64(down))
	}
	out[c.Levels-1-lowest] = math.Pow(c.Success, float64(lowest))
	return out, nil
}

// Stationary returns the stationary probability of each level, from 1 up. The
// chain has it exactly after Levels - 1 steps.
func (c Chain) Stationary() ([]float64, error) { return c.After(max(0, c.Levels-1)) }

// logRarest is the logarithm of the least stationary probability.
func (c Chain) logRarest() float64 {
	if c.Levels == 1 {
		return 0
	}
	return float64(c.Levels-2)*math.Log(c.Success) + math.Log(min(c.Success, 1-c.Success))
}

// Distance returns the total variation distance from the stationary distribution
// after some steps, from the worst start.
func (c Chain) Distance(steps int) (float64, error) {
	if err := cmp.Or(c.check(false), atLeast("steps", float64(steps), 0)); err != nil || steps >= c.Levels-1 {
		return 0, err
	}
	return math.Pow(c.Success, float64(steps)) - math.Exp(c.logRarest()), nil
}

// MixingTime returns the least number of steps that bring [Chain.Distance] within delta.
func (c Chain) MixingTime(delta float64) (Bound, error) {
	if err := cmp.Or(c.check(false), fraction("delta", delta)); err != nil {
		return Bound{}, err
	}
	steps := math.Ceil(logSum(math.Log(delta), c.logRarest()) / math.Log(c.Success))
	return source{}.distance(min(max(steps, 0), float64(c.Levels-1)), math.Inf(1)), nil
}

const notReversible = "the bound on the mixing time needs a reversible chain, and this one is not"

// PrintedMixingTime returns the paper's bound on the mixing time, which can be far too small.
func (c Chain) PrintedMixingTime(delta float64) (Bound, error) {
	if err := cmp.Or(c.check(false), fraction("delta", delta)); err != nil {
		return Bound{}, err
	}
	return source{true, notReversible}.whole(-math.Log(delta) - c.logRarest()), nil
}
