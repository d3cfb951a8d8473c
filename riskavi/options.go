package riskavi

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/paper"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/solve"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// Options adjust [Solve] and [Evaluate]. With the zero value the solver chooses its own method, states and draws,
// and refines them until its check of itself is met.
//
// Setting Family, Sampler, States, Independent, NoiseSets, Norm, FitActions or Iterations turns that
// refinement off. The solver then runs the paper's loop, exactly as it is told, and checks the result.
type Options struct {
	// Seed chooses the random draws.
	Seed uint64
	// Accuracy is the estimated error to reach, in the units of the value. The solver works up to ten
	// times as hard for it, and warns if it falls short. Zero is from 0.01% to 1% of the spread of the
	// costs, the less the cheaper the model is.
	Accuracy float64
	// SkipCheck leaves out the solution's Estimate and the warnings that come of it. Where the solver
	// refines, it still looks at the residuals to do so.
	SkipCheck bool
	// Partial makes a cancelled solve return its last iterate beside the error, if it has one. That
	// solution's Stop is [Cancelled].
	Partial bool

	// Family is the set of functions to fit. Nil is approx.Multilinear{} on a bounded box of up to three
	// dimensions, and approx.Network{} otherwise.
	Family approx.Family
	// Sampler gives the states at which to fit. The zero value is the nodes of a grid family unless States
	// is set; else Uniform on a bounded box of up to three dimensions; else Rollouts.
	Sampler Sampler
	// States is the number of states to sample, the paper's n. Zero is 1024 in one dimension and 4096 in more.
	States int
	// Draws is the number of transitions from each state and decision, the paper's m. They are equally
	// likely strata, which miss what is rarer than 1 in Draws unless it is a Chance. Zero designs the draws
	// for the model. With Independent, zero is 1024 in one dimension, 256 in two and 128 in more.
	Draws int
	// Independent makes all draws independent, and samples fresh states in each iteration, as the paper's
	// theorems assume. It turns the check off. Otherwise draws are shared and reused, which needs far fewer.
	Independent bool
	// NoiseSets is the number of different sets of shared draws, which are dealt among the states so that a
	// fit averages out their errors. Zero is 1 for a grid or in one dimension, and 128 otherwise.
	NoiseSets int
	// Norm is the p of the p-norm in which to fit, at least 1. Zero is 2.
	Norm float64
	// Fit says what to fit.
	Fit Fit
	// Iterations is the most plain iterations to run, the paper's K. With Independent, exactly this many are
	// run. Zero runs until the value settles, and evaluates each policy on the way so that few are needed.
	// A horizon ignores it.
	Iterations int
	// Tolerance is the distance from the limit of the iteration at which to stop. It does not cover the errors
	// of sampling and fitting. Zero is a part of the accuracy when the solver refines. Otherwise it is 1e-4 of
	// the span of the values on a grid with shared draws, and 1e-3 of it elsewhere.
	Tolerance float64
	// HeldOut is the number of further states that are not fitted, and only measure the fit of a family.
	// Zero is a sixteenth of the states, at most 256; negative is none.
	HeldOut int
	// WarmStart is a solution to take as the first iterate in place of 0. It may be of another measure or
	// model with the same coordinates and actions.
	WarmStart *Solution

	// Checkpoint is a file that holds the progress of the solve. If it exists, the solve resumes from it, to
	// the result of an unbroken run. It is written when the solve is cancelled or ends, and between iterations
	// as often as a twentieth of the running time allows. If the model's code has changed since it was written,
	// the solve begins anew. If the finished solution cannot be written, it is returned with the error.
	Checkpoint string
	// Workers is the number of goroutines. Zero is one for each core.
	Workers int
	// Progress, if not nil, is called after each iteration.
	// The total is an estimate until the last call, in which it equals done.
	Progress func(done, total int)
	// Watch, if not nil, is called with each estimate that the solver makes on its way. It shows the policy's risk
	// as that falls.
	Watch func(Estimate)
}

// Fit says what the solver fits.
type Fit int

const (
	// FitDefault is FitValue for a grid, with controls or with independent draws, and else FitActions.
	FitDefault Fit = iota
	// FitValue fits the value, as in the paper. The policy then looks one step ahead, which costs a backup of
	// each decision. On a grid it does so only between nodes that disagree, unless Iterations is set.
	FitValue
	// FitActions fits a function for each action, and takes the least as the value. That keeps the kink at a
	// decision boundary and makes the policy cheap. Its work grows with the square of the number of actions.
	FitActions
)

const maxStates = 1 << 24

func within(name string, value, most int) error {
	if value < 0 || value > most {
		return fmt.Errorf("riskavi: %s must be from 0 to %d, got %d", name, most, value)
	}
	return nil
}

func notNegative(name string, value float64) error {
	if !(value >= 0 && vec.Finite(value)) {
		return fmt.Errorf("riskavi: %s must be finite and not negative, got %v", name, value)
	}
	return nil
}

func (o Options) check(p *problem.Problem) error {
	switch {
	case o.Norm != 0 && !(o.Norm >= 1 && vec.Finite(o.Norm)):
		return fmt.Errorf("riskavi: Options.Norm must be finite and at least 1, got %v", o.Norm)
	case o.Fit == FitActions && len(p.Controls) > 0:
		return errors.New("riskavi: Options.Fit cannot be FitActions for a model with Controls")
	}
	most := min(maxStates, 1<<27/(p.Dimensions()+len(p.Actions)))
	return cmp.Or(
		notNegative("Options.Tolerance", o.Tolerance),
		notNegative("Options.Accuracy", o.Accuracy),
		o.checkWarmStart(p),
		within("Options.States", o.States, most),
		within("Options.Draws", o.Draws, draws.MaxCount),
		within("Options.NoiseSets", o.NoiseSets, 4096),
		within("Options.Fit", int(o.Fit), int(FitActions)),
		within("Options.Iterations", o.Iterations, paper.MaxIterations),
		within("Options.HeldOut", max(0, o.HeldOut), most),
		within("Options.Workers", o.Workers, math.MaxInt32),
	)
}

func (o Options) checkWarmStart(p *problem.Problem) error {
	switch w := o.WarmStart; {
	case w == nil:
		return nil
	case w.empty():
		return errors.New("riskavi: Options.WarmStart is empty; it must come from Solve, Evaluate or Load")
	case !p.Endless():
		return errors.New("riskavi: Options.WarmStart has no use with a Horizon; for a last value set Model.Terminal")
	case !w.problem.Resembles(p):
		return fmt.Errorf("riskavi: Options.WarmStart has %d coordinates and %d actions, and the model has %d and %d",
			w.problem.Dimensions(), len(w.problem.Actions), p.Dimensions(), len(p.Actions))
	}
	return nil
}

// checks reports whether a solution gets an Estimate.
func (o Options) checks() bool { return !o.SkipCheck && !o.Independent }

// solver checks the options, and returns their solver. The controller is nil unless it is to be evaluated.
func (o Options) solver(p *problem.Problem, measure risk.Measure, given Controller) (*solve.Solver, error) {
	if err := o.check(p); err != nil {
		return nil, err
	}
	options := solve.Options{Seed: o.Seed, Accuracy: o.Accuracy, SkipCheck: o.SkipCheck, Options: paper.Options{
		Family: o.Family, Sampler: o.Sampler.inner, States: o.States, Draws: o.Draws, NoiseSets: o.NoiseSets,
		HeldOut: o.HeldOut, Iterations: o.Iterations, Independent: o.Independent,
		FitValue: o.Fit == FitValue, FitActions: o.Fit == FitActions, Norm: o.Norm, Tolerance: o.Tolerance,
	}}
	if given != nil {
		options.Given = given.forProblem(p)
	}
	if w := o.WarmStart; w != nil {
		options.WarmStart = w.answer.Stages[0].Value
	}
	return solve.New(p, measure, options, parallel.Workers(o.Workers))
}
