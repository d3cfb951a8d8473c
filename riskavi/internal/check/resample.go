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

// Resample makes count stratified picks among some weighted items, and merges repeats. The picks
// have the same total weight. If the items have values, half the picks go by weight times distance
// from the mean value. So a rare state is still visited if its value is what matters.
func Resample(weights, values []float64, count int, rng *rand.Rand) []Pick {
	total := vec.Sum(weights)
	if !(total > 0) {
		return nil
	}
	boost := boosts(weights, values, total)
	boosted := 0.0
	for j, w := range weights {
		boosted += float64(w * boost(j))
	}
	picks := make([]Pick, 0, min(count, len(weights)))
	step := boosted / float64(count)
	taken, level, passed, picked := 0, step*rng.Float64(), 0.0, 0.0
	for j, w := range weights {
		passed += float64(w * boost(j))
		times := 0
		for ; taken < count && level < passed; level = step * (float64(taken) + rng.Float64()) {
			taken++
			times++
		}
		if times > 0 {
			picks = append(picks, Pick{j, float64(times) * step / boost(j)})
			picked += picks[len(picks)-1].Weight
		}
	}
	// Rescaling keeps the total exact along a path, unless the picks hold too little of it to go by.
	if picked > total/4 {
		for k := range picks {
			picks[k].Weight *= total / picked
		}
	}
	return picks
}

func boosts(weights, values []float64, total float64) func(item int) float64 {
	var mean, distance float64
	if values != nil {
		mean = vec.Dot(weights, values) / total
		for j, value := range values {
			distance += weights[j] * math.Abs(value-mean) / total
		}
	}
	if !(distance > 1e-12*math.Abs(mean)) {
		return func(int) float64 { return 1 }
	}
	return func(item int) float64 { return 1 + math.Abs(values[item]-mean)/distance }
}
