// Package runs follows rules through a problem. It has the one loop under riskavi.Simulate, the
// expected cost of a study, and package policy.
package runs

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A Plan says which runs to make. Equal plans give equal draws, on any number of workers.
type Plan struct {
	Problem *problem.Problem
	Seed    uint64
	// Runs is the number of runs with the true law. A tilt adds others.
	Runs int
	// Periods is the length of a run. MustEnd makes it an error for one to last so long.
	Periods int
	MustEnd bool
	// Block, if not 0, takes the place of Periods for an average. A run warms up for one to two blocks, and its
	// average is that of the next two.
	Block int
	// Window, if not 0, counts tallies plainly over so many first periods. Otherwise they add up as costs do.
	Window int
	// Exploration is the probability of a random decision.
	Exploration float64

	// Streams gives each run one stream of random numbers in place of common ones, unless the plan is tilted. Those are
	// made in bulk, which is faster, and they are what a seed means to riskavi.Simulate.
	Streams bool
	// Lattice makes the runs more even than independent ones; see [draws.Common]. Runs must then be a prime.
	Lattice bool
	// Roulette ends discounted runs early at random, which keeps their mean and no other risk.
	Roulette bool
	tilt     *tilt

	Workers  int
	Progress func(done, total int)
	// Watch, if not nil, is shown every period of every run, on the goroutine that makes the run.
	Watch func(*Period)
}

// A Period is one period of a run, or its end. It is valid only during the call that is shown it.
type Period struct {
	Run, Period int
	State       []float64
	// Decision is nil if the process has ended in the State.
	Decision *problem.Decision
	Cost     float64
	Tallies  []float64
	// Weight is what a unit of cost adds to the total here, up to a constant.
	Weight float64

	draws *draws.Common
}

// The limits of a Plan's sizes.
const (
	MaxRuns    = 1 << 27
	MaxPeriods = 1_000_000_000
)

// DefaultRuns gives a mean to about 1.4% of its standard deviation.
const DefaultRuns = 5000

// NewPlan returns a plan for runs of so many periods, or if that is 0, for whole runs.
func NewPlan(p *problem.Problem, runs, periods int) Plan {
	const (
		negligible = 1e-6 // of the discount
		endless    = 10_000_000
	)
	plan := Plan{Problem: p, Runs: runs, Periods: periods}
	switch {
	case periods > 0:
	case p.Average:
		plan = plan.withBlock(firstBlock)
	case p.UntilEnd:
		plan.Periods, plan.MustEnd = endless, true
	default:
		plan.Periods = p.Length(negligible, MaxPeriods)
	}
	return plan
}

// ErrNoEnd and ErrInfinite are matched by the errors of a run that does not end, and of one whose total is not finite.
var (
	ErrNoEnd    = errors.New("has not ended")
	ErrInfinite = errors.New("the total cost")
)

// Tilted reports whether the plan adds runs that are steered to rare outcomes.
func (plan Plan) Tilted() bool { return plan.tilt != nil }

// Untilted returns the plan without its steered runs.
func (plan Plan) Untilted() Plan {
	plan.tilt = nil
	return plan
}

// Size is the number of all the runs of one rule.
func (plan Plan) Size() int { return plan.Runs + plan.steered() }

// Follow makes the runs of each rule.
func (plan Plan) Follow(ctx context.Context, rules ...Rule) ([]*Sample, error) {
	size := plan.Size()
	tick := parallel.Counter(plan.Progress, size*len(rules))
	runners := make([]*runner, parallel.Workers(plan.Workers))

	var samples []*Sample
	for _, rule := range rules {
		sample := newSample(&plan)
		err := parallel.For(ctx, len(runners), size, func(worker, run int) error {
			defer tick()
			if runners[worker] == nil {
				runners[worker] = newRunner(&plan)
			}
			return runners[worker].run(ctx, rule, run, sample)
		})
		if err != nil {
			return nil, cmp.Or(ctx.Err(), rule.blame(err))
		}
		samples = append(samples, sample)
	}
	return samples, nil
}

// Limits returns the least and the greatest total that the problem's range of costs allows. They are empty if it has
// none, or if runs have no limit to their length. Terminal costs and, with a horizon, the values of endings are not in them.
func (plan Plan) Limits() problem.Interval {
	p := plan.Problem
	costs := p.CostLimits()
	switch {
	case costs == problem.Everything || plan.MustEnd:
		return problem.Nothing
	case p.Average:
		return costs
	}

	periods := float64(plan.Periods)
	if p.Discount < 1 && !p.Vanishing() {
		periods = p.ForEver(1 - math.Pow(p.Discount, periods))
	}
	limits := problem.Interval{Low: costs.Low * periods, High: costs.High * periods}
	if values := p.ValueLimits(); values != problem.Everything {
		return limits.Join(values)
	}
	return limits.Join(costs) // of a run that ends after one period
}
