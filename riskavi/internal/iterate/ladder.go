package iterate

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/internal/estimate"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/sample"
)

// A rung is a family for a problem that is too large for a grid.
type rung struct {
	family approx.Family
	states int
	// enough is the error, as a share of the scale of the costs, at which to climb no higher.
	enough float64
}

// ladder lists the families to try, the cheapest first. A Round counts its rungs from 1.
var ladder = []rung{
	{approx.Polynomial{Degree: 2}, 1024, 0.005},
	{approx.Network{}, 4096, worrying},
	{approx.Network{Units: 40}, 8192, 0},
}

func firstRung(p *problem.Problem) int {
	const mostForQuadratic = 12 // coordinates
	if p.Dimensions() > mostForQuadratic {
		return 2
	}
	return 1
}

// ladderPass returns the settings of a pass with one of the solver's own families.
func (s *Solver) ladderPass(round Round) pass {
	const mostFittedActions = 4 // the work of fitting each grows with the square of their number
	p, r := s.problem(), ladder[round.Rung-1]
	// Random decisions are as rare as a run is long, so that they do not keep it from where the policy goes.
	sampler := sample.Rollouts{Exploration: max(0.05, min(0.5, 2/p.Remaining(0)))}.Sampler()
	if p.UntilEnd { // some runs must last until the end, however far that is
		long := sample.Rollouts{Exploration: 0.05, Length: r.states}
		sampler = sample.Mix([]float64{0.5, 0.5}, []sample.Sampler{sampler, long.Sampler()})
	}
	switch {
	case !p.HasStart():
		sampler = sample.Uniform()
	case p.Bounded() && p.Dimensions() <= 3: // so small a box can be covered, as a grid would cover it
		sampler = sample.Mix([]float64{0.75, 0.25}, []sample.Sampler{sampler, sample.Uniform()})
	}
	if round.Visited != nil {
		sampler = sample.Mix([]float64{0.75, 0.25}, []sample.Sampler{sampler, sample.Among("visited", round.Visited)})
	}
	return pass{
		family: r.family, norm: 2,
		perAction: p.Controls == nil && len(p.Actions) <= mostFittedActions && !s.Plan.FitValue,
		sampler:   sampler, states: r.states, heldOut: max(0, cmp.Or(s.Plan.HeldOut, 128)),
		scheme: s.Plan.fixed.scheme, noiseSets: ladderNoiseSets,
		iterations: min(s.Plan.fixed.iterations, max(60, p.Horizon)), tolerance: s.Plan.Tolerance, relative: 1e-3,
		accelerate: p.Endless(),
	}
}

const ladderNoiseSets = 64

// higherRung returns the round of the next family, or nil if the last is good enough or as good as can be had.
func (s *Solver) higherRung(next Round, l *loop, a *assessment) *Round {
	goal := cmp.Or(s.Plan.Accuracy, a.scale*ladder[next.Rung-1].enough)
	// A better family removes only part of the noise of the check itself.
	shown := max(a.estimate.Error-1.5*a.estimate.PolicyError, a.estimate.Error/2)
	if s.Plan.Accuracy > 0 {
		shown = a.estimate.Error
	}
	switch {
	case shown <= goal || a.unsettled():
		return nil
	case a.richer && !next.Repeated && s.Plan.Draws == 0 && math.Abs(a.report.Bias) > a.report.Roughness/2:
		// Residuals of one sign are those of draws that miss a tail, and not those of a poor fit.
		next.Repeated = true
		next.Visited = someVisits(a.report.Visits, ladder[next.Rung-1].states/4, s.Plan.Seed)
		return &next
	case next.Rung == len(ladder):
		return nil
	}
	next.Rung++
	growth := 2 * max(1, a.choice.Draws/l.drawsPerBackup())
	if next.Rung == len(ladder) && (1+growth)*l.progress.Work > s.allowance(solveWork) {
		return nil
	}
	next.Visited = someVisits(a.report.Visits, ladder[next.Rung-1].states/4, s.Plan.Seed)
	return &next
}

// someVisits picks states of a check. They lean towards those that the measure weights most.
func someVisits(visits []*estimate.Visit, count int, seed uint64) (states [][]float64) {
	weights := make([]float64, len(visits))
	for k, v := range visits {
		weights[k] = v.Weight
	}
	for _, pick := range estimate.Resample(weights, nil, count, rand.New(rand.NewPCG(seed, 6))) {
		states = append(states, visits[pick.Index].State)
	}
	return states
}

// ladderInstead returns a round on the ladder if a grid of several dimensions has ended far from its goal.
// The better of the two results is kept.
func (s *Solver) ladderInstead(next Round, a *assessment) *Round {
	p := s.problem()
	goal := cmp.Or(s.Plan.Accuracy, a.scale*worrying/2)
	gridAtFault := a.estimate.Error > goal && !a.noisy() && !a.unsettled()
	if !gridAtFault || p.Dimensions() == 1 || !a.choice.Random || !p.HasStart() {
		return nil
	}
	next.Axes, next.Lattice, next.Rung = nil, nil, firstRung(p)
	return &next
}

// afterDivergence goes on to the next family, from the best result so far. The largest is tried only
// if there is no such result. Otherwise that result stands.
func (s *Solver) afterDivergence(err error) (*Round, error) {
	next := s.State.Progress.Round
	s.State.Current.Answer.Stages = nil
	if next.Rung == 1 || next.Rung == 2 && s.State.Best == nil {
		next.Index++
		next.Rung++
		return &next, nil
	}
	if s.State.Best == nil {
		return nil, fmt.Errorf("%w; or the risk may be infinite", err)
	}
	best := *s.State.Best
	if best.Warnings != nil {
		best.Warnings = append(slices.Clip(best.Warnings), "a larger family diverged, so the risk may be infinite")
	}
	s.State.Best = &best
	return nil, nil
}
