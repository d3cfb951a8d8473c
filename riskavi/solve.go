package riskavi

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/riskavi/go-riskavi/riskavi/internal/archive"
	"github.com/riskavi/go-riskavi/riskavi/internal/fingerprint"
	"github.com/riskavi/go-riskavi/riskavi/internal/method"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/solve"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// ErrDiverged is matched by the error of a solve whose iterates grow without limit. That can happen with a
// family that overshoots its data.
var ErrDiverged = method.ErrDiverged

// Solve approximates the least nested risk of the model, and a policy that attains it. Print the solution,
// or look at its Estimate and Warnings. If the iteration diverges, the error matches [ErrDiverged].
func Solve(ctx context.Context, model Model, measure risk.Measure, options Options) (*Solution, error) {
	return run(ctx, model, nil, measure, options)
}

// Evaluate approximates the nested risk of following a policy. In the result, Value is that risk and Action
// is the policy's own. It always fits the value, and cannot be saved or checkpointed.
func Evaluate(
	ctx context.Context, model Model, policy Policy, measure risk.Measure, options Options,
) (*Solution, error) {
	controller, err := policy.controller(model, "Evaluate")
	if err != nil {
		return nil, err
	}
	return EvaluateController(ctx, model, controller, measure, options)
}

// EvaluateController is [Evaluate] for a policy that chooses controls.
func EvaluateController(
	ctx context.Context, model Model, controller Controller, measure risk.Measure, options Options,
) (*Solution, error) {
	switch {
	case controller == nil:
		return nil, errNoPolicy
	case options.Checkpoint != "":
		return nil, errors.New("riskavi: Options.Checkpoint is for Solve alone, " +
			"because a file cannot identify a policy")
	}
	options.Fit = FitValue
	return run(ctx, model, controller, measure, options)
}

func run(
	ctx context.Context, model Model, given Controller, measure risk.Measure, options Options,
) (*Solution, error) {
	if err := cmp.Or(model.Check(), measure.Err()); err != nil {
		return nil, err
	}
	p := model.problem()
	solver, err := options.solver(p, measure, given)
	if err != nil {
		return nil, err
	}
	header := options.header(model, measure)
	var checkpoint *archive.Checkpoint
	if options.Checkpoint != "" {
		checkpoint, err = resume(solver, p, model.Name, header, options)
		if err != nil {
			return nil, err
		}
		header = checkpoint.Header
	}
	var watched *solve.Estimate
	solver.Observe = func(state solve.State) {
		checkpoint.Note(state)
		if e := state.Current.Estimate; e != nil && e != watched && options.Watch != nil && options.checks() {
			watched = e
			options.Watch(Estimate(*e))
		}
	}
	if options.Progress != nil {
		solver.Count = func(done, left int) { options.Progress(done, done+left) }
	}

	err = solver.Run(ctx)
	switch {
	case err == nil:
		solution := newSolution(model, p, header, solver.State.Current)
		if err := checkpoint.Flush(); err != nil {
			return solution, fmt.Errorf("riskavi: the solve has finished, but its solution is not kept: %w", err)
		}
		return solution, nil
	case ctx.Err() == nil:
		return nil, err
	}

	err = errors.Join(err, checkpoint.Flush())
	if last := solver.Partial(); last != nil && options.Partial {
		return newSolution(model, p, header, *last), err
	}
	return nil, err
}

// resume takes up the checkpoint that the options name.
func resume(
	solver *solve.Solver, p *problem.Problem, name string, header archive.Header, options Options,
) (*archive.Checkpoint, error) {
	if name == "" {
		return nil, errUnnamed
	}
	if err := options.checkNamed(); err != nil {
		return nil, err
	}

	header.Fingerprint = fingerprint.Of(p)
	reader := archive.Reader{Problem: p, Identity: header.Model, Measure: header.Measure, Family: options.Family}
	return archive.Resume(options.Checkpoint, reader, header, solver)
}
