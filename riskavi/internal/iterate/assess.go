package iterate

import (
	"context"
	"math"

	"github.com/riskavi/go-riskavi/riskavi/internal/bellman"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/estimate"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/pilot"
	"github.com/riskavi/go-riskavi/riskavi/internal/sample"
)

// An assessment is what is known of a pass that has ended.
type assessment struct {
	estimate Estimate
	report   *estimate.Report
	// scale is that on which its error is judged.
	scale float64
	// lead is the typical amount by which the best decision beats the next.
	lead float64
	// choice is the pilot's for the solved value, and richer says that it asks for more than the pass had.
	choice pilot.Choice
	richer bool
	// moreCalls says that it has found a continuous draw whose tails the pass did not reach.
	moreCalls bool
	// refinement is nil unless the pass was on a grid.
	refinement *mesh.Refinement
	// limit is the zero value unless the discount stands in for none.
	limit limit
}

// blame is the error that a finer grid could remove, by the curvature of the value and the residuals.
func (a *assessment) blame() float64 {
	if a.refinement == nil {
		return 0
	}
	return a.refinement.Blame()
}

// noisy reports whether the residuals on a grid come of the draws more than of the cells.
func (a *assessment) noisy() bool {
	return a.refinement != nil && a.refinement.Bend() < a.report.Roughness/4
}

// assess checks a pass, and pilots the draws again now that there is a value.
func (s *Solver) assess(ctx context.Context, l *loop) (*assessment, error) {
	a := &assessment{choice: l.progress.Round.Choice}
	check, err := s.newCheck(ctx, l, a)
	if err != nil {
		return nil, err
	}
	if err := s.runCheck(ctx, check, l, a); err != nil {
		return nil, err
	}
	used := a.choice
	l.current.Estimate = &a.estimate
	a.choice, err = s.nextChoice(ctx, l, a)
	if err != nil {
		return nil, err
	}
	a.moreCalls = min(a.choice.Checking.Calls, 3) > used.Checking.Calls
	a.richer = a.moreCalls || a.choice.Draws > 1.5*used.Draws
	// A check on draws that miss a tail would share the solution's blindness.
	moreRays := len(a.choice.Checking.Rays) > 2*len(used.Checking.Rays)
	if a.moreCalls || moreRays || a.choice.CheckingDraws > 3*used.CheckingDraws {
		if err := s.runCheck(ctx, check, l, a); err != nil {
			return nil, err
		}
	}
	moved := math.Inf(1)
	if round := l.progress.Round; round.Axes != nil && round.Index >= 2 {
		moved = math.Abs(a.estimate.Value - s.State.Best.Estimate.Value)
	}
	sampled := l.family != nil && l.nodes == nil
	a.conclude(sampled || a.noisy(), moved)
	// A warning that may be only the noise of the check is worth a longer look. The quadratic gets none,
	// since a network follows it.
	if sampled && l.progress.Round.Rung != 1 && a.worrying() && a.estimate.Error-5*a.report.Noise < worrying*a.scale {
		check.Seed, check.Budget = check.Seed+1, 3*check.Budget
		if err := s.runCheck(ctx, check, l, a); err != nil {
			return nil, err
		}
		a.conclude(true, moved)
	}
	if s.problem().Vanishing() {
		a.limit, err = s.limitOf(ctx, l, a)
	}
	return a, err
}

// conclude turns a report into an estimate. The optimum is at most the policy's risk. A better policy
// can hide only behind errors of the value, so a share of their total stands for what it might gain. The
// errors of a fitted family or of the draws change sign, and most of them cancel. Moved is how far the last
// refinement moved the value, if there has been one.
func (a *assessment) conclude(cancelling bool, moved float64) {
	r, e := a.report, &a.estimate
	hidden := 0.3
	if cancelling {
		hidden = 0.05
	}
	e.PolicyRisk = e.Value + r.Bias
	e.PolicyError = 2.5*r.Noise + a.choice.Tail*r.Periods + rounding(e.Value, r.Periods)
	e.Error = max(math.Abs(r.Bias), math.Abs(r.Bias-max(r.Regret, r.Hidden))) + e.PolicyError + hidden*r.Roughness
	// A policy can keep to the nodes of a grid, where it has no residual, because the cells look too dear.
	// Curvature says little of a cell so coarse that its error rivals the scale, or of one that was split in vain.
	e.Error += max(0, min(a.blame()-r.Roughness, max(r.Roughness/2, a.scale/20), 2*moved))
}

func rounding(value, periods float64) float64 { return 1e-14 * math.Abs(value) * max(periods, 100) }

// newCheck prepares the check of a pass, and notes the value at its start.
func (s *Solver) newCheck(ctx context.Context, l *loop, a *assessment) (*estimate.Check, error) {
	answer := &l.current.Answer
	seed := draws.ForCheck.Seed(s.Plan.Seed, l.progress.Round.Index)
	check := &estimate.Check{Workers: s.Workers, Answer: answer, Seed: seed}
	var err error
	a.estimate.Value, check.Starts, err = s.starts(ctx, l)
	if err != nil {
		return nil, err
	}
	if a.choice.Design == nil { // the user chose the draws, so there has been no pilot yet
		a.choice, err = s.firstChoice(ctx, l.progress.Round, findings{states: l.sweeper.states})
		if err != nil {
			return nil, err
		}
	}
	// A user's grid may have cells far wider than a step, whose insides only paths would reach.
	if grid, ok := l.accelerator.(*newton); ok && a.choice.Random && l.family == nil {
		check.Occupancy, err = grid.occupancy(ctx, answer.Stages[0].Value, check.Starts)
	}
	if s.Plan.Given == nil {
		check.Searching = s.searching()
	}
	if _, searches := answer.Stages[0].Policy.(*bellman.LookAhead); searches {
		check.Deciding = check.Searching * l.drawsPerBackup()
	}
	check.Budget = max(1e5, l.progress.Work/5)
	return check, err
}

func (s *Solver) runCheck(ctx context.Context, check *estimate.Check, l *loop, a *assessment) (err error) {
	check.Design, check.Draws, check.Random = a.choice.Checking, a.choice.CheckingDraws, a.choice.Random
	check.Detours = s.mayHaveTeeth(l, check)
	a.report, err = check.Run(ctx)
	if err != nil {
		return err
	}
	// A policy that always pays the same has no scale of its own, so that of the other states serves.
	a.scale = a.report.Scale
	if least := 1e3 * rounding(a.estimate.Value, a.report.Periods); a.scale <= least {
		a.scale = max(typicalDistance(l.sweeper.backups.targets(), a.estimate.Value), least)
	}
	a.lead = l.sweeper.backups.lead()
	if l.grid != nil {
		a.refinement, err = refinementOf(l, a.report, len(check.Occupancy.States) > 0)
	}
	return err
}

// typicalDistance is the median distance from a centre, among the values that differ from it.
func typicalDistance(values []float64, centre float64) float64 {
	var distances []float64
	for _, value := range values {
		if distance := math.Abs(value - centre); distance > 1e-9*math.Abs(centre) {
			distances = append(distances, distance)
		}
	}
	if distances == nil {
		return 0
	}
	return roughMedian(distances)
}

// starts returns the value from the start, and the states from which to check it, weighted as the measure
// weights them. Without a start, it takes the mean over typical states.
func (s *Solver) starts(ctx context.Context, l *loop) (value float64, starts estimate.Weighted, err error) {
	const typical = 64
	p, o, first := s.problem(), s.Workers.First(), l.current.Answer.Stages[0].Value
	if p.HasStart() {
		value, starts.States, starts.Weights, err = o.FromStart(first, s.Plan.Seed)
		if err != nil || len(starts.States) > 0 {
			return value, starts, err
		}
	}
	sampler := sample.Among("", l.sweeper.states[:l.fitted()])
	if l.family == nil && p.Bounded() || l.nodes != nil {
		sampler = sample.Uniform()
	}
	starts.States, err = sampler.Sample(s.job(ctx, 4), typical)
	if err != nil {
		return 0, starts, err
	}
	if len(starts.States) == 0 {
		starts.States = l.sweeper.states[:1]
	}
	values := make([]float64, len(starts.States))
	err = o.Values(first, starts.States, values)
	for _, v := range values {
		starts.Weights = append(starts.Weights, 1/float64(len(values)))
		if !p.HasStart() {
			value += v / float64(len(values))
		}
	}
	return value, starts, err
}
