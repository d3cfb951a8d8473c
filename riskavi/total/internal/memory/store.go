package memory

import (
	"encoding/json"
	"errors"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/archive"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// Stored is a policy as a file holds it.
type Stored struct {
	form
	// Measure is that of the backups, and First is the first memory.
	Measure string          `json:"measure,omitempty"`
	First   float64         `json:"first,omitempty"`
	Result  json.RawMessage `json:"result,omitempty"`
	Neutral *Stored         `json:"neutral,omitempty"`

	// A file of format 1 has one of these instead.
	Plan   *firstPlan   `json:"plan,omitempty"`
	Nested *firstNested `json:"nested,omitempty"`
}

var errDamaged = errors.New("it is damaged: its parts do not agree")

// Store returns the policy as a file holds it.
func (p *Policy) Store() (s *Stored, err error) {
	if p.migrated != nil {
		return p.migrated, nil
	}
	s = &Stored{form: p.form, Measure: p.measure.String(), First: p.Result.Choice}
	if s.Result, err = archive.Embed(p.Result); err == nil && p.neutral != nil {
		s.Neutral, err = p.neutral.Store()
	}
	return s, err
}

// Restore returns the policy of a solve with a seed, having made sure that it is safe to run.
func (s *Stored) Restore(base *problem.Problem, seed uint64) (p *Policy, err error) {
	switch {
	case s == nil:
		return nil, errDamaged
	case s.Plan != nil || s.Nested != nil:
		return s.migrate(base)
	case s.Budget != nil && (s.Aversion != nil || !s.Budget.restore(base)):
		return nil, errDamaged
	case s.Aversion != nil && !(increasing(s.Aversion.Knots) && s.Aversion.Knots[0] >= 0 && s.Aversion.Guess > 0 && s.First > 0):
		return nil, errDamaged
	}

	p = newPolicy(base, s.form)
	if p.measure = risk.Parse(s.Measure); p.measure.Err() != nil {
		return nil, errDamaged
	}
	if p.Result, err = archive.Extract(p.problem, p.measure, seed, s.Result); err == nil && s.Neutral != nil {
		p.neutral, err = s.Neutral.Restore(base, seed)
	}
	p.Result.Choice = s.First
	return p, err
}

// restore makes the centre's mesh, and reports whether the budget suits a problem.
func (b *budget) restore(p *problem.Problem) bool {
	c := &b.Centre
	var err error
	if c.mesh, err = mesh.New(c.Axes); err != nil || len(c.Axes) != p.Dimensions() || len(c.Values) != p.Stages() {
		return false
	}
	misfit := func(values []float64) bool { return len(values) != c.mesh.Len() }
	sized := b.Loss.Tail > 0 && b.Loss.Tail < 1 && b.Width > 0 && b.Unit >= 0
	return sized && increasing(b.Knots) && !slices.ContainsFunc(c.Values, misfit)
}

func increasing(knots []float64) bool {
	_, err := mesh.New([][]float64{knots})
	return err == nil
}
