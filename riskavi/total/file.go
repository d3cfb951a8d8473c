package total

import (
	"errors"
	"fmt"
	"slices"

	"github.com/riskavi/go-riskavi/internal/sealed"
	"github.com/riskavi/go-riskavi/riskavi/finite"
)

var finiteFormat = sealed.Format{Name: "riskavi finite total solution", Version: 1}

type finiteFile struct {
	Model    string   `json:"model"` // its fingerprint
	About    about    `json:"about"`
	Value    float64  `json:"value"`
	Bound    float64  `json:"bound"`
	Warnings []string `json:"warnings"`
	Plan     plan     `json:"plan"`
}

// Save writes the solution to a file, whole or not at all. A simulator needs a Name for that.
func (s *Solution) Save(path string) error {
	if s.empty() {
		return errEmpty
	}
	if s.simulator != nil {
		return s.saveSimulator(path)
	}
	return finiteFormat.Write(path, finiteFile{
		Model:    s.model.fingerprint(),
		About:    s.about,
		Value:    s.Value,
		Bound:    s.Bound,
		Warnings: s.Warnings,
		Plan:     s.plan,
	})
}

// LoadFinite reads what [Solution.Save] wrote for a finite model, which must be the same.
func LoadFinite(path string, model *finite.Model) (*Solution, error) {
	m, err := newModel(model)
	if err != nil {
		return nil, err
	}
	var file finiteFile
	err = finiteFormat.Read(path, &file)
	if err == nil {
		err = file.check(m)
	}
	if err != nil {
		return nil, fmt.Errorf("total: %s: %w", path, err)
	}
	return &Solution{
		Value:    file.Value,
		Bound:    file.Bound,
		Action:   m.actionName(file.Plan.action(0, file.About.Start, file.Plan.Budget)),
		Warnings: file.Warnings,
		model:    m,
		about:    file.About,
		plan:     file.Plan,
	}, nil
}

// check makes sure that the file is of the model, and that running its plan stays within its slices.
func (f finiteFile) check(m *model) error {
	if f.Model != m.fingerprint() {
		return errors.New("it is the solution of another model")
	}
	damaged := errors.New("it is damaged: its sizes do not agree")
	states, p := len(m.states), f.Plan
	unknown := func(action int32) bool { return action < noAction || int(action) >= len(m.actions) }
	lasts := f.About.Horizon == len(p.Periods) && p.Later == nil || f.About.Horizon == 0 && len(p.Later) == states
	if len(p.Periods) == 0 || !lasts || slices.ContainsFunc(p.Later, unknown) {
		return damaged
	}
	for _, r := range p.Periods {
		ordered := len(r.Ends) == states && slices.IsSorted(r.Ends)
		if !ordered || r.Ends[0] < 0 || int(r.Ends[states-1]) != len(r.Actions) {
			return damaged
		}
		for state := range states {
			first, end := r.of(state)
			if p.covers(state) != (first < end) || end-first > 1 && len(r.From) != len(r.Actions) {
				return damaged
			}
		}
		if slices.ContainsFunc(r.Actions, unknown) {
			return damaged
		}
	}
	if f.About.Start < 0 || f.About.Start >= states || !p.covers(f.About.Start) {
		return damaged
	}
	return nil
}
