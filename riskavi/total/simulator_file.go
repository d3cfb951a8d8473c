package total

import (
	"errors"
	"fmt"

	"github.com/riskavi/go-riskavi/internal/sealed"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/internal/fingerprint"
	"github.com/riskavi/go-riskavi/riskavi/internal/solve"
	"github.com/riskavi/go-riskavi/riskavi/total/internal/memory"
)

var simulatorFormat = sealed.Format{Name: "riskavi simulator total solution", Version: 2}

type simulatorFile struct {
	Model    string         `json:"model"` // its identity
	Measure  string         `json:"measure"`
	Seed     uint64         `json:"seed"`
	Estimate solve.Estimate `json:"estimate"`
	Warnings []string       `json:"warnings"`
	Policy   *memory.Stored `json:"policy"`
	// Fingerprint is nil in the files of release c060221.
	Fingerprint *fingerprint.Fingerprint `json:"fingerprint,omitempty"`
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
	stamp := sim.stored
	if !sim.loaded {
		stamp = fingerprint.Of(sim.problem)
	}
	return simulatorFormat.Write(path, simulatorFile{
		Model: sim.model.Identity(), Measure: s.about.Measure, Seed: sim.seed,
		Estimate: *sim.policy.Result.Estimate, Warnings: fingerprint.WithoutWarning(s.Warnings), Policy: policy, Fingerprint: stamp,
	})
}

// Load reads what [Solution.Save] wrote for a simulator. It gives the same decisions, bit for bit. A file that
// is damaged, of a newer format or of a model with another [riskavi.Model.Identity] is an error. If the
// model's code has changed since, the solution has a warning.
func Load(path string, model riskavi.Model) (*Solution, error) {
	sim, err := newSimulator(model)
	if err != nil {
		return nil, err
	}
	var file simulatorFile
	err = simulatorFormat.Read(path, &file)
	if err == nil && file.Model != model.Identity() {
		err = fmt.Errorf("it is the solution of another model:\n  file: %s\n given: %s", file.Model, model.Identity())
	}
	if err == nil {
		sim.policy, err = file.Policy.Restore(sim.problem, file.Seed)
	}
	if err != nil {
		return nil, fmt.Errorf("total: %s: %w", path, err)
	}

	sim.seed, sim.loaded, sim.stored = file.Seed, true, file.Fingerprint
	result := &sim.policy.Result
	result.Estimate, result.Warnings = &file.Estimate, append(file.Warnings, file.Fingerprint.Warnings(sim.problem)...)
	return sim.solution(file.Measure)
}
