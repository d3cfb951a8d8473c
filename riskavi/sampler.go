package riskavi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// A Sampler is the distribution of the states at which the solver fits: the
// paper's mu. The zero value lets the solver choose. Absorbing states that it
// draws are left out, since their value is known.
type Sampler struct {
	name    string
	follows bool // it depends on the current policy
	unnamed bool // it holds code that name does not stand for
	draw    func(job sampling, n int) ([][]float64, error)
}

// sampling is what a Sampler needs to know of the solve.
type sampling struct {
	ctx         context.Context
	model       *Model
	seed        uint64
	independent bool
	workers     int
	policy      Policy // nil before there is one
}

func (job sampling) rng() *rand.Rand { return rand.New(rand.NewPCG(job.seed, 3)) }

// String describes the sampler.
func (s Sampler) String() string { return cmp.Or(s.name, "default") }

// Uniform samples the model's box: by low-discrepancy points, or independently
// when draws are independent.
func Uniform() Sampler {
	return Sampler{name: "uniform", draw: func(job sampling, n int) ([][]float64, error) {
		m, rng := job.model, job.rng()
		if !m.bounded() {
			return nil, fmt.Errorf("the Uniform sampler needs a bounded box, got %v to %v", m.Low, m.High)
		}
		unit := func(int, int) float64 { return rng.Float64() }
		if !job.independent && len(m.Low) <= 1000 {
			unit = halton(n, len(m.Low), job.seed).At
		}
		states := newStates(n, len(m.Low))
		for j, state := range states {
			for i, low := range m.Low {
				state[i] = min(m.High[i], low+float64(unit(j, i)*(m.High[i]-low)))
			}
		}
		return states, nil
	}}
}

func newStates(n, d int) [][]float64 {
	return slices.AppendSeq(make([][]float64, 0, n), slices.Chunk(make([]float64, n*d), d))
}

// Point is a point mass at one state.
func Point(state ...float64) Sampler {
	state = slices.Clone(state)
	return Sampler{name: fmt.Sprint("point", state), draw: func(_ sampling, n int) ([][]float64, error) {
		return slices.Repeat([][]float64{state}, n), nil
	}}
}

// Distribution samples by a function of your own, which writes one state. The
// name stands for that function in saved files.
func Distribution(name string, draw func(rng *rand.Rand, state []float64)) Sampler {
	return Sampler{name: fmt.Sprintf("distribution(%q)", name), unnamed: name == "", draw: func(job sampling, n int) (states [][]float64, err error) {
		defer func() {
			if r := recover(); r != nil {
				err = fmt.Errorf("distribution %q panicked: %v", name, r)
			}
		}()
		states, rng := newStates(n, len(job.model.Low)), job.rng()
		for _, state := range states {
			draw(rng, state)
		}
		return states, nil
	}}
}

// Mix draws from each sampler with the given share. Shares must sum to 1.
func Mix(shares []float64, samplers ...Sampler) Sampler {
	shares, samplers = slices.Clone(shares), slices.Clone(samplers)
	var mix Sampler
	var names []string
	for _, part := range samplers {
		names, mix.follows, mix.unnamed = append(names, part.name), mix.follows || part.follows, mix.unnamed || part.unnamed
	}
	mix.name = fmt.Sprintf("mix(%v,%s)", shares, strings.Join(names, ","))
	mix.draw = func(job sampling, n int) (states [][]float64, err error) {
		if len(shares) != len(samplers) || !(math.Abs(vec.Sum(shares)-1) <= 1e-9) || slices.Min(shares) < 0 || slices.Contains(names, "") {
			return nil, fmt.Errorf("a Mix needs a sampler for each share, and shares that are not negative and sum to 1, got %v for %q", shares, names)
		}
		counts, rng := make([]int, len(shares)), job.rng()
		for j := range n {
			u, k := (float64(j)+0.5)/float64(n), 0
			if job.independent {
				u = rng.Float64()
			}
			for ; k < len(shares)-1 && u >= shares[k]; k++ {
				u -= shares[k]
			}
			counts[k]++
		}
		for k, count := range counts {
			if job.seed = rng.Uint64(); count > 0 {
				part, err := samplers[k].draw(job, count)
				if err != nil {
					return nil, err
				}
				states = append(states, part...)
			}
		}
		return states, nil
	}
	return mix
}

// sample draws n states, and keeps those that are not absorbing.
func (s Sampler) sample(job sampling, n int) ([][]float64, error) {
	states, err := s.draw(job, n)
	if err == nil {
		states, err = job.model.living(states)
	}
	if err != nil && !errors.As(err, new(located)) {
		err = fmt.Errorf("riskavi: Options.Sampler: %w", err)
	}
	return states, err
}

// living drops the absorbing states.
func (m *Model) living(states [][]float64) (kept [][]float64, err error) {
	var state []float64
	defer func() {
		if r := recover(); r != nil {
			err = m.blame(r, nil, state, -1)
		}
	}()
	for _, state = range states {
		if _, absorbing, err := m.classify(state); err != nil {
			return nil, err
		} else if !absorbing {
			kept = append(kept, state)
		}
	}
	return kept, nil
}
