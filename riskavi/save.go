package riskavi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/internal/archive"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/fingerprint"
	"github.com/riskavi/go-riskavi/riskavi/internal/solve"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// Identity is the text by which files know the model: its name, version and parameters, and the fields that
// are not code.
func (m Model) Identity() string {
	var parameters []string
	for _, name := range slices.Sorted(maps.Keys(m.Parameters)) {
		parameters = append(parameters, fmt.Sprintf("%q:%v", name, m.Parameters[name]))
	}
	low, high := limitsOf(m.coordinates())
	text := fmt.Sprintf("name=%q version=%q parameters={%s} low=%v high=%v actions=%q discount=%v horizon=%d "+
		"start=%v cost_range=%v",
		m.Name, m.Version, strings.Join(parameters, ","), low, high, m.Actions,
		m.Discount, m.Horizon, m.Start, m.CostRange)

	// What follows appears only where it is used, so that a model keeps the identity that it has had.
	for i, v := range m.State {
		if v.Whole {
			text += fmt.Sprintf(" whole%d=%q", i+1, v.Levels)
		}
	}
	for _, v := range m.Controls {
		text += fmt.Sprintf(" control=(%q %v %v whole=%t %q)", v.Name, v.Low, v.High, v.Whole, v.Levels)
	}
	if m.Average {
		text += " average"
	}
	if m.RandomStart != nil {
		text += " random_start"
	}
	return text
}

var errUnnamed = errors.New("riskavi: to be kept in a file, a model needs a Name")

// Save writes the solution to a file, which appears whole or not at all.
func (s *Solution) Save(path string) error {
	if s.empty() {
		return errors.New("riskavi: there is no solution to save")
	}
	if _, given := s.answer.Stages[0].Policy.(backup.Given); given {
		return errors.New("riskavi: an evaluation cannot be saved, because its policy is code; write its Table instead")
	}
	if s.model.Name == "" {
		return errUnnamed
	}

	header, result := s.header, s.result()
	// A solve takes no fingerprint unless it has a file. A solution from an earlier release stays without one,
	// since nothing shows that today's code is what it solved.
	if header.Fingerprint == nil && header.Settled == "" {
		header.Fingerprint = fingerprint.Of(s.problem)
	}
	result.Warnings = fingerprint.WithoutWarning(result.Warnings)
	return archive.Write(path, header, solve.State{Current: result})
}

// LoadOptions supply the code that a file knows by name alone.
type LoadOptions struct {
	// Measure is needed if it is, or mixes, a custom one.
	Measure risk.Measure
	// Family is needed if it is approx.Features or approx.Mapped.
	Family approx.Family
}

// Load reads a saved solution of the model. It gives the same values and decisions, bit for bit. A file that
// is damaged, of a newer format or of a model with another [Model.Identity] is an error.
//
// If the model's code has changed since, the solution has its saved values and a warning. So has a solution of
// one of the model's [Model.Revisions], which stays a solution of that revision.
func Load(path string, model Model, options LoadOptions) (*Solution, error) {
	solution, err := load(path, model, options)
	var other archive.OtherModelError
	if !errors.As(err, &other) || model.Revisions == nil {
		return solution, err
	}

	for _, revision := range model.Revisions(model.clone()) {
		if revision.Model.Identity() != other.Held {
			continue
		}
		solution, err := load(path, revision.Model, options)
		if err != nil {
			return nil, err
		}
		warning := "this is the solution of an earlier revision of the model: " + revision.Change +
			"; solve again for today's answer"
		if !slices.Contains(solution.Warnings, warning) {
			solution.Warnings = append(solution.Warnings, warning)
		}
		return solution, nil
	}
	return nil, err
}

func load(path string, model Model, options LoadOptions) (*Solution, error) {
	if err := model.Check(); err != nil {
		return nil, err
	}
	p := model.problem()
	reader := archive.Reader{Problem: p, Identity: model.Identity(), Measure: options.Measure, Family: options.Family}
	header, state, err := reader.Read(path)
	switch {
	case err != nil:
		return nil, err
	case state.Progress != nil:
		return nil, fmt.Errorf("riskavi: %s is the checkpoint of an unfinished solve; "+
			"resume it with Options.Checkpoint", path)
	}

	state.Current.Warnings = append(state.Current.Warnings, header.Fingerprint.Warnings(p)...)
	return newSolution(model, p, header, state.Current), nil
}

// SolveCached is [Solve] with the result kept in a folder, for the cells of a notebook to share. The key is the
// model's identity, the measure, the seed, the options that are set, and the version of the solver. It solves
// again if the model's code has changed, which it tells from some thousands of transitions on fixed draws.
//
// An interrupted solve resumes where it was. If the solution cannot be written, it is returned with the error.
func SolveCached(
	ctx context.Context, folder string, model Model, measure risk.Measure, options Options,
) (*Solution, error) {
	_, err := options.describe(model)
	if err = cmp.Or(err, measure.Err()); err != nil {
		return nil, err
	}
	if options.Checkpoint != "" {
		return nil, errors.New("riskavi: SolveCached keeps its own checkpoint, so leave Options.Checkpoint empty")
	}
	options.Checkpoint = archive.CacheEntry(folder, options.header(model, measure), model.problem())
	return Solve(ctx, model, measure, options)
}
