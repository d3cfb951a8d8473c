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
	// The memory will need so many times its first knots, which the work of a first sweep must leave room for.
	const finer, mostWork = 10, 3e7
	p := job.Problem()
	if p.Memory == nil {
		return nil, nil
	}
	reach, err := Reachable(ctx, job, MostListing)
	if reach == nil {
		return nil, err
	}

	axes := make([][]float64, p.Dimensions())
	for _, list := range reach.lists {
		axes = through(p.Coordinates, axes, list.Nodes())
	}
	axes[len(axes)-1] = p.Memory.Knots

	// A table should show every value of a short coordinate, unless there are many of those.
	fuller := slices.Clone(axes)
	for i, v := range p.Coordinates {
		if short(v) {
			fuller[i] = mesh.Even(v, math.MaxInt32)
		}
	}
	for _, axes := range [][][]float64{fuller, axes} {
		if size := mesh.Size(axes); finer*size <= largestMesh(p) && sweepWork(job, size) <= mostWork {
			return &Plan{Axes: axes, Lattice: survey.Lattice, Closed: true}, nil
		}
	}
	return nil, nil
}

// surveyMemory takes the place of surveyBox for a problem with a memory, whose answer is for one start. Only the memory is
// then surveyed, in the states and periods that the policy visits.
//
// Each likely total makes a kink along that axis, and the best policy often lands on one. Interpolation lifts the value
// there, so the policy in hand keeps away, and its own paths show no error.
func (m *Method) surveyMemory() box {
	const (
		// mostWork is that of a pass up to which the kinks get their nodes. It takes about a tenth of a second.
		mostWork = 3e6
		// tolerated is the excess that is not worth a pass of its own.
		tolerated = 2
	)
	survey := m.surveyAlong(len(m.plan.Axes) - 1)
	return box{survey: survey, work: mostWork, unfinished: survey.Worst() > tolerated && 1.5*m.work < mostWork}
}

// surveyAlong surveys one axis, on the lines through some of the check's visits.
func (m *Method) surveyAlong(axis int) *mesh.Survey {
	// share is that of the scale which the cells may hide.
	const lines, share = 256, 2e-4
	p, r := m.job.Problem(), m.report
	rng := rand.New(rand.NewPCG(draws.ForProbes.Seed(m.job.Seed, m.plan.Passes), 0))
	var marks []mesh.Mark
	for _, pick := range r.Pick(lines, nil, rng) {
		v := r.Visits[pick.Index]
		marks = append(marks, mesh.Mark{State: v.State, Profile: m.profile(v.Period)})
	}

	// The errors of different periods lie in different places, and so add up about as random ones do.
	allowed, finest := share*r.Scale/math.Sqrt(max(1, r.Periods)), 0.0
	if axis == p.Dimensions()-1 {
		finest = p.Memory.Finest
	}
	return mesh.SurveyAlong(m.mesh, variables(p, m.plan.Lattice), axis, marks, allowed, finest)
}

// offKink is what a first memory may lose by keeping clear of a kink that the grid blurs. That loss is of the first order
// in the blur, so it falls slowly, and as much is taken to be left as the last refinement gained.
func (m *Method) offKink() float64 {
	const blurs = 3 // the distance that it keeps, in errors of interpolation
	if m.job.Problem().Memory == nil || m.plan.Passes == 0 {
		return 0
	}
	return min(m.report.MovedFrom(m.plan.Risk), blurs*m.blame)
}
