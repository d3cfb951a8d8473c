// Package sample draws the states at which the solver fits: the paper's mu.
package sample

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/riskavi/go-riskavi/internal/panics"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A Sampler is a distribution of states. The zero value is none.
type Sampler struct {
	// Follows says that it depends on the current policy.
	Follows bool
	// Unnamed says that it holds code for which its name does not stand.
	Unnamed bool

	name string
	draw func(job Job, n int) ([][]float64, error)
}

// A Job is what a Sampler needs to know of the solve.
type Job struct {
	Context     context.Context
	Workers     *backup.Workers
	Seed        uint64
	Independent bool
	// Policy is nil before there is one.
	Policy func(o *backup.Operator, period int, state []float64) (problem.Decision, error)
}

// Ask returns a user's policy as a Job's. Nil gives nil.
func Ask(policy problem.Policy) func(*backup.Operator, int, []float64) (problem.Decision, error) {
	if policy == nil {
		return nil
	}
	return func(_ *backup.Operator, period int, state []float64) (problem.Decision, error) {
		return policy(period, state)
	}
}

func (job Job) rng() *rand.Rand { return rand.New(rand.NewPCG(job.Seed, 3)) }

func (s Sampler) String() string { return cmp.Or(s.name, "default") }

// Given reports whether the sampler is not the zero value.
func (s Sampler) Given() bool { return s.draw != nil }

// Sample draws n states, and keeps those that are not absorbing.
func (s Sampler) Sample(job Job, n int) ([][]float64, error) {
	states, err := s.draw(job, n)
	if err == nil {
		states, err = job.Workers.Problem.Living(states)
	}
	if err != nil && !problem.Located(err) && job.Context.Err() == nil {
		err = problem.Locate("Options.Sampler", err)
	}
	return states, err
}

func newStates(n, dimensions int) [][]float64 {
	return slices.AppendSeq(make([][]float64, 0, n), slices.Chunk(make([]float64, n*dimensions), dimensions))
}

// Uniform samples the box: by low-discrepancy points, or independently when draws are.
func Uniform() Sampler { return Sampler{name: "uniform", draw: drawUniform} }

func drawUniform(job Job, n int) ([][]float64, error) {
	p, rng := job.Workers.Problem, job.rng()
	if err := p.CheckBounded("the Uniform sampler"); err != nil {
		return nil, err
	}
	unit := func(int, int) float64 { return rng.Float64() }
	if !job.Independent && p.Dimensions() <= 1000 {
		unit = draws.Halton(n, p.Dimensions(), job.Seed).At
	}
	states := newStates(n, p.Dimensions())
	for j, state := range states {
		for i, coordinate := range p.Coordinates {
			state[i] = coordinate.At(unit(j, i))
		}
	}
	return states, nil
}

// Among takes some states in turn.
func Among(name string, states [][]float64) Sampler {
	return Sampler{name: name, draw: func(_ Job, n int) ([][]float64, error) {
		taken := make([][]float64, n)
		for j := range taken {
			taken[j] = states[j*len(states)/n]
		}
		return taken, nil
	}}
}

// Distribution samples by a function that writes one state.
func Distribution(name string, draw func(rng *rand.Rand, state []float64)) Sampler {
	s := Sampler{name: fmt.Sprintf("distribution(%q)", name), Unnamed: name == ""}
	s.draw = func(job Job, n int) (states [][]float64, err error) {
		defer func() {
			if panicked := recover(); panicked != nil {
				err = fmt.Errorf("distribution %q panicked: %s", name, panics.Describe(panicked))
			}
		}()
		rng := job.rng()
		states = newStates(n, job.Workers.Problem.Dimensions())
		for _, state := range states {
			draw(rng, state)
		}
		return states, nil
	}
	return s
}

// Mix draws from each sampler with the given share.
func Mix(shares []float64, parts []Sampler) Sampler {
	m := mixture{shares: shares, parts: parts}
	var s Sampler
	for _, part := range parts {
		m.names = append(m.names, part.name)
		s.Follows = s.Follows || part.Follows
		s.Unnamed = s.Unnamed || part.Unnamed
	}
	s.name = fmt.Sprintf("mix(%v,%s)", shares, strings.Join(m.names, ","))
	s.draw = m.draw
	return s
}

type mixture struct {
	shares []float64
	parts  []Sampler
	names  []string
}

func (m mixture) draw(job Job, n int) (states [][]float64, err error) {
	sumToOne := math.Abs(vec.Sum(m.shares)-1) <= 1e-9
	if len(m.shares) != len(m.parts) || !sumToOne || slices.Min(m.shares) < 0 || slices.Contains(m.names, "") {
		return nil, fmt.Errorf("a Mix needs a sampler for each share, and shares that are not negative "+
			"and sum to 1, got %v for %q", m.shares, m.names)
	}
	counts, rng := make([]int, len(m.shares)), job.rng()
	for j := range n {
		u := (float64(j) + 0.5) / float64(n)
		if job.Independent {
			u = rng.Float64()
		}
		k := 0
		for ; k < len(m.shares)-1 && u >= m.shares[k]; k++ {
			u -= m.shares[k]
		}
		counts[k]++
	}
	for k, count := range counts {
		job.Seed = rng.Uint64()
		if count == 0 {
			continue
		}
		part, err := m.parts[k].draw(job, count)
		if err != nil {
			return nil, err
		}
		states = append(states, part...)
	}
	return states, nil
}
