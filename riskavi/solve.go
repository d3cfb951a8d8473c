package riskavi

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/riskavi/internal/archive"
	"github.com/riskavi/go-riskavi/riskavi/internal/bellman"
	"github.com/riskavi/go-riskavi/riskavi/internal/fingerprint"
	"github.com/riskavi/go-riskavi/riskavi/internal/iterate"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// ErrDiverged is matched by the error of a solve whose iterates grow without limit. That can happen with a
// family that overshoots its data.
var ErrDiverged = iterate.ErrDiverged

// Solve approximates the least nested risk of the model, and a policy that attains it. Print the solution,
// or look at its Estimate and Warnings. If the iteration diverges, the error matches [ErrDiverged].
func Solve(ctx context.Context, model Model, measure risk.Measure, options Options) (*Solution, error) {
	return solve(ctx, model, nil, measure, options)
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
	return solve(ctx, model, controller, measure, options)
}

func solve(
	ctx context.Context, model Model, given Controller, measure risk.Measure, options Options,
) (*Solution, error) {
	if err := cmp.Or(model.Check(), measure.Err()); err != nil {
		return nil, err
	}
	p := model.problem()
	if p.Vanishing() && !measure.Monotone() {
		return nil, fmt.Errorf("riskavi: %v is not monotone, so it needs a Discount below 1 or a Horizon", measure)
	}
	var policy problem.Policy
	if given != nil {
		policy = given.forProblem(p)
	}
	plan, err := options.plan(p, policy)
	if err != nil {
		return nil, err
	}
	solver := &iterate.Solver{Plan: plan, Workers: bellman.NewWorkers(p, measure, parallel.Workers(options.Workers))}
	header := options.header(model, measure)
	var checkpoint *archive.Checkpoint
	if options.Checkpoint != "" {
		checkpoint, err = resume(solver, model, header, options)
		if err != nil {
			return nil, err
		}
		header = checkpoint.Header
	}
	solver.Observe = func(state iterate.State, left int) error {
		checkpoint.Note(state)
		if done := len(state.Current.History); options.Progress != nil {
			options.Progress(done, done+left)
		}
		return nil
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
func resume(solver *iterate.Solver, model Model, header archive.Header, options Options) (*archive.Checkpoint, error) {
	if model.Name == "" {
		return nil, errUnnamed
	}
	if err := options.checkNamed(); err != nil {
		return nil, err
	}

	p := solver.Workers.Problem
	header.Fingerprint = fingerprint.Of(p)
	reader := archive.Reader{Problem: p, Identity: header.Model, Measure: header.Measure, Family: options.Family}
	return archive.Resume(options.Checkpoint, reader, header, solver)
}
