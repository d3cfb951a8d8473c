package grid

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/method"
	"github.com/riskavi/go-riskavi/riskavi/internal/sample"
)

// Closed returns the plan of a problem with a memory whose model reaches only a few values of each coordinate, or else nil.
// Those are the nodes, and all the error then lies along the memory.
func Closed(ctx context.Context, job *method.Job, survey sample.Survey) (*Plan, error) {
	const mostWork = 3e7 // of a first sweep, since the memory will need ten times its knots
	p := job.Problem()
	if p.Memory == nil {
		return nil, nil
	}
	reach, err := Reachable(ctx, job)
	if reach == nil {
		return nil, err
	}

	axes := make([][]float64, p.Dimensions())
	for _, list := range reach.lists {
		axes = through(p.Coordinates, axes, list.Nodes())
	}
	axes[len(axes)-1] = p.Memory.Knots
	if size := mesh.Size(axes); 10*size > largestMesh(p) || sweepWork(job, size) > mostWork {
		return nil, nil
	}
	return &Plan{Axes: axes, Lattice: survey.Lattice, Closed: true}, nil
}

// surveyMemory takes the place of surveyBox for a problem with a memory, whose answer is for one start. Only the memory is
// then surveyed, in the states and periods that the policy visits.
//
// Each likely total makes a kink along that axis, and the best policy often lands on one. Interpolation lifts the value
// there, so the policy in hand keeps away, and its own paths show no error.
func (m *Method) surveyMemory() (b box) {
	const (
		lines = 256
		// share is that of the scale which the kinks may hide, and mostWork is that of a pass that is spent on them.
		share, mostWork = 2e-4, 3e6
	)
	p, r := m.job.Problem(), m.report
	rng := rand.New(rand.NewPCG(draws.ForProbes.Seed(m.job.Seed, m.plan.Passes), 0))
	var marks []mesh.Mark
	for _, pick := range r.Pick(lines, nil, rng) {
		v := r.Visits[pick.Index]
		marks = append(marks, mesh.Mark{State: v.State, Profile: m.profile(v.Period)})
	}

	// The errors of different periods lie in different places, and so add up about as random ones do.
	allowed, last := share*r.Scale, p.Dimensions()-1
	vars := slices.Clone(p.Coordinates)
	vars[last].Whole = m.plan.Lattice[last]
	b.survey = mesh.SurveyAlong(m.mesh, vars, last, marks, allowed/math.Sqrt(max(1, r.Periods)), p.Memory.Finest)
	b.work = mostWork
	b.unfinished = b.survey.Worst() > 2 && 1.5*m.work < mostWork
	return b
}
