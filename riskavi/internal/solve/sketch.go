package solve

import (
	"context"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/grid"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/method"
)

// Sketch solves on a first grid, with no check, in place of Run. It returns nil unless that takes under about a second.
func (s *Solver) Sketch(ctx context.Context) (*backup.Answer, error) {
	const mostWork, sweeps = 1e7, 4 // with no horizon, it takes a few sweeps
	if err := s.begin(ctx); err != nil {
		return nil, err
	}
	job := s.jobOf(*s.State.Progress)
	job.Note = func(method.Iteration, *backup.Answer, int) {}
	plan, err := s.firstGrid(ctx, &job)
	if plan == nil || mesh.Size(plan.Axes)*float64(max(sweeps, s.problem().Stages()))*job.Deciding() > mostWork {
		return nil, err
	}
	answer, _, err := grid.New(&job, plan).Solve(ctx)
	return answer, err
}
