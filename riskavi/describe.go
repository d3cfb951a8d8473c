package riskavi

import (
	"errors"
	"fmt"

	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/internal/archive"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// stored returns the options as files hold them: those that are set and affect the result, but for the seed.
// The options must have passed their check.
func (o Options) stored() archive.Options {
	set := archive.Options{}
	for name, value := range map[string]any{
		"accuracy": o.Accuracy, "skip_check": o.SkipCheck, "states": o.States, "draws": o.Draws,
		"independent": o.Independent, "noise_sets": o.NoiseSets, "norm": o.Norm, "iterations": o.Iterations,
		"tolerance": o.Tolerance, "held_out": o.HeldOut,
	} {
		if text := fmt.Sprint(value); text != "0" && text != "false" {
			set[name] = text
		}
	}

	if o.HeldOut < 0 {
		set["held_out"] = "none"
	}
	if o.Family != nil {
		set["family"] = o.Family.String()
	}
	if o.Sampler.inner.Given() {
		set["sampler"] = o.Sampler.String()
	}
	if o.Fit != FitDefault {
		set["fit"] = map[Fit]string{FitValue: "value", FitActions: "actions"}[o.Fit]
	}
	if w := o.WarmStart; w != nil {
		set["warm_start"] = archive.DigestOfValues(w.answer)
	}
	return set
}

// checkNamed reports whether a file can stand for the code in the options.
func (o Options) checkNamed() error {
	unnamed := o.Sampler.inner.Unnamed
	switch family := o.Family.(type) {
	case approx.Features:
		unnamed = unnamed || family.Name == ""
	case *approx.Features:
		unnamed = unnamed || family.Name == ""
	case approx.Mapped:
		unnamed = unnamed || family.Name == ""
	case *approx.Mapped:
		unnamed = unnamed || family.Name == ""
	}
	if unnamed {
		return errors.New("riskavi: to be kept in a file, a family or distribution of your own needs a name")
	}
	return nil
}

// describe returns, by name, the options that are set and affect the result of a solve, but for the seed. It is
// an error if they make no sense for the model, or hold code that has no name to stand for it.
func (o Options) describe(model Model) (archive.Options, error) {
	if err := model.Check(); err != nil {
		return nil, err
	}
	if _, err := o.solver(model.problem(), risk.Mean(), nil); err != nil {
		return nil, err
	}
	return o.stored(), o.checkNamed()
}

// header says what a solve is asked. It has no fingerprint yet, since only a file needs one.
func (o Options) header(model Model, measure risk.Measure) archive.Header {
	set := o.stored()
	return archive.Header{
		Model: model.Identity(), Measure: measure,
		Settings: archive.Settings{Seed: o.Seed, Set: set, Solver: set.Solver()},
	}
}
