package total

import (
	"errors"
	"fmt"

	"github.com/riskavi/go-riskavi/internal/sealed"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/internal/iterate"
	"github.com/riskavi/go-riskavi/riskavi/total/internal/grid"
)

var simulatorFormat = sealed.Format{Name: "riskavi simulator total solution", Version: 1}

type simulatorFile struct {
	Model    string           `json:"model"` // its identity
	Measure  string           `json:"measure"`
	Seed     uint64           `json:"seed"`
	Estimate iterate.Estimate `json:"estimate"`
	Warnings []string         `json:"warnings"`
	Policy   grid.Stored      `json:"policy"`
}

func (s *Solution) saveSimulator(path string) error {
	sim := s.simulator
	if sim.model.Name == "" {
		return errors.New("total: to be kept in a file, a model needs a Name")
	}
	policy, err := sim.policy.Store()
	if err != nil {
		return fmt.Errorf("total: writing %s: %w", path, err)
	}
	return simulatorFormat.Write(path, simulatorFile{
		Model: sim.model.Identity(), Measure: s.about.Measure, Seed: sim.seed,
		Estimate: sim.estimate, Warnings: s.Warnings, Policy: policy,
	})
}

// Load reads what [Solution.Save] wrote for a simulator. It gives the same decisions, bit for bit. A file that
// is damaged, of a newer format or of a model with another [riskavi.Model.Identity] is an error.
func Load(path string, model riskavi.Model) (*Solution, error) {
	sim, err := newSimulator(model)
	if err != nil {
		return nil, err
	}
	var file simulatorFile
	var policy grid.Policy
	err = simulatorFormat.Read(path, &file)
	if err == nil && file.Model != model.Identity() {
		err = fmt.Errorf("it is the solution of another model:\n  file: %s\n given: %s", file.Model, model.Identity())
	}
	if err == nil {
		policy, err = file.Policy.Restore(sim.problem)
	}
	if err != nil {
		return nil, fmt.Errorf("total: %s: %w", path, err)
	}
	sim.seed = file.Seed
	return sim.solution(file.Measure, grid.Answer{Estimate: file.Estimate, Warnings: file.Warnings, Policy: policy})
}
