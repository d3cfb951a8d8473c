package riskavi

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

// progress is what an unfinished solve needs, beyond its iterate, to resume.
type progress struct {
	States [][]float64 `json:"states"`
	Fitted int         `json:"fitted"`
	Size   float64     `json:"size"`
}

// A keeper writes checkpoints. A nil keeper does nothing.
type keeper struct {
	path    string
	pending func() saved // the last finished iteration, if it is not written yet
	due     time.Time
}

// resume takes up the checkpoint, if there is one.
func (s *solver) resume() (*keeper, error) {
	if s.Checkpoint == "" {
		return nil, nil
	}
	if err := cmp.Or(s.named(), pick(s.model.Name == "", errUnnamed, nil)); err != nil {
		return nil, err
	}
	old, content, err := load(s.Checkpoint, *s.model, LoadOptions{s.measure, s.Family})
	switch p := content.Progress; {
	case missing(err):
	case err != nil:
		return nil, err
	case content.Settings != s.settings:
		return nil, fmt.Errorf("riskavi: the checkpoint %s has other settings:\n  file: %+v\n given: %+v", s.Checkpoint, content.Settings, s.settings)
	case old.Stop != running:
		s.Solution = old
	case p == nil || p.Fitted < 1 || p.Fitted > len(p.States) || slices.ContainsFunc(p.States, func(x []float64) bool { return len(x) != len(s.model.Low) }):
		return nil, fmt.Errorf("riskavi: the checkpoint %s is damaged", s.Checkpoint)
	default:
		s.Solution, s.states, s.fitted, s.size = old, p.States, p.Fitted, p.Size
	}
	return &keeper{path: s.Checkpoint}, nil
}

// keep notes a finished iteration, and writes it if it is the last or is due.
func (k *keeper) keep(s *solver, last bool) error {
	if k == nil {
		return nil
	}
	solution, p := s.with(slices.Clone(s.stages)...), &progress{s.states, s.fitted, s.size}
	k.pending = func() saved {
		content := solution.content()
		if !last {
			content.Progress = p
		}
		return content
	}
	if last || time.Now().After(k.due) {
		return k.flush()
	}
	return nil
}

func (k *keeper) flush() error {
	if k == nil || k.pending == nil {
		return nil
	}
	start := time.Now()
	err := solutionFormat.Write(k.path, k.pending())
	k.pending, k.due = nil, time.Now().Add(20*time.Since(start))
	return err
}
