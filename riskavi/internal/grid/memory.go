package grid

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
)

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
	b.hidden = allowed * min(1, b.survey.Worst())
	b.work = mostWork
	b.unfinished = b.survey.Worst() > 2 && 1.5*m.work < mostWork
	return b
}
