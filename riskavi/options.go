package riskavi

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/approx"
)

// Options adjust [Solve] and [Evaluate]. The zero value gives a good answer.
type Options struct {
	// Seed chooses the random draws.
	Seed uint64
	// Family is the set of functions to fit. Nil is approx.Multilinear{} on a
	// bounded box of up to three dimensions, and approx.Network{} otherwise.
	Family approx.Family
	// Sampler gives the states at which to fit. The zero value is the nodes of a
	// grid family unless States is set; else Uniform on a bounded box of up to three
	// dimensions; else Rollouts.
	Sampler Sampler
	// States is the number of states to sample, the paper's n. Zero is 1024 in one
	// dimension and 4096 in more.
	States int
	// Draws is the number of transitions from each state and action, the paper's m.
	// Zero is 1024 in one dimension, 256 in two and 128 in more.
	Draws int
	// Independent makes all draws independent, and samples fresh states in each
	// iteration, as the paper's theorems assume. Otherwise draws are stratified and
	// reused, which needs far fewer for the same accuracy.
	Independent bool
	// NoiseSets is the number of different sets of stratified draws, which are dealt
	// among the states so that a fit averages out their errors. Zero is 1 for a grid
	// or in one dimension, and 128 otherwise.
	NoiseSets int
	// Norm is the p of the p-norm in which to fit, at least 1. Zero is 2.
	Norm float64
	// Fit says what to fit.
	Fit Fit
	// Iterations is the most to run, the paper's K. With Independent, exactly this
	// many are run. Zero is enough for the discount. A horizon ignores it.
	Iterations int
	// Tolerance is the distance from the limit of the iteration at which to stop. It
	// does not cover the errors of sampling and fitting. Zero is 1e-4 of the largest
	// value on a grid with stratified draws, and 1e-3 of it otherwise.
	Tolerance float64
	// HeldOut is the number of further states that are not fitted, and only measure
	// the fit. Zero is a sixteenth of the states, at most 256; negative is none.
	HeldOut int
	// WarmStart is a solution to take as the first iterate in place of 0. It may be
	// of another measure or model with the same coordinates and actions.
	WarmStart *Solution
	// Checkpoint is a file that holds the progress of the solve. If it exists, the
	// solve resumes from it, to the result of an unbroken run. It is written when the
	// solve is cancelled or ends, and between iterations as often as a twentieth of
	// the running time allows.
	Checkpoint string
	// Workers is the number of goroutines. Zero is one for each core.
	Workers int
	// Progress, if not nil, is called after each iteration. The total is an estimate
	// until the last call, in which it equals done.
	Progress func(done, total int)
}

// Fit says what the solver fits.
type Fit int

const (
	// FitDefault is FitValue for a grid or with independent draws, else FitActions.
	FitDefault Fit = iota
	// FitValue fits the value, as in the paper. The policy then looks one step
	// ahead, which costs Draws transitions for each action.
	FitValue
	// FitActions fits a function for each action, and takes the least as the value.
	// That keeps the kink at a decision boundary and makes the policy cheap.
	FitActions
)

const (
	maxStates     = 1 << 24
	maxDraws      = 1 << 26
	maxIterations = 1 << 20
)

func within(name string, value, most int) error {
	if value < 0 || value > most {
		return fmt.Errorf("riskavi: %s must be from 0 to %d, got %d", name, most, value)
	}
	return nil
}

// A plan is Options with every default settled.
type plan struct {
	Options
	nodes    [][]float64 // the states, when they are a grid's own
	grid     bool
	relative float64 // the tolerance as a share of the largest value, if Tolerance is 0
	exact    bool    // run every iteration
}

func (o Options) check(m *Model) error {
	switch w := o.WarmStart; {
	case o.Norm != 0 && !(o.Norm >= 1 && vec.Finite(o.Norm)):
		return fmt.Errorf("riskavi: Options.Norm must be finite and at least 1, got %v", o.Norm)
	case !(o.Tolerance >= 0 && vec.Finite(o.Tolerance)):
		return fmt.Errorf("riskavi: Options.Tolerance must be finite and not negative, got %v", o.Tolerance)
	case w != nil && m.Horizon > 0:
		return errors.New("riskavi: Options.WarmStart has no use with a Horizon; for a last value set Model.Terminal")
	case w != nil && (len(w.model.Low) != len(m.Low) || len(w.model.Actions) != len(m.Actions)):
		return fmt.Errorf("riskavi: Options.WarmStart has %d coordinates and %d actions, and the model has %d and %d",
			len(w.model.Low), len(w.model.Actions), len(m.Low), len(m.Actions))
	}
	most := min(maxStates, 1<<27/(len(m.Low)+len(m.Actions)))
	return cmp.Or(within("Options.States", o.States, most), within("Options.Draws", o.Draws, maxDraws),
		within("Options.NoiseSets", o.NoiseSets, 4096), within("Options.Fit", int(o.Fit), int(FitActions)),
		within("Options.Iterations", o.Iterations, maxIterations), within("Options.HeldOut", max(0, o.HeldOut), most),
		within("Options.Workers", o.Workers, math.MaxInt32))
}

func (o Options) settle(m *Model) (p plan, err error) {
	if err := o.check(m); err != nil {
		return p, err
	}
	d, small := len(m.Low), len(m.Low) <= 3 && m.bounded()
	p = plan{Options: o, relative: 1e-3, exact: o.Independent && o.Iterations > 0}
	if p.Family == nil {
		p.Family = pick[approx.Family](small, approx.Multilinear{}, approx.Network{})
	}
	if p.nodes, err = approx.Nodes(p.Family, m.Low, m.High); err != nil {
		return p, fmt.Errorf("riskavi: Options.Family: %w", err)
	}
	if p.grid = p.nodes != nil; o.States > 0 || o.Sampler.draw != nil {
		p.nodes = nil
	}
	if p.grid && !o.Independent {
		p.relative = 1e-4
	}
	if o.Sampler.draw == nil {
		p.Sampler = pick(small || p.grid, Uniform(), Rollouts(RolloutOptions{}))
	}
	p.States = cmp.Or(len(p.nodes), o.States, pick(d == 1, 1024, 4096))
	p.Draws = cmp.Or(o.Draws, []int{1024, 256, 128}[min(d, 3)-1])
	p.NoiseSets = cmp.Or(o.NoiseSets, pick(p.grid || d == 1, 1, 128))
	p.Norm = cmp.Or(o.Norm, 2)
	p.Fit = cmp.Or(o.Fit, pick(p.grid || o.Independent, FitValue, FitActions))
	p.HeldOut = max(0, cmp.Or(o.HeldOut, min(256, (p.States+15)/16)))
	p.Workers = parallel.Workers(o.Workers)
	enough := math.Log(min(p.relative, cmp.Or(o.Tolerance, 1))*(1-m.Discount)) / math.Log(m.Discount)
	p.Iterations = cmp.Or(m.Horizon, o.Iterations, int(min(maxIterations, 40+2*enough)))
	return p, nil
}

func pick[T any](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}

// String lists every setting that affects the result.
func (p plan) String() string {
	sampler := p.Sampler.String()
	if p.nodes != nil {
		sampler = "nodes"
	}
	return fmt.Sprintf("family=%v sampler=%s states=%d draws=%d independent=%t noise_sets=%d norm=%v fit=%s iterations=%d exactly=%t tolerance=%v held_out=%d warm_start=%s",
		p.Family, sampler, p.States, p.Draws, p.Independent, p.NoiseSets, p.Norm, pick(p.Fit == FitValue, "value", "actions"),
		p.Iterations, p.exact, p.Tolerance, p.HeldOut, p.WarmStart.fingerprint())
}

// Describe lists every setting that affects the result of a solve of the model,
// with the defaults filled in. It is an error if the options make no sense, or
// hold code that has no name to stand for it.
func (o Options) Describe(model Model) (string, error) {
	if err := model.Check(); err != nil {
		return "", err
	}
	p, err := o.settle(&model)
	if err != nil {
		return "", err
	}
	return p.String(), p.named()
}

func (p plan) named() error {
	features, isFeatures := p.Family.(approx.Features)
	mapped, isMapped := p.Family.(approx.Mapped)
	if p.Sampler.unnamed || isFeatures && features.Name == "" || isMapped && mapped.Name == "" {
		return errors.New("riskavi: to be kept in a file, a family or distribution of your own needs a name")
	}
	return nil
}
