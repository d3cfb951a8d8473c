// Package actor solves problems that are beyond a grid, by an actor and a critic. It owns their error of representation.
//
// Fitting a value and then minimising over all decisions fails in many dimensions: the minimum asks the fit for values
// where it has no data. This is approximate policy iteration, which asks the value only near where it was fitted. Each
// round walks the policy's paths, and backs up a few decisions near the policy's at each state. Next states are picked
// by the measure's worst-case weights, which carries the method over to nested risk. The critic is then fitted to the
// sum of the policy's residuals that follow, and the actor takes a small step towards the better decisions.
//
// A pass is a cycle of rounds, twice as long as the last (warm restarts, after Loshchilov and Hutter, 2017).
package actor

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
	"github.com/riskavi/go-riskavi/riskavi/internal/method"
	"github.com/riskavi/go-riskavi/riskavi/internal/noise"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/sample"
)

// A Plan is the next cycle, and what the last one showed.
type Plan struct {
	Cycle int `json:"cycle,omitempty"`
	// Risk is that of the last cycle's policy, to within Margin.
	Risk   float64 `json:"risk,omitempty"`
	Margin float64 `json:"margin,omitempty"`
	// Regret is what the check found that policy to lose.
	Regret float64 `json:"regret,omitempty"`
	// Memory is the first one that was chosen after the last cycle, if the problem has a memory.
	Memory float64 `json:"memory,omitempty"`
}

// Sound reports whether a plan that was read from a file is safe to use.
func (p *Plan) Sound() bool {
	const mostCycles = 30 // far more than any budget allows
	return p.Cycle >= 0 && p.Cycle <= mostCycles
}

// A Method is one cycle.
type Method struct {
	job    *method.Job
	survey sample.Survey
	plan   *Plan

	agent   *Agent
	answer  *backup.Answer
	endings method.Endings
	work    float64
	chosen  float64
	report  *check.Report
}

// New returns the pass of a plan, which Refine changes to that of the next.
func New(job *method.Job, survey sample.Survey, plan *Plan) *Method {
	return &Method{job: job, survey: survey, plan: plan}
}

// Need asks for a design that is right on average, and for a few paired draws in its place if those will do. Under the
// mean the errors of the design's sets cancel. Under another measure they all understate the risk, so it takes more.
func (m *Method) Need() noise.Need {
	need := noise.Need{Sets: designSets, Least: 24, Most: 256, Sparse: true}
	if !mdp.Linear(m.job.Workers.Measure) {
		need.Least *= 2
	}
	return need
}

// Solve goes on learning from the last cycle's agent.
func (m *Method) Solve(ctx context.Context) (*backup.Answer, method.Stop, error) {
	job, before := m.job, m.job.Workers.Work()
	if job.Last != nil && Of(job.Last.Stages) != nil {
		m.agent = Of(job.Last.Stages).clone()
	} else {
		m.agent = newAgent(job, m.survey, rand.New(rand.NewPCG(draws.ForActor.Seed(job.Seed), 0)))
	}
	c, err := newCycle(job, m.survey, m.agent, m.plan.Cycle)
	if err == nil {
		if c.chosen = m.plan.Memory; c.number == 0 && c.problem.Memory != nil {
			c.chosen = c.problem.Memory.Guess
		}
		err = c.run(ctx)
	}
	if err != nil {
		return nil, method.Running, err
	}
	m.work = job.Workers.Work() - before

	m.agent.Polishes, m.agent.Polishing = false, job.Rule.Sparse
	if job.Rule.Sparse > 0 { // every state gets the same draws, so their errors do not average out
		m.agent.Polishing = max(job.Rule.Sparse, fewestPolishing)
	}
	answer := &backup.Answer{Settings: job.Settings, Stages: m.agent.stages(job.Problem())}
	m.answer = answer
	m.endings, answer.Forbids = c.seen()
	for period := range answer.Stages {
		if job.Given != nil {
			answer.Stages[period].Policy = backup.Given(job.Given)
		}
	}
	job.Note(method.Iteration{Change: m.agent.Value.Unit, HeldOut: math.NaN()}, nil, 1)
	return answer, method.Converged, nil
}

// Prepare gives the check its rivals and the price of the critic, and settles how the policy decides.
func (m *Method) Prepare(ctx context.Context, c *check.Check) error {
	const paired = 12 // draws, which take about as long as the rest of a visit
	if m.job.Problem().Memory != nil {
		c.Others = nil // a network has no kinks to hide
		for j, state := range c.Starts.States {
			m.chosen += c.Starts.Weights[j] * state[len(state)-1]
		}
	}
	rule := m.job.Rule
	if rule.Light && c.Draws > paired {
		c.Paired, c.Draws = paired, paired+c.Draws/check.DesignedEvery
	}
	if rule.Sparse > 0 {
		c.Picking = max(paired, 2*rule.Sparse)
	}
	// Work on learning also makes the residuals smaller, so it is better spent there than on a long check.
	c.Foreseen, c.Most = m.trend, min(c.Most, m.work/2)
	c.Budget = max(c.Budget, c.Most/4)
	c.Rivals, c.Visiting = m.rivals, c.Draws*(2+m.agent.workOfCheckedRow())+4*backup.Overhead*workOf(m.agent.Critic)
	return m.tryPolishing(ctx, *c)
}

// rivals returns other choices than the policy's, and other controls near its own, since the critic holds only there.
func (m *Method) rivals(_ *backup.Operator, v *check.Visit, rng *rand.Rand) (rivals []problem.Decision) {
	const mostChoices, pairs = 15, 8
	p, menu := m.job.Problem(), &m.agent.menu
	var open problem.Range
	for _, choice := range rng.Perm(menu.choices)[:min(menu.choices, mostChoices)] {
		if d := v.Decision.Clone(); menu.open(v.State, choice, &d, &open) {
			p.Clamp(d.Control, &open)
			rivals = append(rivals, d)
		}
	}

	p.Open(v.State, v.Decision.Action, &open)
	for pair := 0; pair < pairs && menu.ordered != nil; pair++ {
		up, down := v.Decision.Clone(), v.Decision.Clone()
		for k, i := range menu.ordered {
			shift := m.agent.Controls[k].Unit * math.Ldexp(2*lastSigma, -pair%4) * rng.NormFloat64()
			if p.Controls[i].Whole {
				shift += math.Copysign(0.5, shift) * float64(rng.IntN(2))
			}
			up.Control[i], down.Control[i] = up.Control[i]+shift, down.Control[i]-shift
		}
		p.Clamp(up.Control, &open)
		p.Clamp(down.Control, &open)
		rivals = append(rivals, up, down)
	}
	return slices.DeleteFunc(rivals, v.Decision.Equal)
}

// Assess allows for the distance to the optimum. The regret shows what one more step of policy iteration would gain. It
// cannot see a policy that confirms itself, so the trend of the cycles counts too.
func (m *Method) Assess(_ context.Context, r *check.Report) (method.Assessment, error) {
	const (
		// regretFelt is below the usual 2, since the critic's own errors also count as regret. They come and go, and the
		// true regret falls, so the smaller of the last two serves.
		regretFelt = 1.5
		// felt is the share of the critic's errors that is felt in a risk measure's weights.
		felt = 0.03
	)
	m.report = r
	p := m.job.Problem()
	regret := r.Regret
	if m.plan.Cycle > 0 {
		regret = min(regret, m.plan.Regret)
	}
	a := method.Assessment{Error: regretFelt * regret, Learns: true, Endings: m.endings}
	if !mdp.Linear(m.job.Workers.Measure) {
		a.Error += felt * r.Unevenness()
	}
	a.Unfinished = m.job.Searching() > 1 && m.plan.Cycle == 0
	a.Error += m.trend(r)

	m.agent.findRegions(p, r.Visits)
	m.agent.Offsets = offsets(p, r)
	return a, nil
}

// trend is the error that the last cycle's gain implies, by Richardson's extrapolation. The error is taken to fall as the
// inverse of the work so far, which grows as 1, 3, 7 and so on. The first cycle has no gain to go by.
func (m *Method) trend(r *check.Report) float64 {
	const (
		// usual is the share of the scale that the first cycle commonly leaves.
		usual = 0.03
		// least is the share that is allowed for the networks' own noise, which neither a gain nor the regret shows. It
		// falls as the root of the work. The figure covers what was left on models with known answers.
		least = 0.007
	)
	switch {
	case m.job.Searching() <= 1:
		return 0
	case m.plan.Cycle == 0:
		return usual * r.Scale
	}
	gain, share := r.MovedFrom(m.plan.Risk)-m.plan.Margin, math.Ldexp(1, -m.plan.Cycle)
	return max((1-share)*gain, math.Sqrt(share)*least*r.Scale)
}

// Refine plans a cycle that is twice as long, if there is work left for it.
func (m *Method) Refine(request method.Request) bool {
	if 2*m.work > request.Work {
		return false
	}
	*m.plan = Plan{
		Cycle: m.plan.Cycle + 1, Risk: m.report.Told(), Margin: m.report.StandardError, Regret: m.report.Regret, Memory: m.chosen,
	}
	return true
}
