package grid

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/method"
	"github.com/riskavi/go-riskavi/riskavi/internal/noise"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A Plan is the grid of a pass, and what the passes before it showed.
type Plan struct {
	Axes [][]float64 `json:"axes"`
	// Lattice marks the coordinates that have taken only whole values, whether or not the model says so.
	Lattice []bool `json:"lattice"`
	// Fixed says that the user chose the axes.
	Fixed bool `json:"fixed,omitempty"`
	// Closed says that every state that the model can reach is a node, apart from its memory.
	Closed bool `json:"closed,omitempty"`
	// Aggregated lists the axes whose nodes share their backups.
	Aggregated []int `json:"aggregated,omitempty"`
	// Passes counts those before, Blame is the error of interpolation in the last, and Risk is its policy's.
	Passes int     `json:"passes,omitempty"`
	Blame  float64 `json:"blame,omitempty"`
	Risk   float64 `json:"risk,omitempty"`
	// Work is that of solving in the passes before.
	Work float64 `json:"work,omitempty"`
	// Felt is the share of its blame that the last pass counted.
	Felt float64 `json:"felt,omitempty"`
}

// Fixed returns the plan of a user's own axes.
func Fixed(p *problem.Problem, axes [][]float64) *Plan {
	plan := &Plan{Axes: axes, Fixed: true}
	for _, v := range p.Coordinates {
		plan.Lattice = append(plan.Lattice, v.Whole)
	}
	return plan
}

// Fits reports whether a plan that was read from a file is safe to use on a problem.
func (plan *Plan) Fits(p *problem.Problem) bool {
	d := p.Dimensions()
	misfit := func(axis int) bool { return axis < 0 || axis >= d }
	return len(plan.Axes) == d && len(plan.Lattice) == d && !slices.ContainsFunc(plan.Aggregated, misfit)
}

// Complete reports whether every state is a node.
func (plan *Plan) Complete(p *problem.Problem) bool {
	for i, v := range p.Coordinates {
		if !v.Whole || float64(len(plan.Axes[i])) != v.High-v.Low+1 {
			return false
		}
	}
	return true
}

// A Method is one pass on a mesh.
type Method struct {
	job  *method.Job
	plan *Plan

	mesh    *mesh.Mesh
	endless *endless // nil with a horizon
	answer  *backup.Answer
	work    float64 // of solving

	report     *check.Report
	fromNodes  bool
	refinement *mesh.Refinement
	blame      float64
	assessed   float64
	box        box
	separated  []int // the aggregated axes that have turned out to matter
}

// New returns the pass of a plan, which Refine changes to that of the next.
func New(job *method.Job, plan *Plan) *Method { return &Method{job: job, plan: plan} }

// Need keeps a sweep within about a second. The first grid is only a first look.
func (m *Method) Need() noise.Need {
	const mostWork = 2e7
	backups := max(64, mesh.Size(m.plan.Axes)) * float64(m.job.Problem().Stages()) * m.job.Searching()
	need := noise.Need{Sets: 1, Most: max(noise.FirstLook.Least, mostWork/backups)}
	if m.answer != nil { // the grid was made as fine as the draws in hand allow
		need.Most = max(need.Most, 1.25*m.job.Draws()*max(1, m.job.Rule.Dearness))
	}
	if design := m.job.Rule.Design; design != nil && design.HasRows() { // a search exploits the gaps between fewer rows
		need.Least = noise.FirstLook.Least
	}
	if m.answer == nil && !m.plan.Fixed && need.Most >= noise.FirstLook.Most {
		return noise.FirstLook
	}
	return need
}

// Solve solves on the mesh.
func (m *Method) Solve(ctx context.Context) (_ *backup.Answer, stop method.Stop, err error) {
	if m.mesh, err = mesh.New(m.plan.Axes); err != nil {
		return nil, stop, err
	}
	t, err := newTable(m.job, m.mesh, m.plan.Aggregated...)
	if err != nil {
		return nil, stop, err
	}

	t.exact = m.plan.Complete(m.job.Problem()) || m.plan.Fixed
	before := m.job.Workers.Work()
	defer func() { m.work = m.job.Workers.Work() - before }()
	if p := m.job.Problem(); !p.Endless() {
		if m.job.Settings.Effort.Exhaustive(p) && p.Horizon > 1 {
			t.keepTransitions()
		}
		m.answer, err = solveBackwards(ctx, m.job, func(int) (*table, error) { return t, nil })
		return m.answer, method.Horizon, err
	}
	if m.endless, err = newEndless(t); err == nil {
		m.answer, stop, err = m.endless.solve(ctx)
	}
	return m.answer, stop, err
}

// Prepare gives the check the policy's visits to the nodes, and asks for rollouts where the value may have teeth.
func (m *Method) Prepare(ctx context.Context, c *check.Check) (err error) {
	// A user's grid may have cells far wider than a step, whose insides only paths would reach.
	if m.fromNodes = m.endless != nil && c.Random && !m.plan.Fixed; m.fromNodes {
		c.Occupancy, err = m.endless.occupancy(ctx, c.Starts)
	}

	switch {
	case m.plan.Fixed:
	case m.plan.Passes == 0:
		c.Felt = mostFelt
	default:
		c.Felt = leastFelt
	}

	// Continuous noise smooths a value. Without it, a jump in the cost comes back as a tooth of the value at every
	// state that leads to the jump. Interpolation wears the teeth down a little in each period, and a policy that
	// keeps to the nodes has no residual to show that.
	p := m.job.Problem()
	c.Rollouts = c.Chooses && c.Design.Exact() && !m.job.Settings.Effort.Exhaustive(p) && p.Horizon != 1
	return err
}

// Assess shares out the error among the cells, and surveys the rest of the box.
func (m *Method) Assess(ctx context.Context, report *check.Report) (a method.Assessment, err error) {
	m.report = report
	m.refinement = m.blameCells()
	m.blame = max(m.refinement.Blame(), report.Roughness)
	m.assessed = m.felt()*m.blame + report.Unexplained() + report.Hidden
	m.assessed = max(m.assessed, m.offKink())
	a.Error, a.Exact = m.assessed, m.plan.Complete(m.job.Problem())

	if m.endless != nil {
		if a.Endings, err = m.endless.endings(ctx); err != nil {
			return a, err
		}
	}
	if m.plan.Fixed {
		return a, nil
	}
	m.answer.Checked = m.checked()
	if m.separated, err = m.separate(ctx); err != nil {
		return a, err
	}
	m.box, err = m.surveyBox(ctx)
	a.Unfinished = m.box.unfinished || m.separated != nil
	return a, err
}

// These bound felt, which is the most until two grids have shown it.
const leastFelt, mostFelt = 0.05, 0.5

// felt is the share of the error of interpolation that is felt in the policy's risk. The check corrects the value for
// that error, so what is left is the gain of a better policy that it hides. That is far smaller if the value is smooth.
// As in Richardson's extrapolation, two grids show the share: by how far the risk moved while the error fell.
func (m *Method) felt() float64 {
	const margin = 3
	fallen := m.plan.Blame - m.blame
	if m.plan.Passes == 0 || !(fallen > m.blame) {
		return cmp.Or(m.plan.Felt, mostFelt)
	}
	return max(leastFelt, min(margin*m.report.MovedFrom(m.plan.Risk)/fallen, mostFelt))
}

// profile returns the values of a period at the nodes.
func (m *Method) profile(period int) mesh.Profile {
	value := m.answer.Stage(m.job.Problem(), period).Value.(backup.Gridded)
	return mesh.Profile{Values: value.Values, Infinite: m.answer.Infinite(), Dead: value.Dead}
}

func (m *Method) blameCells() *mesh.Refinement {
	p, report := m.job.Problem(), m.report
	// Between whole numbers there is nothing to gain, as long as the visits keep to them.
	whole := slices.Clone(m.plan.Lattice)
	marks := make([]mesh.Mark, len(report.Visits)+len(report.Elsewhere))
	for k, v := range slices.Concat(report.Visits, report.Elsewhere) {
		marks[k] = mesh.Mark{
			State: v.State, Profile: m.profile(v.Period), Weight: v.Weight, Residual: v.Measured * math.Abs(v.Own),
			Chosen: !v.First && m.job.Searching() > 1,
		}
		if v.Forbidden {
			marks[k].Residual = v.Measured * report.Scale
		}
		for i, x := range v.State {
			whole[i] = whole[i] && x == math.Floor(x)
		}
	}
	refinement := mesh.NewRefinement(m.mesh, variables(p, whole), marks)
	for i := 0; m.plan.Closed && i < p.Dimensions()-1; i++ {
		refinement.Acquit(i)
	}
	refinement.FromNodes = m.fromNodes
	return refinement
}

// checked returns the range of each coordinate in which the value holds, or nil for a bounded box. Beyond the ends of
// an axis the value is taken to be constant, which spoils it some way inside them. So it holds where the policy goes.
func (m *Method) checked() (ranges []problem.Interval) {
	p := m.job.Problem()
	if p.Bounded() {
		return nil
	}
	ranges = m.report.Visited()
	for i, v := range p.Coordinates {
		nodes := m.plan.Axes[i]
		if nodes[0] == v.Low {
			ranges[i] = ranges[i].With(v.Low)
		}
		if nodes[len(nodes)-1] == v.High {
			ranges[i] = ranges[i].With(v.High)
		}
	}
	return ranges
}

// Refine splits the cells that the check blames, and then those that are too coarse elsewhere in the box.
func (m *Method) Refine(request method.Request) bool {
	const (
		mostPasses = 24
		// A coarse grid says little of where a fine one needs its nodes, so it grows by steps.
		growth = 6
		// leastShare is the least part of the error that one refinement tries to leave.
		leastShare = 1.0 / 64
	)
	p, old := m.job.Problem(), *m.plan
	if old.Fixed || old.Passes == mostPasses {
		return false
	}
	idle, spared := m.idleAxes()
	aggregated, fewer := m.toAggregate(idle)
	size, perNode := float64(m.mesh.Len()), m.work/float64(m.mesh.Len())*request.Dearer/fewer
	affordable := spared * min(m.largest(), request.Work/perNode)
	if m.hopeless(request, affordable/size) {
		return false
	}

	lattice, axes := variables(p, old.Lattice), slices.Clone(old.Axes)
	largest := min(affordable, spared*growth*max(size, 64))
	if ofCells := m.assessed - m.report.Hidden; ofCells > request.Error/2 && m.assessed > request.Error {
		axes = m.refinement.Axes(max(leastShare, min(request.Error/ofCells, 0.25)), largest)
	}
	if m.assessed > request.Error {
		axes = m.withDetours(lattice, axes, 1.5*largest)
	}
	if longer := extended(lattice, axes, m.report); mesh.Size(longer) <= 2*affordable {
		axes = longer
	}
	axes = m.box.refined(m, axes, perNode/spared, affordable)
	grown := mesh.Size(axes) / size
	for _, i := range idle {
		axes[i] = coarsened(p, i, axes[i])
	}

	*m.plan = Plan{
		Axes: axes, Lattice: old.Lattice, Closed: old.Closed, Aggregated: aggregated,
		Passes: old.Passes + 1, Blame: m.blame, Risk: m.report.Told(), Felt: m.felt(), Work: old.Work + m.work,
	}
	return m.separated != nil || grown > 1.5 || grown > 1 && size < affordable/2
}

// largest is the most nodes that fit in memory.
func (m *Method) largest() float64 {
	const mostEntries = 2e7 // of a policy's chain
	most := largestMesh(m.job.Problem())
	if m.endless != nil {
		most = min(most, mostEntries/max(1, m.endless.entries/float64(m.mesh.Len())))
	}
	return most
}

// hopeless reports whether a grid that is so many times larger would still have an error that is not acceptable, in
// so many dimensions that another method does better. The error falls with the square of the cells' width.
func (m *Method) hopeless(request method.Request, larger float64) bool {
	// Putting the nodes where the policy goes gains about this much more.
	const adapting = 10
	// A coarse grid's error says little of a fine one's, so it goes on while it takes under a second.
	const cheap = 3e7
	dimensions := float64(m.refinement.Dimensions())
	return m.work > cheap && dimensions > 2 && m.assessed*math.Pow(larger, -2/dimensions) > adapting*request.Acceptable
}

// withDetours adds nodes along the paths of the best detours, on which their values are then exact.
func (m *Method) withDetours(vars []problem.Variable, axes [][]float64, largest float64) [][]float64 {
	detours, enough := m.report.Detours, 2*mesh.Size(axes) // a detour that is taken may make the others needless
	for _, detour := range detours {
		finer := through(vars, axes, detour.Path)
		if m.report.Hidden < m.assessed/4 || detour.Gain < detours[0].Gain/100 || mesh.Size(finer) > largest {
			break
		}
		if axes = finer; mesh.Size(axes) > enough {
			break
		}
	}
	return axes
}
