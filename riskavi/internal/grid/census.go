package grid

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/method"
)

// fewestReachable is a quick lower estimate of the number of states that can be reached, counted anew in each period of a
// horizon. It follows random decisions, and counts the states that are met once, f1, and twice, f2. Those that are never
// met are at least about f1 (f1 - 1) / (2 (f2 + 1)), by the estimator of Chao (1984).
func fewestReachable(job *method.Job, starts [][]float64) float64 {
	const steps, longest = 4096, 64
	p, runner := job.Problem(), job.Workers.First().Runner()
	runner.Seed(draws.ForSurvey.Seed(job.Seed, 5))
	times := map[uint64]int{} // by a hash of the period and the state

	var state []float64
	age, period := 0, 0
	for step := range steps {
		if state == nil {
			state, age, period = slices.Clone(starts[step%len(starts)]), 0, 0
		}
		hash := uint64(period)
		for _, x := range state {
			hash = vec.Mix(hash, math.Float64bits(x))
		}
		times[hash]++

		// A model's errors are left to the listing itself.
		move, err := runner.Advance(job.Given, 0, period, state)
		if age++; err != nil || move.Ended || p.Last(period) || p.Endless() && age == longest {
			state = nil
		} else {
			state, period = append(state[:0], move.Next...), p.After(period)
		}
	}

	often := map[int]float64{}
	for _, count := range times {
		often[count]++
	}
	return float64(len(times)) + often[1]*(often[1]-1)/(2*(often[2]+1))
}
