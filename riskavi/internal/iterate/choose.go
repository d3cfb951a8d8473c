package iterate

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/bellman"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/estimate"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/pilot"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// pilotGoal returns what a round asks of its draws, and the backups in one of its sweeps.
func (s *Solver) pilotGoal(round Round) (goal pilot.Goal, backups float64) {
	seed := s.Plan.Seed
	goal = pilot.Goal{Sets: 1, Seed: seed, Key: func(set int) uint64 { return draws.ForDraws.Seed(seed, set) }}
	states := max(64, mesh.Size(round.Axes))
	switch {
	case round.Rung > 0:
		states, goal.Sets, goal.Least = float64(ladder[min(round.Rung, 1)].states), ladderNoiseSets, 64
	case round.Axes == nil:
		states, goal.Sets = float64(s.Plan.fixed.states), s.Plan.fixed.noiseSets
		goal.Least, goal.OfLargest = float64(s.Plan.fixed.scheme.Count), true
	}
	backups = s.backupsPerSweep(states)
	goal.Most = max(goal.Least, 32, s.allowance(sweepWork)/backups)
	if round.Axes == nil { // a family takes many sweeps
		goal.Most = max(goal.Least, goal.Most/8)
	}
	return goal, backups
}

// firstChoice designs the draws before there is a value, by the costs and the endings.
func (s *Solver) firstChoice(ctx context.Context, round Round, found findings) (pilot.Choice, error) {
	const count = 32
	first := bellman.Value(bellman.Direct{Func: s.problem().Terminal})
	if s.Plan.WarmStart != nil {
		first = s.Plan.WarmStart
	}
	pairs, err := s.randomPairs(found.states, count, 1, func(int) bellman.Value { return first })
	if err != nil {
		return pilot.Choice{}, err
	}
	goal, _ := s.pilotGoal(round)
	if round.Axes != nil { // a coarse grid is only a first look
		goal.Least, goal.Most = 24, min(goal.Most, 128)
	}
	return pilot.Choose(ctx, s.Workers, pairs, goal)
}

// randomPairs pairs some of the states with random periods and decisions. Together they have the given weight.
func (s *Solver) randomPairs(
	states [][]float64, count int, weight float64, following func(period int) bellman.Value,
) (pairs []pilot.Pair, err error) {
	o, rng := s.Workers.First(), rand.New(rand.NewPCG(s.Plan.Seed, 7))
	o.Runner().Seed(rng.Uint64())
	for k := range count {
		pair := pilot.Pair{Period: rng.IntN(s.problem().Stages()), Weight: weight / float64(count), Rival: math.Inf(1)}
		pair.State = states[int((float64(k)+rng.Float64())/float64(count)*float64(len(states)))]
		pair.Following = following(pair.Period)
		if s.Plan.Given != nil {
			state := slices.Clone(pair.State)
			pair.Decision, err = s.problem().Ask(s.Plan.Given, pair.Period, state, new(problem.Range))
		} else {
			pair.Decision, err = o.Runner().RandomDecision(pair.State)
		}
		if err != nil {
			return nil, err
		}
		pairs = append(pairs, pair)
	}
	return pairs, nil
}

// nextChoice designs the draws for a solved value. It looks where the policy goes, where the residuals are
// largest, and a little at other decisions and other states.
func (s *Solver) nextChoice(ctx context.Context, l *loop, a *assessment) (pilot.Choice, error) {
	const visited, others = 16, 6
	// A policy that seems to pay nothing may have a rare outcome that no draw has met. So its own scale,
	// however small, is the one for its own decisions.
	report, scale := a.report, max(a.report.Scale, 1e-9*a.scale)
	p, answer := s.problem(), &l.current.Answer
	following := func(period int) bellman.Value { return answer.Following(p, period) }
	weights, residuals := make([]float64, len(report.Visits)), make([]float64, len(report.Visits))
	for k, v := range report.Visits {
		weights[k], residuals[k] = v.Measured/report.Periods, v.Residual
	}
	var pairs []pilot.Pair
	var states [][]float64
	calls := 0
	for _, pick := range estimate.Resample(weights, residuals, visited, rand.New(rand.NewPCG(s.Plan.Seed, 8))) {
		v := report.Visits[pick.Index]
		states, pairs, calls = append(states, v.State), append(pairs, l.pairAt(v, pick.Weight)), max(calls, v.Calls)
	}
	offPolicy := 0.1 * cmp.Or(scale, 1) / cmp.Or(a.scale, 1)
	for _, where := range [][][]float64{states, l.sweeper.states} {
		more, err := s.randomPairs(where, others, offPolicy, following)
		if err == nil {
			err = s.weighAgainstValue(more, l, a.scale)
		}
		if err != nil {
			return pilot.Choice{}, err
		}
		pairs = append(pairs, more...)
	}
	unusual, err := s.unusualPairs(l, a, calls, offPolicy/others)
	if err != nil {
		return pilot.Choice{}, err
	}
	pairs = append(unusual, pairs...) // a pilot that looks at only some pairs takes the first

	goal, backups := s.pilotGoal(l.progress.Round)
	if a.blame() > a.scale/10 { // so coarse a grid has jumps that the true value lacks
		goal.Most = min(goal.Most, max(goal.Least, 1024))
	}
	goal.Tolerance = func(draws float64) float64 {
		// Draws need be no better than the next grid, whose error falls the less the more axes it has.
		ofGrid := a.blame() / []float64{256, 32, 8}[min(p.Dimensions(), 3)-1]
		if a.noisy() {
			ofGrid = 0
		}
		return max(s.goal(scale, min(8*backups*draws, sweepWork)), ofGrid) / 2 / report.Periods
	}
	if l.family != nil {
		goal.Tolerance = func(float64) float64 { return cmp.Or(s.Plan.Accuracy, scale/250) / 2 / report.Periods }
	}
	// A design can pass the pilot by luck. The check's several sets of draws show that.
	if a.noisy() && l.family == nil && report.Noise > goal.Tolerance(a.choice.Draws)*report.Periods {
		goal.Least = min(4*a.choice.Draws, goal.Most)
	}
	return pilot.Choose(ctx, s.Workers, pairs, goal)
}

func (l *loop) pairAt(v *estimate.Visit, weight float64) pilot.Pair {
	following := l.current.Answer.Following(l.problem, v.Period)
	return pilot.Pair{
		State: v.State, Period: v.Period, Decision: v.Decision, Following: following, Weight: weight, Rival: math.Inf(1),
	}
}

// weighAgainstValue gives pairs that are off the policy their rivals, and less weight the farther their value
// lies from the usual.
func (s *Solver) weighAgainstValue(pairs []pilot.Pair, l *loop, scale float64) (err error) {
	usual := l.current.Estimate.Value
	for k := range pairs {
		pair := &pairs[k]
		pair.Rival, err = s.Workers.First().ValueAt(l.current.Answer.Stage(l.problem, pair.Period).Value, pair.State)
		if err != nil {
			return err
		}
		if far := math.Abs(pair.Rival-usual) / scale; far > 1 {
			pair.Weight /= far * far
		}
	}
	return nil
}
