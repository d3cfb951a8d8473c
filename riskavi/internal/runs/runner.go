package runs

import (
	"context"
	"errors"
	"fmt"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/transition"
)

// The periods whose draws serve outside any step.
const (
	startPeriod = -1 - iota
	schedulePeriod
)

// The spare draws of schedulePeriod.
const (
	lengthSpare = iota
	burstSpare
	burstLengthSpare
)

// A runner makes runs on one goroutine.
type runner struct {
	*Plan
	simulator *transition.Simulator
	common    draws.Common
	streams   bool // the draws of a step come from the simulator's own stream
	state     []float64
	amounts   []float64 // the tallies of a period
	shown     Period

	// These are of the run in hand.
	books    books
	schedule schedule
	// breach says that the last cost lay outside the problem's range.
	breach bool
}

func newRunner(plan *Plan) *runner {
	p := plan.Problem
	r := &runner{
		Plan: plan, simulator: transition.NewSimulator(p),
		state: make([]float64, p.Dimensions(), p.Dimensions()+16), // off other cache lines
	}
	r.amounts, r.books, r.streams = r.simulator.Tallies(), newBooks(plan), plan.Streams && plan.tilt == nil
	if !r.streams {
		r.simulator.Follow(&r.common)
	}
	if plan.tilt != nil {
		r.common.Tilt = plan.tilt.law
	}
	return r
}

// run makes one run, and writes it to the sample.
func (r *runner) run(ctx context.Context, rule Rule, run int, sample *Sample) error {
	r.begin(run)
	err := r.follow(ctx, rule, run)
	if err == nil && !vec.Finite(r.books.totals[0]) {
		err = fmt.Errorf("%w of run %d is %v", ErrInfinite, run, r.books.totals[0])
	}

	weight := 1.0
	if r.tilt != nil {
		weight = r.schedule.weight(r.Runs, r.steered())
	}
	// A model need not hold far out in its tails, as when a normal draw takes it beyond its box. The solver mends such
	// strays. Here they are left out, unless they show that a cost is greater than was thought.
	const remote = 1e-2
	dearer := r.breach || errors.Is(err, ErrInfinite) || errors.Is(err, ErrNoEnd)
	if err != nil && run >= r.Runs && weight < remote && !dearer {
		clear(r.books.totals)
		weight, err = 0, nil
	}
	sample.set(run, &r.books, weight)
	return err
}

// begin seeds a run, and draws what is settled before its first period.
func (r *runner) begin(run int) {
	seed, index, count := draws.ForRuns.Seed(r.Seed), run, r.Runs
	if run >= r.Runs {
		seed, index, count = draws.ForTilt.Seed(r.Seed), run-r.Runs, r.steered()
	}
	if r.Lattice {
		r.common.Lattice = count
	}
	r.common.BeginRun(seed, index)
	if r.streams {
		r.simulator.Seed(draws.ForRuns.Seed(r.Seed, run))
	}

	r.common.BeginPeriod(schedulePeriod)
	r.books.open(r.common.Spare(lengthSpare))
	if r.tilt != nil {
		r.schedule = r.tilt.begin(r.Periods, run >= r.Runs, &r.common)
	}
	r.breach = false
}

// follow is the loop over the periods of a run.
func (r *runner) follow(ctx context.Context, rule Rule, run int) (err error) {
	p, b := r.Problem, &r.books
	defer func() { err = p.Blame(recover(), err, r.state, nil) }()
	r.common.BeginPeriod(startPeriod)
	if err := r.simulator.DrawStart(r.state); err != nil {
		return err
	}
	policy, observe := rule.Begin()

	var move transition.Move
	move.End, move.Ended = p.Absorbs(r.state)
	for !move.Ended && b.period < b.periods {
		if b.period%1024 == 1023 && ctx.Err() != nil {
			return nil // the loop over the runs reports it
		}
		if move, err = r.advance(policy); err != nil {
			return err
		}
		if observe != nil {
			observe(move.Cost)
		}
		r.show(run, &move)
		b.enter(move.Cost, r.amounts)
		copy(r.state, move.Next)
	}

	switch {
	case p.Average && move.Ended:
		return problem.ErrEndedAverage
	case move.Ended:
		b.enterValue(move.End)
		r.show(run, nil)
	case r.MustEnd:
		return fmt.Errorf("run %d %w after %d periods; to cut runs short, set the option Periods", run, ErrNoEnd, b.period)
	case b.period == p.Horizon && p.Terminal != nil:
		b.enterValue(p.Terminal(r.state))
	}
	return nil
}

// advance simulates the period in hand.
func (r *runner) advance(policy problem.Policy) (transition.Move, error) {
	period := r.books.period
	if !r.streams {
		r.common.BeginPeriod(period)
	}
	if r.tilt != nil && r.schedule.steers(period) {
		r.common.Steer()
	}

	clear(r.amounts)
	move, err := r.simulator.Advance(policy, r.Exploration, period, r.state)
	if r.tilt != nil {
		r.schedule.note(r.common.Ratio())
	}
	r.breach = err != nil && move.Next != nil && vec.Finite(move.Cost) && !r.Problem.CostLimits().Holds(move.Cost)
	return move, err
}

// show tells the watcher of a move, or if that is nil, of the end.
func (r *runner) show(run int, move *transition.Move) {
	if r.Watch == nil {
		return
	}
	r.shown = Period{Run: run, Period: r.books.period, State: r.state, Weight: r.books.weight(), draws: &r.common}
	if move != nil {
		decision := move.Decision
		r.shown.Decision, r.shown.Cost, r.shown.Tallies = &decision, move.Cost, r.amounts
	}
	r.Watch(&r.shown)
}
