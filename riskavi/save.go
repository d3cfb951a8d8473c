package riskavi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/internal/archive"
	"github.com/riskavi/go-riskavi/riskavi/internal/bellman"
	"github.com/riskavi/go-riskavi/riskavi/internal/iterate"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// Identity is the text by which files know the model: its name, version and parameters, and the fields that
// are not code.
func (m Model) Identity() string {
	var parameters []string
	for _, name := range slices.Sorted(maps.Keys(m.Parameters)) {
		parameters = append(parameters, fmt.Sprintf("%q:%v", name, m.Parameters[name]))
	}
	low, high := limitsOf(m.Coordinates())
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
	if _, given := s.answer.Stages[0].Policy.(bellman.Given); given {
		return errors.New("riskavi: an evaluation cannot be saved, because its policy is code; write its Table instead")
	}
	if s.model.Name == "" {
		return errUnnamed
	}
	return archive.Write(path, s.problem, s.header, iterate.State{Current: s.result()})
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
func Load(path string, model Model, options LoadOptions) (*Solution, error) {
	if err := model.Check(); err != nil {
		return nil, err
	}
	p := model.problem()
	reader := archive.Reader{Problem: p, Identity: model.Identity(), Measure: options.Measure, Family: options.Family}
	// A model from a log may now have a smooth hazard, which the first release's Version knew nothing of.
	earlier := model
	earlier.Version, _, _ = strings.Cut(model.Version, "+smooth.")
	reader.Earlier = earlier.Identity()
	header, state, err := reader.Read(path)
	switch {
	case err != nil:
		return nil, err
	case state.Progress != nil:
		return nil, fmt.Errorf("riskavi: %s is the checkpoint of an unfinished solve; "+
			"resume it with Options.Checkpoint", path)
	}
	return newSolution(model, p, header, state.Current), nil
}

// SolveCached is [Solve] with the result kept in a folder, for the cells of a notebook to share. The key is the
// model's identity, the measure, the seed, every option that affects the result, and the version of the solver.
// It cannot see the model's code, so change Model.Version with that. An interrupted solve resumes where it was.
func SolveCached(
	ctx context.Context, folder string, model Model, measure risk.Measure, options Options,
) (*Solution, error) {
	description, err := options.Describe(model)
	if err = cmp.Or(err, measure.Err()); err != nil {
		return nil, err
	}
	if options.Checkpoint != "" {
		return nil, errors.New("riskavi: SolveCached keeps its own checkpoint, so leave Options.Checkpoint empty")
	}
	key := archive.Digest(fmt.Sprintln(model.Identity(), measure.Identity(), options.Seed, description))
	options.Checkpoint = filepath.Join(folder, key+".json")
	return Solve(ctx, model, measure, options)
}
