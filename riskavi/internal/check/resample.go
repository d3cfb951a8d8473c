package check

import (
	"math"
	"math/rand/v2"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
)

// A Pick is one of some weighted items, and the weight for which it now stands.
type Pick struct {
	Index  int
	Weight float64
}

func newRand(seed uint64, group int) *rand.Rand {
	return rand.New(rand.NewPCG(draws.ForCheck.Seed(seed, group), 5))
}

// Resample makes about count stratified picks among some weighted items, and merges repeats. The picks have the same
// total weight, and a sum over them has no bias.
//
// If the items have values, those far from the mean are picked by weight times distance, as in importance sampling. So a
// rare state is still visited if its value is what matters. The others go by weight alone: along a path, any unevenness
// in their weights would compound.
func Resample(weights, values []float64, count int, rng *rand.Rand) []Pick {
	total := vec.Sum(weights)
	if !(total > 0) {
		return nil
	}
	remoteness, usual := outliers(weights, values, total), 0.0
	var picks []Pick
	if remoteness != nil {
		picks = stratified(weights, remoteness, total/float64(count), rng)
	}
	for j, weight := range weights {
		if remoteness == nil || remoteness(j) == 0 {
			usual += weight
		}
	}

	left := total
	for _, pick := range picks {
		left -= pick.Weight
	}
	ordinary := stratified(weights, func(j int) float64 {
		if remoteness != nil && remoteness(j) > 0 {
			return 0
		}
		return 1
	}, usual/float64(count), rng)
	for _, pick := range ordinary {
		picks = append(picks, Pick{pick.Index, pick.Weight * left / usual})
	}
	return picks
}

// stratified makes one pick in each step of the running sum of weight times importance.
func stratified(weights []float64, importance func(item int) float64, step float64, rng *rand.Rand) (picks []Pick) {
	taken, level, passed := 0, step*rng.Float64(), 0.0
	for j, weight := range weights {
		own := importance(j)
		passed += float64(weight * own)
		times := 0
		for ; level < passed; level = step * (float64(taken) + rng.Float64()) {
			taken++
			times++
		}
		if times > 0 {
			picks = append(picks, Pick{j, float64(times) * step / own})
		}
	}
	return picks
}

// outliers returns an item's distance from the mean over the mean distance, or 0 if that is not large. It returns nil
// if the values do not differ.
func outliers(weights, values []float64, total float64) func(item int) float64 {
	// By Markov's inequality, the outliers have under a fifth of the weight. Under a normal law they have 1e-4 of it.
	const far = 5
	if values == nil {
		return nil
	}
	mean, distance := vec.Dot(weights, values)/total, 0.0
	for j, value := range values {
		distance += weights[j] * math.Abs(value-mean) / total
	}
	if !(distance > 1e-14*math.Abs(mean)) {
		return nil
	}
	return func(item int) float64 {
		if ratio := math.Abs(values[item]-mean) / distance; ratio > far {
			return ratio
		}
		return 0
	}
}
