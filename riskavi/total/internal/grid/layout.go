package grid

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/noise"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A layout is the resolution of a pass.
type layout struct {
	index  int
	axes   [][]float64
	knots  []float64 // nil with no budget
	choice noise.Choice
	// shortlist says that a node takes only the decisions that are best at so many probes.
	shortlist bool
	probes    int
	// visited are some slacks at which the last check found the policy, to be probed too.
	visited []float64
}

// firstLayout takes the coarse grid with which the risk-neutral solve began.
func (s *solver) firstLayout(ctx context.Context) (l layout, err error) {
	const fewestDraws, mostDraws, cheapSweep = 36, 128, 1e6 // a sweep is counted in outcomes
	survey, err := s.survey(ctx)
	if err != nil {
		return l, err
	}
	s.measureCosts(survey)
	l = layout{axes: slices.Clone(s.neutral.first.Axes), probes: 6}
	if s.goal.Loss.budgeted() {
		l.knots = s.ruler.plain()
	}
	l.axes = s.extended(l.axes, survey.Reach)
	perNode := min(backup.Choices(s.problem), 64) * float64(s.problem.Stages())
	most := max(fewestDraws, min(cheapSweep/8/mesh.Size(l.axes)/perNode, mostDraws))
	l.choice, err = s.design(ctx, surveyed(survey, s.Seed), fewestDraws, most)
	if err != nil {
		return l, err
	}
	// A node for every whole number leaves no error along that axis.
	for i, v := range s.variables() {
		finer := slices.Clone(l.axes)
		finer[i] = mesh.Add(v, l.axes[i], s.neutral.last.Axes[i]...)
		if v.Whole && mesh.Size(finer)*perNode*l.choice.Draws <= cheapSweep {
			l.axes = finer
		}
	}
	sweep := mesh.Size(l.axes) * l.choice.Draws
	l.shortlist = !backup.Listed(s.problem) || sweep*backup.Choices(s.problem) > mostOutcomes
	if sweep*min(backup.Choices(s.problem), 3) > 2*mostOutcomes {
		return l, ErrTooLarge
	}
	return l, nil
}

// survey follows the risk-neutral policy.
func (s *solver) survey(ctx context.Context) (*estimate.Report, error) {
	n := s.neutral
	workers := backup.NewWorkers(s.problem, risk.Mean(), s.Workers)
	_, states, weights, err := workers.First().FromStart(n.result.Answer.Stages[0].Value, s.Seed)
	if err != nil {
		return nil, err
	}
	c := estimate.Check{
		Workers: workers, Answer: &n.result.Answer, Starts: estimate.Weighted{States: states, Weights: weights},
		Design: n.last.Choice.Checking, Draws: n.last.Choice.CheckingDraws, Random: true,
		Deciding: n.last.Choice.Draws, Budget: 3e5, Seed: draws.ForSurvey.Seed(s.Seed),
	}
	return c.Run(ctx)
}

// measureCosts sets the scale and the ruler.
func (s *solver) measureCosts(survey *estimate.Report) {
	value := s.neutral.result.Estimate.Value
	s.scale, s.size = survey.Scale, math.Inf(1)
	if s.scale <= s.rounding() { // the policy always pays the same
		s.scale = cmp.Or(min(math.Abs(value), 1e6*s.rounding()), 1e-9)
	}
	// The costs of different periods partly cancel.
	s.ruler.spread = s.scale / math.Sqrt(max(1, 2*survey.Periods))
}

// surveyed returns some of a survey's visits.
func surveyed(survey *estimate.Report, seed uint64) (visits []visit) {
	weights := make([]float64, len(survey.Visits))
	for k, v := range survey.Visits {
		weights[k] = v.Measured
	}
	for _, pick := range estimate.Resample(weights, nil, pilotVisits, rand.New(rand.NewPCG(seed, 2))) {
		v := survey.Visits[pick.Index]
		at := situation{period: v.Period, state: v.State}
		visits = append(visits, visit{situation: at, decision: v.Decision, influence: pick.Weight})
	}
	return visits
}

const pilotVisits = 16

// design has the pilot choose draws for some visits, and for other decisions in their states.
func (s *solver) design(ctx context.Context, visits []visit, least, most float64) (noise.Choice, error) {
	const ofOthers = 0.1
	p := s.problem
	workers := backup.NewWorkers(p, s.goal.oneStep(), s.Workers)
	runner := workers.First().Runner()
	runner.Seed(draws.ForPilot.Seed(s.Seed, 1))
	total := 0.0
	for _, v := range visits {
		total += v.influence
	}
	var pairs []noise.Pair
	for _, v := range visits {
		period := min(v.period, p.Stages()-1)
		pair := noise.Pair{
			State: v.state, Period: period, Decision: v.decision, Weight: v.influence / total, Rival: math.Inf(1),
			Following: s.neutral.result.Answer.Following(p, period),
		}
		other, err := runner.RandomDecision(v.state)
		if err != nil {
			return noise.Choice{}, err
		}
		pairs = append(pairs, pair)
		pair.Decision, pair.Weight = other, ofOthers*pair.Weight
		pairs = append(pairs, pair)
	}
	return noise.Choose(ctx, workers, pairs, noise.Goal{
		Tolerance: func(float64) float64 { return s.aim() / p.Remaining(0) },
		Least:     least, Most: most, Sets: 1, Seed: s.Seed,
		Key: func(set int) uint64 { return draws.ForDraws.Seed(s.Seed, set) },
	})
}

// variables returns the coordinates, with those that keep to whole numbers marked as whole.
func (s *solver) variables() []problem.Variable {
	variables := slices.Clone(s.problem.Coordinates)
	for i := range variables {
		variables[i].Whole = s.neutral.first.Lattice[i]
	}
	return variables
}

// extended returns axes that cover the states within reach.
func (s *solver) extended(axes [][]float64, reach []problem.Interval) [][]float64 {
	axes = slices.Clone(axes)
	for i, v := range s.variables() {
		axes[i] = mesh.Extend(v, axes[i], reach[i])
	}
	return axes
}

func (s *solver) menuPlanner(l layout, p pass) menuPlanner {
	planner := menuPlanner{
		prior: p.prior, neutral: s.neutral, drawing: p.plan.drawing, probes: l.probes, shortlist: l.shortlist,
	}
	if s.goal.Loss.Quantile && l.index > 0 {
		planner.visited, planner.seed = append([]float64{0}, l.visited...), draws.ForPilot.Seed(s.Seed, 2, l.index)
	}
	if s.goal.Radius > 0 {
		planner.tilts = []float64{0.6, 0.15}
		if !s.problem.Endless() { // else the later periods have the lower aversions
			planner.tilts = append(planner.tilts, -0.15, -0.6)
		}
	}
	if l.knots != nil { // they are closest where the decision matters most
		planner.slacks = append([]float64{0}, l.visited...)
		for k := range l.probes {
			planner.slacks = append(planner.slacks, l.knots[(k+1)*len(l.knots)/(l.probes+1)])
		}
		slices.Sort(planner.slacks)
		planner.slacks = slices.Compact(planner.slacks)
	}
	return planner
}
