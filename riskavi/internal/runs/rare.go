package runs

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/noise"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// WithRare returns the plan with steered runs added, if a pilot finds that some rule has rare outcomes that matter. The
// pilot has draws of its own, so its choice biases nothing.
func (plan Plan) WithRare(ctx context.Context, rules ...Rule) (Plan, error) {
	pilot := plan.pilot()
	found, err := pilot.survey(ctx, rules)
	if err != nil {
		return plan, ctx.Err() // the plan's own runs report what is wrong with a rule
	}
	law := draws.NewTilt(found.calls, found.unlikely)
	if law == nil {
		return plan, nil
	}
	if err := pilot.askNoise(ctx, law, found.pairs, plan.Runs >= scanningRuns); err != nil {
		return plan, err
	}

	// Each part of the law needs a few dozen runs, and so does each of the first slots.
	const plain, steered, perSlot, mostSlots = 32, 160, 32, 16
	pilot.Runs = plain
	pilot.tilt = &tilt{law: law, length: found.length, steered: steered + perSlot*min(mostSlots, law.Slots.Slots())}
	samples, err := pilot.Follow(ctx, rules...)
	if err != nil || slices.ContainsFunc(samples, func(s *Sample) bool { return s.rareMatters(plan.Runs) }) {
		plan.tilt = &tilt{law: law, length: found.length}
	}
	return plan, ctx.Err()
}

// scanningRuns is the least simulation that is worth a scan for bands, which takes up to 400,000 steps.
const scanningRuns = 500

// pilot returns a plan of short runs on other draws.
func (plan Plan) pilot() Plan {
	const (
		left    = 0.02 // of the discount
		longest = 100_000
	)
	p := plan.Problem
	periods := max(p.Length(left, longest), plan.Window)
	if plan.Block > 0 {
		periods = plan.Block
	}
	return Plan{
		Problem: p, Seed: draws.ForPilot.Seed(plan.Seed), Periods: min(plan.Periods, periods), Window: plan.Window,
		Workers: plan.Workers,
	}
}

// findings say what the steps of some runs draw.
type findings struct {
	calls    draws.Calls
	unlikely int
	// length is the discounted number of periods in a run, and pairs are some of those periods.
	length float64
	pairs  []noise.Pair
}

// survey looks at a few plain runs of each rule, and then at a few whose unlikely choices are boosted, since a draw may
// be made only after one of those.
func (plan Plan) survey(ctx context.Context, rules []Rule) (all findings, err error) {
	const runs = 8
	plan.Runs = runs
	for _, rule := range rules {
		plan.tilt = nil
		if err := plan.look(ctx, rule, &all); err != nil {
			return all, err
		}
		if all.unlikely > 0 {
			plan.tilt = &tilt{law: draws.NewTilt(draws.Calls{}, all.unlikely), length: all.length, steered: 3 * runs}
			if err := plan.look(ctx, rule, &all); err != nil && ctx.Err() != nil {
				return all, err
			}
		}
	}
	return all, nil
}

// look adds what one rule's runs show to the findings. It keeps one period of each plain run, by weighted reservoir sampling.
func (plan Plan) look(ctx context.Context, rule Rule, all *findings) error {
	each := make([]findings, plan.Size())
	plan.Watch = func(at *Period) {
		if at.Decision == nil {
			return
		}
		f, weight := &each[at.Run], at.Weight
		calls, unlikely := at.draws.Made()
		f.calls, f.unlikely = f.calls.Join(calls), max(f.unlikely, unlikely)

		if plan.Problem.Average || at.Period < plan.Window {
			weight = 1
		}
		if f.length += weight; at.draws.Spare(0)*f.length < weight {
			f.pairs = []noise.Pair{{State: slices.Clone(at.State), Period: at.Period, Decision: at.Decision.Clone()}}
		}
	}
	_, err := plan.Follow(ctx, rule)
	if err != nil {
		return err
	}

	length := 0.0
	for _, f := range each {
		all.calls, all.unlikely = all.calls.Join(f.calls), max(all.unlikely, f.unlikely)
		length += f.length / float64(len(each))
		if plan.tilt == nil {
			all.pairs = append(all.pairs, f.pairs...)
		}
	}
	if plan.tilt == nil {
		all.length = max(1, all.length, length)
	}
	return nil
}

// askNoise gives a law what the solver's owner of noise finds at some periods: events that take several draws at once,
// such as a load above a strength, and narrow bands of one draw. With no value function at hand, it goes by the cost of the step and of its ending.
func (plan Plan) askNoise(ctx context.Context, law *draws.Tilt, pairs []noise.Pair, scan bool) error {
	const (
		mostRays  = 8 // each costs a normal quantile for each of its slots, in every period
		mostBands = 32
	)
	slots := law.Slots.Slots()
	if slots == 0 || len(pairs) == 0 {
		return nil
	}
	for k := range pairs {
		pair := &pairs[k]
		pair.Following, pair.Weight, pair.Rival = backup.Direct{}, 1/float64(len(pairs)), math.Inf(1)
		pair.Period = min(pair.Period, plan.Problem.Stages()-1)
	}

	workers := backup.NewWorkers(relayed(plan.Problem, law.Slots), risk.Mean(), parallel.Workers(plan.Workers))
	key := func(int) uint64 { return draws.ForDraws.Seed(plan.Seed) }
	goal := noise.Goal{Need: noise.FirstLook, Scan: scan, Seed: plan.Seed, Key: key}
	rule, err := noise.Choose(ctx, workers, pairs, goal)
	if err != nil {
		return ctx.Err() // the runs report a fault of the model, if they meet it
	}

	for _, ray := range rule.Checking.Rays {
		if len(law.Rays) < mostRays && slices.Max(ray.Calls) < slots {
			law.Rays = append(law.Rays, ray)
		}
	}
	for _, band := range rule.Checking.Bands {
		if len(law.Bands) < mostBands && band.Call < slots {
			law.Bands = append(law.Bands, band)
		}
	}
	return nil
}

// relayed returns the problem whose step makes a normal draw for each slot, and then runs on those.
func relayed(p *problem.Problem, slots draws.Calls) *problem.Problem {
	out := *p
	out.StepMany = nil
	out.Bind = func(outer *draws.Source, call *problem.Call) func() float64 {
		inner, common := new(draws.Source), new(draws.Common)
		inner.Follow(common)
		step := p.Stepper(inner, call)
		return func() float64 {
			common.Relay(outer, slots)
			return step()
		}
	}
	return &out
}

// rareMatters reports whether much of the variance of the cost, or of a tally, is owed to outcomes that so many plain
// runs would seldom meet.
func (s *Sample) rareMatters(runs int) bool {
	const (
		// A run is rare if its weight is under light, and it is among the farthest from the mean that have a
		// probability of at most seldom, and that the plain runs would meet at most meetings times.
		light, seldom, meetings = 0.05, 2e-3, 20
		// much is a share of the variance. The farthest 0.2% of a normal law hold 2% of it, and of a lognormal(0, 1) 32%.
		much = 0.2
	)
	for _, values := range s.columns() {
		mean, variance := stat.PopMeanVariance(values, s.Weights)
		order := make([]int, len(values))
		for run := range order {
			order[run] = run
		}
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(math.Abs(values[b]-mean), math.Abs(values[a]-mean)) })

		total, left, rare := vec.Sum(s.Weights), min(seldom, meetings/float64(runs)), 0.0
		for _, run := range order {
			if probability := s.Weights[run] / total; s.Weights[run] < light && probability <= left {
				left -= probability
				rare += probability * (values[run] - mean) * (values[run] - mean)
			}
		}
		if rounding := 1e-12 * mean; rare > much*variance && variance > rounding*rounding {
			return true
		}
	}
	return false
}
