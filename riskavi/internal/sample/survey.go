package sample

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A Survey is what random decisions show of a problem, before there is a policy.
type Survey struct {
	// States are some that the solve may back up. The first Reached of them lie on paths from the start.
	States  [][]float64
	Reached int
	// Lattice marks the coordinates that move and keep to whole numbers, whether or not the model says so.
	Lattice []bool
	// Spread is the median distance between the costs of two periods.
	Spread float64
}

// Explore surveys a problem. It calls the model only where the solve itself may.
func Explore(ctx context.Context, workers *backup.Workers, seed uint64) (found Survey, err error) {
	const count, longest = 512, 64
	p := workers.Problem
	job := func(place int) Job {
		return Job{Context: ctx, Workers: workers, Seed: draws.ForSurvey.Seed(seed, place)}
	}
	rollouts := Rollouts{Length: min(p.RolloutLength()+1, longest)}
	if !p.HasStart() && p.Bounded() {
		origins, err := roundedStates(job(2))
		if err != nil {
			return found, err
		}
		rollouts.From = Among("", origins)
	}
	if found.States, err = rollouts.Sampler().Sample(job(0), count); err != nil {
		return found, err
	}
	found.Lattice = latticeOf(p, found.States, rollouts.Length)
	found.States = withoutRunaways(p, found.States, rollouts.Length)
	found.Reached = len(found.States)

	// A grid covers the whole box, in the few dimensions that it serves.
	if p.Bounded() && (p.Dimensions() <= 3 || len(found.States) == 0) {
		spread, err := Uniform().Sample(job(1), count/4)
		if err != nil {
			return found, err
		}
		if p.Memory != nil { // its limits lie far beyond its usual values
			for _, state := range spread {
				state[len(state)-1] = p.Memory.Guess
			}
		}
		found.States = append(found.States, spread...)
	}
	if len(found.States) == 0 {
		return found, ErrAllAbsorbing
	}
	found.Spread = SpreadOfCosts(job(3), found.States)
	return found, nil
}

// ErrAllAbsorbing is the error of a solve that has no state to back up.
var ErrAllAbsorbing = errors.New("riskavi: every sampled state is absorbing")

// SpreadOfCosts returns the Spread at some states. It leaves a model's errors to the solve, which names them better.
func SpreadOfCosts(job Job, states [][]float64) float64 {
	const stride = 8
	runner := job.Workers.First().Runner()
	runner.Seed(job.Seed)
	var distances []float64
	last := math.NaN()
	for j := 0; j < len(states); j += stride {
		move, err := runner.Advance(nil, 1, j/stride%runner.Problem.Stages(), states[j])
		if distance := math.Abs(move.Cost - last); err == nil && vec.Finite(distance) {
			distances = append(distances, distance)
		}
		last = move.Cost
	}
	if distances == nil {
		return 0
	}
	slices.Sort(distances)
	return distances[len(distances)/2]
}

// roundedStates spreads states over the box, on whole numbers where it has room for them. From there
// a coordinate can show that it keeps to them.
func roundedStates(job Job) ([][]float64, error) {
	p := job.Workers.Problem
	states, err := Uniform().Sample(job, 64)
	if err != nil {
		return nil, err
	}
	rounded := make([][]float64, len(states))
	for j, state := range states {
		rounded[j] = slices.Clone(state)
		for i, v := range p.Coordinates {
			if x := math.Round(state[i]); v.High-v.Low >= 1 && v.Holds(x) {
				rounded[j][i] = x
			}
		}
	}
	rounded, err = p.Living(rounded)
	switch {
	case err != nil || len(rounded) > 0:
		return rounded, err
	case len(states) == 0:
		return nil, ErrAllAbsorbing
	}
	return states, nil
}

func latticeOf(p *problem.Problem, paths [][]float64, length int) []bool {
	lattice := make([]bool, p.Dimensions())
	for i, v := range p.Coordinates {
		moves, whole := false, v.Low == math.Floor(v.Low) && v.High == math.Floor(v.High)
		for j, state := range paths {
			moves = moves || j%length > 0 && state[i] != paths[j-1][i]
			whole = whole && state[i] == math.Floor(state[i])
		}
		lattice[i] = v.Whole || moves && whole
	}
	return lattice
}

// withoutRunaways drops the states that lie vastly farther out than the first few of any path. Random
// decisions let an unstable system run away, and values there would drown those that matter in rounding.
func withoutRunaways(p *problem.Problem, paths [][]float64, length int) [][]float64 {
	const early, farther = 4, 30
	near := slices.Repeat([]problem.Interval{problem.Nothing}, p.Dimensions())
	for j, state := range paths {
		for i := 0; i < len(state) && j%length <= early; i++ {
			near[i] = near[i].With(state[i])
		}
	}
	return slices.DeleteFunc(paths, func(state []float64) bool {
		for i, x := range state {
			if width := near[i].Width(); width > 0 && math.Abs(x-near[i].Clip(x)) > farther*width {
				return true
			}
		}
		return false
	})
}
